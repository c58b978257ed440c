const assert = require('node:assert');
const { setTimeout: sleep } = require('node:timers/promises');
const { newPlace, storeAt } = require('../support/places');
const { populate } = require('./data');
const { startServer } = require('./load');
const { alternate, report, timed } = require('./measure');
const { lineOf, upload } = require('./statement');
const { upkeep } = require('./upkeep');

const [START, DAY_MS] = [Date.parse('2026-01-01T00:00:00Z'), 86_400_000];
const NOW = START + 380 * DAY_MS;
const JUNE = { firstDay: 151, days: 29 };
const OTHER_MONTHS = [
  { firstDay: 0, days: 150 },
  { firstDay: 182, days: 180 },
];

const show = (count) => count.toLocaleString('en');
const ask = ({ port }, path) => fetch(`http://127.0.0.1:${port}${path}`);

/** A year with `inJune` payments in June, and its statement. Every tenth row is not ours, but has a number to look up. */
async function openYear(kind, rows, inJune) {
  const { place, drop, admin } = await newPlace(kind);
  const store = storeAt(place);
  const ours = rows * 0.9;
  const lines = [];
  for (const months of [JUNE, ...OTHER_MONTHS]) {
    const count = months === JUNE ? inJune : (ours - inJune) / 2;
    const timeOf = (n) => START + Math.floor((months.firstDay + (n * months.days) / count) * DAY_MS);
    for (const payment of await populate(store, count, { timeOf, paid: true })) {
      lines.push(lineOf(payment));
      const day = lines.at(-1).slice(0, 10);
      if (lines.length % 10 === 9) lines.push(`${day};-125,00;Leverantör;Faktura ${7e7 + lines.length};SEK`);
    }
  }
  assert.equal(lines.length, rows);
  await upkeep(kind, admin);
  await store.close();
  return { settings: { place, now: NOW }, lines, ours, drop };
}

/** In a new process, so that the peak is its own. Meanwhile another request is always waiting its turn. */
async function audit({ settings, lines, ours }) {
  const server = await startServer('shop-server.js', settings);
  await upload(server, lines.slice(0, 1000));
  const peak = async () => (await ask(server, '/peak')).json();
  let [wait, ended] = [0, false];
  const visitor = (async () => {
    while (!ended) {
      wait = Math.max(wait, await timed(peak));
      await sleep(20);
    }
  })();
  const ms = await timed(async () =>
    assert((await upload(server, lines)).includes(`>${ours} of ${ours} agree`)),
  );
  ended = true;
  await visitor;
  const result = { seconds: ms / 1000, wait, peak: await peak() };
  await server.stop();
  return result;
}

async function compareMonths(kind, years, inJune) {
  const servers = await Promise.all(years.map(({ settings }) => startServer('shop-server.js', settings)));
  const others = years.map(({ ours }) => show(ours - inJune)).join(' / ');
  const isWhole = {
    books: (page) => page.replace(/\s/g, '').includes(`<dd>${inJune * 899},00SEK`),
    'movements.csv': (file) => file.split('\r\n').length === inJune + 2,
  };
  for (const [name, page] of Object.entries({ page: 'books', export: 'movements.csv' })) {
    const [large, small] = servers.map(
      (server) => () =>
        timed(async () =>
          assert(isWhole[page](await (await ask(server, `/admin/${page}?month=2026-06`)).text())),
        ),
    );
    const times = await alternate({ large, small }, 15, 3);
    const title = `${name} of a month with ${show(inJune)} payments, ${kind}: ${others} in other months`;
    report(title, 'ms', times.large, times.small, { atMost: 1.5 });
  }
  await Promise.all(servers.map((server) => server.stop()));
}

/** `rows` is the size of the larger statement: a multiple of 1,000. */
module.exports = async (kind, rows = 100_000) => {
  const inJune = 2 * Math.round(rows * 0.0045);
  const [large, small] = [await openYear(kind, rows, inJune), await openYear(kind, rows / 10, inJune)];
  await compareMonths(kind, [large, small], inJune);
  const results = await alternate({ large: () => audit(large), small: () => audit(small) }, 3, 0);
  const both = (what) => [results.large, results.small].map((each) => each.map((result) => result[what]));
  const title = `audit of ${show(rows)} / ${show(rows / 10)} rows, ${kind}`;
  report(`${title}: time`, 's', ...both('seconds'), { atMost: 12 });
  report(`${title}: peak memory`, 'MB', ...both('peak'));
  report(`${title}: longest wait of another request`, 'ms', ...both('wait'));
  await Promise.all([large.drop(), small.drop()]);
};
