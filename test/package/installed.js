// For the programs beside this file, which run in the folder of a shop that has installed the package.
const { createRequire } = require('node:module');
const { join } = require('node:path');

const inShop = createRequire(join(process.cwd(), 'package.json'));

/** A shop at /pay, whose every order costs 899 kronor. */
function openShop(options, ...middleware) {
  const paid = [];
  const nordea = inShop('express-nordea-epayment').nordeaCheckout({
    mode: 'test',
    merchantId: '55082',
    baseUrl: 'http://shop.test/pay',
    order: (req) => ({ orderId: req.body.orderId, amountMinor: 89900, currency: 'SEK' }),
    onPaid: ({ orderId }) => paid.push(orderId),
    ...options,
  });
  return { nordea, paid, app: inShop('express')().use('/pay', ...middleware, nordea.router) };
}

module.exports = { inShop, openShop };
