// Usage: npm run soak -- [--payments 10000] [--kills 100] [--seed 1]
const { mkdtempSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { parseArgs } = require('node:util');
const { nordeaCheckout } = require('express-nordea-epayment');
const { startSimulator } = require('express-nordea-epayment/testing');
const { fieldsOf } = require('../support/forms');
const { databaseKinds, newPlace, storeAt } = require('../support/places');
const { audit } = require('./audit');
const { post, startFleet } = require('./fleet');

const FAULTS = ['err', '500', 'maintenance', 'not-found', 'slow', 'wrong-seal', 'drop-after', 'err-after'];
const PHASES = ['return', 'handler', 'refund'];
const BUYERS_AT_ONCE = 24;
const LIMIT_MS = 30 * 60_000;
const HOUR_MS = 3_600_000;

const option = (fallback) => ({ type: 'string', default: fallback });
const { values } = parseArgs({
  options: { payments: option('10000'), kills: option('100'), seed: option('1') },
});
const [payments, kills, seed] = [values.payments, values.kills, values.seed].map(Number);
if (![payments, kills, seed].every((n) => Number.isInteger(n) && n > 0 && n <= 1e6)) {
  throw new Error('--payments, --kills and --seed take whole numbers from 1 to 1000000.');
}

let state = seed;
const random = () => (state = (state * 48271) % 2147483647) / 2147483647;

async function soak(kind) {
  const folder = mkdtempSync(join(tmpdir(), 'nordea-soak-'));
  const journal = join(folder, 'journal');
  writeFileSync(journal, '');
  const { place, drop } = await newPlace(kind);
  const repayRequests = [];
  const refunders = new Map();
  const counts = { neverReturned: 0, bankCalls: 0, bankFaults: 0 };
  let killNextRefunder = false;

  function fault(service, { NB_STAMP, NB_REPAY_AMOUNT }) {
    counts.bankCalls += 1;
    if (service === 'repay') repayRequests.push(`${NB_STAMP} ${NB_REPAY_AMOUNT}`);
    if (service === 'repay' && killNextRefunder && refunders.has(NB_STAMP)) {
      killNextRefunder = false;
      fleet.kill(refunders.get(NB_STAMP), 'refund');
    }
    if (random() >= 0.1) return undefined;
    counts.bankFaults += 1;
    return FAULTS[Math.floor(random() * FAULTS.length)];
  }
  const bank = await startSimulator({ fault, slowMs: 3000, pad: true });
  const fleet = await startFleet(3, { place, endpoints: bank.endpoints, journal }, random);

  /** Sends until some process answers. */
  async function insist(path, fields, choose = () => {}) {
    for (;;) {
      const shop = await fleet.any();
      choose(shop);
      const answer = await post(shop, path, fields);
      if (answer && answer.status < 500) return answer;
    }
  }

  async function refund(stamp, amountMinor) {
    const fields = { stamp, amountMinor, idempotencyKey: `k${amountMinor}` };
    if (random() < 0.3) return Promise.all([insist('/refund', fields), insist('/refund', fields)]);
    await insist('/refund', fields, (shop) => refunders.set(stamp, shop));
    return refunders.delete(stamp);
  }

  async function buy(orderId) {
    const { text } = await insist('/pay/checkout', {
      orderId,
      amountMinor: 1000 + Math.floor(random() * 1e6),
    });
    const form = fieldsOf(text);
    const fate = random();
    if (fate < 0.3) {
      counts.neverReturned += 1;
      if (fate < 0.2) bank.pay(form);
    } else if (fate < 0.38) {
      await post(await fleet.any(), `/pay/cancel${new URL(form.NB_CANCEL).search}`);
    } else {
      const confirmation = bank.pay(form);
      // A buyer whose return is cut off does not try again. Some others reload.
      for (let left = random() < 0.1 ? 2 : 1; left > 0; left--)
        await post(await fleet.any(), '/pay/return', confirmation);
      if (random() < 0.2) for (const amountMinor of [100, 250]) await refund(form.NB_STAMP, amountMinor);
    }
  }

  const orderIds = [];
  const perKill = (0.9 * payments) / kills;
  let buying = true;
  async function buyer() {
    while (orderIds.length < payments) {
      // While a process is being restarted, buyers wait rather than run ahead of the kills.
      if (orderIds.length > (fleet.killed.size + 1) * perKill && fleet.killed.size < kills) await sleep(100);
      if (orderIds.length < payments) await buy(orderIds[orderIds.push(`order-${orderIds.length}`) - 1]);
    }
  }
  async function killer() {
    for (let done = 0; buying && done < kills; done++) {
      while (buying && orderIds.length < done * perKill) await sleep(5);
      const phase = PHASES[done % PHASES.length];
      if (phase === 'refund') killNextRefunder = true;
      else fleet.arm(await fleet.any(), phase);
      while (buying && fleet.killed.size === done) await sleep(5);
    }
    for (const shop of await fleet.all()) fleet.arm(shop, undefined);
  }

  const store = storeAt(place);
  const options = {
    mode: 'test',
    merchantId: '55082',
    baseUrl: 'http://shop.test/pay',
    endpoints: bank.endpoints,
  };
  const nordea = nordeaCheckout({ ...options, store, background: false, onPaid() {} });
  const hasDue = async (queue, until) => (await store.due('test:55082', queue, until, 1)).length > 0;
  try {
    const started = performance.now();
    const killing = killer();
    await Promise.all(Array.from({ length: BUYERS_AT_ONCE }, buyer));
    buying = false;
    await killing;

    // The clock jumps only while no handler runs, so that no lease is cut short. The bank goes on failing.
    while (await hasDue('call', Number.MAX_SAFE_INTEGER)) await sleep(500);
    for (let offsetMs = 25 * HOUR_MS; await hasDue('check', Date.now() + 40 * HOUR_MS); offsetMs += HOUR_MS) {
      await Promise.all((await fleet.all()).map((shop) => post(shop, '/settle', { offsetMs })));
      if (offsetMs > 39 * HOUR_MS) break;
    }
    await fleet.stop();

    const { seen, wrong, logged } = await audit({
      nordea,
      bank,
      orderIds,
      journal,
      killed: fleet.killed,
      repayRequests,
    });
    const seconds = Math.round((performance.now() - started) / 1000);
    console.log(kind, {
      payments: orderIds.length,
      seconds,
      kills: fleet.kills,
      ...counts,
      ...seen,
      wrong,
      logged,
    });
    if (fleet.killed.size < kills) console.error(`Only ${fleet.killed.size} of ${kills} kills were made.`);
    return fleet.killed.size >= kills && Object.values(wrong).every((count) => count === 0);
  } finally {
    await Promise.all([fleet.stop(), bank.close(), store.close()]);
    await drop();
    rmSync(folder, { recursive: true });
  }
}

async function main() {
  setTimeout(() => {
    throw new Error('The soak did not finish within 30 minutes.');
  }, LIMIT_MS).unref();
  for (const kind of databaseKinds()) if (!(await soak(kind))) process.exitCode = 1;
  console.log(process.exitCode ? 'The soak FAILED.' : 'The soak passed.');
}

main();
