// One of the soak's shop processes. It serves buyers over HTTP, and takes orders from its parent.
const { storeUrl, journalFile, ordersFolder, sabotage } = JSON.parse(process.env.SOAK);
if (sabotage) require('./sabotage').loadWithout(sabotage);

const { once } = require('node:events');
const express = require('express');
const { newInstance } = require('./instance');
const { journalAt } = require('./journal');
const { ordersAt } = require('./orders');

const orders = ordersAt(ordersFolder);
const journal = journalAt(journalFile);
let nordea, conditions, armed;

/** Tells the parent, which has asked to be told, that now is the time to kill this process. */
function reached(phase) {
  if (armed !== phase) return false;
  armed = undefined;
  process.send({ phase });
  return true;
}

const app = express().use(express.urlencoded({ extended: false }));
app.post('/pay/return', (req, res, next) => {
  reached('return');
  next();
});
app.use('/pay', (req, res, next) => nordea.router(req, res, next));
app.post('/refund', async ({ body }, res) =>
  res.json(await nordea.refund({ ...body, amountMinor: Number(body.amountMinor) || undefined })),
);
app.use((error, req, res, next) =>
  error.status ? res.status(error.status).json({ code: error.code }) : next(error),
);

const ORDERS = {
  set: (given) => void (conditions = given),
  arm: (phase) => void (armed = phase),
  async deploy(release) {
    const old = nordea;
    const mustDie = () => reached('handler');
    nordea = newInstance({ storeUrl, journal, orders, release, conditions: () => conditions, mustDie });
    await old?.close();
  },
  async listen() {
    const server = app.listen(0, '127.0.0.1');
    await once(server, 'listening');
    return server.address().port;
  },
  reconcile: () => nordea.reconcile(),
};

process.on('disconnect', () => process.exit());
process.on('message', async ({ id, order, argument }) =>
  process.send({ id, result: await ORDERS[order](argument) }),
);
