// What can go wrong on a bad day. `serve(part)` lets in that part of the event's buyers, and `turn` counts the earlier
// events of its kind, so that a short run meets the worst form first.
const { setTimeout: sleep } = require('node:timers/promises');
const { MAX_KEY_CHANGES } = require('./bank');
const { replay } = require('./replay');
const { MINUTE_MS, HOUR_MS, DAY_MS, START, dayOf } = require('./time');

/** A store gives up after 10 s. */
const LONG_OUTAGE_MS = 11_000;
const YEAR_MS = 365 * DAY_MS;
/** How wrong each process's clock is. */
const CLOCK_ERRORS = [
  [YEAR_MS, YEAR_MS, YEAR_MS],
  [YEAR_MS],
  [-DAY_MS, -DAY_MS, -DAY_MS],
  [25 * HOUR_MS, 25 * HOUR_MS, 25 * HOUR_MS],
  [HOUR_MS, -YEAR_MS],
];

/** Lets time pass until a case with this reason is open. If none opens, the trouble has gone by in silence. */
async function expectCase({ letPass, operator, journal }, reason, stepMs) {
  for (let step = 0; step < 5; step++) {
    await letPass(stepMs);
    if ((await operator.cases()).some((open) => open.reason === reason)) return;
  }
  journal.write('silence', { reason });
}

const EVENTS = {
  async outage({ database, random }, serve, turn) {
    await serve(0.2);
    const ms = turn % 8 === 1 ? LONG_OUTAGE_MS : 1500 + random.below(1000);
    const outage = () => (turn % 2 === 0 ? database.restart(ms) : database.cutOff(ms));
    await Promise.all([serve(0.8), sleep(random.below(100)).then(outage)]);
  },

  async address(world, serve) {
    const { fleet, bank } = world;
    await fleet.deploy({ endpoints: { ...bank.endpoints, check: bank.wrongAddress } });
    await serve(1);
    await expectCase(world, 'bank_unreachable', 35 * MINUTE_MS);
    await fleet.deploy({ endpoints: bank.endpoints });
  },

  async clock({ fleet }, serve, turn) {
    await Promise.all([serve(0.5), fleet.setClockErrors(CLOCK_ERRORS[turn % CLOCK_ERRORS.length])]);
    await Promise.all([serve(0.2), fleet.reconcile()]);
    await Promise.all([serve(0.3), fleet.setClockErrors([])]);
  },

  /** A release without `onRefunded` runs for two hours. Then the one that has it is rolled out. */
  async deploy({ fleet, letPass }, serve) {
    await Promise.all([serve(0.4), fleet.deploy({ hearsOfRefunds: false })]);
    await Promise.all([serve(0.3), letPass(2 * HOUR_MS)]);
    await Promise.all([serve(0.3), fleet.deploy({ hearsOfRefunds: true }, 1)]);
    await fleet.deploy({});
  },

  async handler({ fleet, letPass, refunds, journal, operator }, serve) {
    await fleet.set({ shipping: false });
    await serve(0.4);
    for (let tries = 0; tries < 2; tries++) await Promise.all([serve(0.1), letPass(MINUTE_MS)]);
    await letPass(3 * HOUR_MS);
    await refunds.idle();

    // By its fourth failure, the third has been stored.
    const stuck = [...replay(journal.read()).payments.values()].filter(
      ({ failuresInRow, leftMinor }) => failuresInRow >= 4 && leftMinor > 0,
    );
    const shown = new Set((await operator.cases()).map(({ payment }) => payment?.stamp));
    for (const { stamp } of stuck)
      if (!shown.has(stamp)) journal.write('silence', { reason: 'handler_failing', stamp });

    await fleet.set({ shipping: true });
    await Promise.all([serve(0.4), letPass(2 * MINUTE_MS)]);
  },

  /** The bank changes its key at midnight. Every other time, the shop gets the new one only afterwards. */
  async key(world, serve, turn) {
    const { fleet, bank, moveClock, now } = world;
    const install = () => fleet.deploy({ keys: bank.keys.slice(0, turn + 2) });
    const late = turn % 2 === 0;
    if (!late) await install();
    await serve(0.5);
    await Promise.all([serve(0.2), moveClock(START + (turn + 1) * DAY_MS - now())]);
    if (late) await expectCase(world, 'key_refused', 10 * MINUTE_MS).then(install);
    await serve(0.3);
  },

  /** The steps are those of docs/operations.md. */
  async restore({ database, fleet, buyers, refunds, operator, journal, letPass, now }, serve) {
    const backupDay = dayOf(now());
    const [servedBefore, askAgain] = [buyers.served.size, refunds.remember()];
    // So that the backup holds work that is still owed.
    await fleet.set({ shipping: false });
    await serve(0.1);
    const [restore] = await Promise.all([database.backUp(), serve(0.1)]);
    await fleet.set({ shipping: true });
    await serve(0.5);

    refunds.allow(false);
    await fleet.stop();
    await restore();
    journal.write('restore', { atRisk: [...buyers.served.keys()].slice(servedBefore) });
    // The backup may owe onPaid for an order that has since been refunded, so nothing is shipped until the audit.
    await fleet.set({ shipping: false });
    await fleet.start();
    // A refund that the backup has as pending must become unknown before it can be settled.
    await letPass(2 * MINUTE_MS);
    const [left] = await Promise.all([operator.goThroughBooks(backupDay), serve(0.3)]);
    for (const { kind, reference } of left) journal.write('finding', { kind, reference });
    await fleet.set({ shipping: true });
    refunds.allow(true);

    // The worst that a shop can do next is to ask once more for every refund since the backup.
    askAgain();
    await refunds.idle();
  },
};

/** Every kind once, in a seeded order, and so on. */
function planEvents(count, kinds, random) {
  const plan = [];
  for (let turn = 0; plan.length < count; turn++) {
    const possible = kinds.filter((kind) => kind !== 'key' || turn < MAX_KEY_CHANGES);
    if (possible.length === 0) throw new Error(`The key can change at most ${MAX_KEY_CHANGES} times.`);
    plan.push(...random.shuffled(possible).map((kind) => ({ kind, turn })));
  }
  return plan.slice(0, count);
}

module.exports = { EVENTS, planEvents };
