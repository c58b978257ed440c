const { setTimeout: sleep } = require('node:timers/promises');
const { nordeaCheckout } = require('express-nordea-epayment');
const { DAY_MS } = require('./time');

const MERCHANT_ID = '55082';

/**
 * The shop's use of the package. `release` is what a deploy changes, and `conditions()` what changes under a running
 * shop. The journal stands for the shop's own records, which no restore touches.
 */
function newInstance({ store, journal, release, conditions, mustDie = () => false }) {
  const { endpoints, keys, hearsOfRefunds, background } = release;
  const { pid } = process;

  async function onPaid({ stamp, orderId, reference, amountMinor, refunds }) {
    journal.write('onPaid', { stamp, amountMinor, pid, refunds: refunds.length });
    await sleep(mustDie() ? 60_000 : 1);
    if (conditions().shipping) return journal.write('shipped', { stamp, orderId, reference });
    journal.write('threw', { stamp });
    throw new Error('Nothing can be shipped now.');
  }

  function onRefunded({ payment: { stamp }, refund: { id, amountMinor } }) {
    journal.write('onRefunded', { stamp, id, amountMinor });
  }

  return nordeaCheckout({
    mode: 'test',
    merchantId: MERCHANT_ID,
    baseUrl: 'http://shop.test/pay',
    ...{ store, endpoints, keys, background, onPaid },
    ...(hearsOfRefunds && { onRefunded }),
    onExpired() {},
    onAttention: ({ reason }) => journal.write('onAttention', { reason }),
    order: ({ body }) => ({ orderId: body.orderId, amountMinor: Number(body.amountMinor), currency: 'SEK' }),
    firstCheckAfterMs: 1000,
    watchExpiredMs: DAY_MS,
    bankTimeoutMs: 500,
    now: () => new Date(Date.now() + conditions().offsetMs + conditions().clockErrorMs),
    logger: { warn() {}, error: ({ err }, message) => journal.write('error', { code: err?.code, message }) },
  });
}

module.exports = { newInstance, SCOPE: `test:${MERCHANT_ID}` };
