const assert = require('node:assert');
const { createHmac, timingSafeEqual } = require('node:crypto');
const { bankClient, TEST_KEY } = require('express-nordea-epayment/protocol');
const tools = require('../tools/install');
const { confirmationOf } = require('./data');
const { alternate, report } = require('./measure');

/** Enough for each side to collect its own garbage. In a tenth as many, the next side pays for much of it. */
const CALLS = 100_000;
const KEY = Buffer.from(TEST_KEY, 'hex');

/** The same 1,000 confirmations, as each verifier would receive them. */
function inputs(webhooks) {
  return Array.from({ length: 1000 }, (_, n) => {
    const form = confirmationOf({ stamp: `${n}`.padStart(20, 'S'), reference: `${1e12 + n}` });
    const body = Object.fromEntries(new URLSearchParams(form));
    const sealed = Object.entries(body).slice(0, 5);
    const payload = JSON.stringify(Object.fromEntries(sealed));
    const params = Object.fromEntries(sealed.map(([name, value]) => [`checkout-${name}`, value]));
    const lines = Object.keys(params)
      .sort()
      .map((name) => `${name}:${params[name]}\n`);
    return {
      ...{ body, payload, params },
      message: sealed.map(([, value]) => value).join('&'),
      header: webhooks.generateTestHeaderString({ payload, secret: TEST_KEY }),
      signature: createHmac('sha256', TEST_KEY).update(lines.join('')).digest('hex'),
    };
  });
}

module.exports = async () => {
  const peer = tools('bench');
  const { webhooks } = peer('stripe');
  const { PaytrailClient } = peer('@paytrail/paytrail-js-sdk');
  const all = inputs(webhooks);
  const client = bankClient({ mode: 'test', merchantId: '55082' });
  const paytrail = new PaytrailClient({ merchantId: 1, secretKey: TEST_KEY, platformName: 'bench' });
  const microseconds = (verify) => () => {
    const start = performance.now();
    for (let n = 0; n < CALLS; n++) assert(verify(all[n % all.length]));
    return ((performance.now() - start) * 1000) / CALLS;
  };
  const sides = {
    ours: microseconds(({ body }) => client.verifyConfirmation(body)),
    bare: microseconds(({ message, body }) => {
      const expected = createHmac('sha256', KEY).update(message).digest().subarray(0, 16);
      return timingSafeEqual(expected, Buffer.from(body.NB_HMAC, 'hex'));
    }),
    stripe: microseconds(({ payload, header }) => webhooks.constructEvent(payload, header, TEST_KEY)),
    paytrail: microseconds(({ params, signature }) =>
      paytrail.validateHmac(params, '', signature, TEST_KEY, 'sha256'),
    ),
  };
  const times = await alternate(sides, 15);
  report('verify a confirmation / bare HMAC', 'µs', times.ours, times.bare, { atMost: 1.2 });
  report("Stripe's `constructEvent` / ours", 'µs', times.stripe, times.ours);
  report("Stripe's `constructEvent` / bare HMAC", 'µs', times.stripe, times.bare);
  report("Paytrail's `validateHmac` / bare HMAC", 'µs', times.paytrail, times.bare);
};
