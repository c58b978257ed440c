const { databaseKinds, newPlace } = require('../support/places');
const { confirmationOf } = require('./data');
const { posting, send, startServer } = require('./load');
const { alternate, report } = require('./measure');

const ROUNDS = 11;
let orders = 0;

const checkouts = (count) =>
  Array.from({ length: count }, () => posting('/pay/checkout', `orderId=${orders++}`));
const returns = (payments) => payments.map((payment) => posting('/pay/return', confirmationOf(payment)));

function paymentOf(page) {
  const [, stamp, reference] = /"NB_STAMP" value="(\w+)".*"NB_DB_REF" value="(\d+)"/.exec(page);
  return { stamp, reference };
}

/** Our server, and a bare one whose responses are as long, headers included. */
async function startPair(ourSettings, barePlace) {
  const ours = await startServer('shop-server.js', ourSettings);
  const [page] = (await send(ours, checkouts(1), 200)).responses;
  const [redirect] = (await send(ours, returns([paymentOf(page)]), 303)).responses;
  const trial = await startServer('bare-server.js', { page, location: '/' });
  const overhead = async (requests, status) => (await send(trial, requests, status)).responses[0].length;
  const bare = await startServer('bare-server.js', {
    place: barePlace,
    page: 'x'.repeat(page.length - ((await overhead(checkouts(1), 200)) - page.length)),
    location: 'x'.repeat(redirect.length - (await overhead(returns([paymentOf(page)]), 303)) + 1),
  });
  await trial.stop();
  return { ours, bare, stop: () => Promise.all([ours.stop(), bare.stop()]) };
}

async function compareReturns({ ours, bare }, count, prepareBare) {
  const rate = (server, prepare) => async () => {
    const payments = (await send(ours, checkouts(count), 200)).responses.map(paymentOf);
    await prepare?.(payments);
    return (await send(server, returns(payments), 303)).perSecond;
  };
  return alternate({ ours: rate(ours), bare: rate(bare, prepareBare) }, ROUNDS, 2);
}

/** The bare routes need `express.urlencoded` to read the body. Ours is measured both without it and after it. */
async function memory() {
  for (const parser of [false, true]) {
    const pair = await startPair({ parser });
    const what = `memory${parser ? ', after `express.urlencoded`' : ''} / bare route`;
    const rate = (server) => async () => (await send(server, checkouts(4000), 200)).perSecond;
    const checkout = await alternate({ ours: rate(pair.ours), bare: rate(pair.bare) }, ROUNDS, 2);
    report(`\`POST /checkout\`, ${what}`, 'req/s', checkout.ours, checkout.bare, { atLeast: 0.8 });
    const { ours, bare } = await compareReturns(pair, 4000);
    report(`\`POST /return\`, ${what}`, 'req/s', ours, bare, { atLeast: 0.8 });
    await pair.stop();
  }
}

async function durable() {
  for (const kind of databaseKinds()) {
    const places = [await newPlace(kind), await newPlace(kind)];
    const pair = await startPair({ place: places[0].place }, places[1].place);
    const add = (payments) =>
      fetch(`http://127.0.0.1:${pair.bare.port}/add`, {
        method: 'POST',
        headers: { 'Content-Type': 'application/json' },
        body: JSON.stringify(payments.map(({ stamp }) => stamp)),
      });
    const { ours, bare } = await compareReturns(pair, 3000, add);
    report(`\`POST /return\`, ${kind} / HMAC and one UPDATE`, 'req/s', ours, bare, { atLeast: 0.6 });
    await pair.stop();
    for (const { drop } of places) await drop();
  }
}

module.exports = { memory, durable };
