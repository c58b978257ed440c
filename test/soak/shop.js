// One of the soak's shop processes. It writes each onPaid call to a file that all of them share.
const { appendFileSync } = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const express = require('express');
const { nordeaCheckout } = require('express-nordea-epayment');
const { storeAt } = require('../support/places');

const { place, endpoints, journal } = JSON.parse(process.env.SOAK);
let offsetMs = 0;
let armed;

/** Tells the parent, which has asked to be told, that now is the time to kill this process. */
function reached(phase) {
  if (armed !== phase) return false;
  armed = undefined;
  return process.send({ phase });
}

const write = (...words) => appendFileSync(journal, `${words.join(' ')}\n`);

const nordea = nordeaCheckout({
  mode: 'test',
  merchantId: '55082',
  baseUrl: 'http://shop.test/pay',
  store: storeAt(place),
  endpoints,
  firstCheckAfterMs: 1000,
  bankTimeoutMs: 2000,
  now: () => new Date(Date.now() + offsetMs),
  logger: { warn() {}, error: ({ err }, message) => write('error', err?.code, message) },
  order: ({ body }) => ({ orderId: body.orderId, amountMinor: Number(body.amountMinor), currency: 'SEK' }),
  async onPaid({ stamp, amountMinor }) {
    write('start', stamp, amountMinor, process.pid);
    await sleep(reached('handler') ? 60_000 : 1);
    write('done', stamp);
  },
});

const app = express().use(express.urlencoded({ extended: false }));
app.post('/pay/return', (req, res, next) => {
  reached('return');
  next();
});
app.use('/pay', nordea.router);
app.post('/refund', async ({ body }, res) =>
  res.json(await nordea.refund({ ...body, amountMinor: Number(body.amountMinor) })),
);
app.post('/settle', async ({ body }, res) => {
  offsetMs = Number(body.offsetMs);
  res.json(await nordea.reconcile());
});
app.use((error, req, res, next) =>
  error.code ? res.status(error.status).json({ code: error.code }) : next(error),
);

const server = app.listen(0, '127.0.0.1', () => process.send({ port: server.address().port }));
process.on('message', ({ arm }) => (armed = arm)).on('disconnect', () => process.exit());
