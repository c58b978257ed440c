const assert = require('node:assert');
const { startSimulator } = require('express-nordea-epayment/testing');
const { newPlace, storeAt } = require('../support/places');
const { confirmationOf, populate } = require('./data');
const { lineOf, upload } = require('./statement');
const { posting, send, startServer } = require('./load');
const { alternate, percentile, report } = require('./measure');

const ROUNDS = 9;
const PAYMENTS = 2000;
const TARGETS = {
  SQLite: { checkout: 1.2, return: 1.3 },
  PostgreSQL: { checkout: 0.85, return: 0.9 },
  MariaDB: { checkout: 0.85, return: 0.75 },
  MySQL: { checkout: 0.85, return: 0.75 },
  MongoDB: { checkout: 0.85, return: 0.8 },
};
/** What an export or an audit works through. */
const STORED = 20_000;
let orders = 0;

const checkouts = (count) =>
  Array.from({ length: count }, () => posting('/pay/checkout', `orderId=${orders++}`));

/** The bank's confirmation of the payment on each page. */
function returns(pages) {
  return pages.map((page) => {
    const [, stamp, reference] = /"NB_STAMP" value="(\w+)".*"NB_DB_REF" value="(\d+)"/s.exec(page);
    return posting('/pay/return', confirmationOf({ stamp, reference }));
  });
}

/** 32 buyers at a time check out, and then 32 at a time return. */
async function pay(server, count = PAYMENTS) {
  const checkout = await send(server, checkouts(count), 200);
  return { checkout, return: await send(server, returns(checkout.responses), 303) };
}

/** Both servers in turn. The hand-written one's responses are made as long as ours, headers included. */
async function compare(settings, barePlace) {
  const ours = await startServer('shop-server.js', settings);
  const trial = await startServer('bare-server.js', {});
  const [long, short] = [await pay(ours, 1), await pay(trial, 1)];
  const gap = (step) => long[step].responses[0].length - short[step].responses[0].length;
  const padding = { pagePadding: gap('checkout'), locationPadding: gap('return') };
  const bare = await startServer('bare-server.js', { place: barePlace, ...padding });
  const results = await alternate({ ours: () => pay(ours), bare: () => pay(bare) }, ROUNDS, 2);
  await Promise.all([ours, trial, bare].map((server) => server.stop()));
  return (figure) => [results.ours.map(figure), results.bare.map(figure)];
}

/** The package's own cost. It has no target, since production refuses the memory store. */
async function memory() {
  const both = await compare({});
  const rate = (round) => 1000 / (round.checkout.msEach + round.return.msEach);
  report('checkout and return, memory store / storing nothing', 'payments/s', ...both(rate));
}

async function throughput(kind, settings = {}) {
  const places = [await newPlace(kind), await newPlace(kind)];
  const both = await compare({ ...settings, place: places[0].place }, places[1].place);
  for (const [step, atLeast] of Object.entries(TARGETS[kind])) {
    const how = `${settings.background ? ', background on' : ''}${settings.asks ? ', findOrder' : ''}`;
    const what = `${step}, ${kind}${how} / hand-written`;
    report(what, 'req/s', ...both((round) => round[step].perSecond), settings.asks ? {} : { atLeast });
    report(`${what}: 99th percentile`, 'ms', ...both((round) => percentile(round[step].latencies, 99)));
  }
  for (const { drop } of places) await drop();
}

/** As a shop runs by default: a buyer does not wait for the commit that says that `onPaid` ran. */
async function background(kind, settings) {
  const { endpoints, close } = await startSimulator();
  await throughput(kind, { ...settings, endpoints, background: true });
  await close();
}

/** With `findOrder`, whose answer is a commit of its own. */
const asking = (kind) => background(kind, { asks: true });

const get = ({ port }, path) => fetch(`http://127.0.0.1:${port}${path}`);

const CHORES = {
  async 'an export'(server) {
    let lines = 0;
    for await (const chunk of (await get(server, '/admin/export.csv')).body) {
      for (let at = chunk.indexOf(10); at !== -1; at = chunk.indexOf(10, at + 1)) lines += 1;
    }
    assert(lines > STORED);
  },
  async 'an audit'(server, statement) {
    assert((await upload(server, statement)).includes(`>${STORED} of `));
  },
};

/** 100 returns a second, while the same process does a chore over and over, and while it does none. */
async function chores(kind) {
  const { place, drop } = await newPlace(kind);
  const store = storeAt(place);
  const start = Date.now() - 30 * 86_400_000;
  const stored = await populate(store, STORED, { timeOf: (n) => start + n * 100_000, paid: true });
  const statement = stored.map(lineOf);
  await store.close();
  const server = await startServer('shop-server.js', { place });
  await pay(server);

  const during = (chore) => async () => {
    const requests = returns((await send(server, checkouts(400), 200)).responses);
    let sent = false;
    const sending = send(server, requests, 303, { everyMs: 10 }).finally(() => (sent = true));
    while (chore && !sent) await chore(server, statement);
    return (await sending).latencies;
  };
  const sides = Object.entries({ quiet: undefined, ...CHORES }).map(([name, chore]) => [name, during(chore)]);
  const results = await alternate(Object.fromEntries(sides), 3, 0);
  for (const name of Object.keys(CHORES)) {
    for (const [rank, label] of [
      [50, 'median'],
      [99, '99th percentile'],
    ]) {
      const both = [results[name], results.quiet].map((rounds) =>
        rounds.map((each) => percentile(each, rank)),
      );
      report(
        `a return, ${kind}, during ${name} / with none: ${label}`,
        'ms',
        ...both,
        name === 'an audit' && rank === 99 ? { atMost: 5 } : {},
      );
    }
  }
  await server.stop();
  await drop();
}

module.exports = { memory, throughput, background, asking, chores };
