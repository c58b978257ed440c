import { NordeaError } from 'express-nordea-epayment';
import fc from 'fast-check';
import { cleanUp } from '../support/cleanup';
import { KEY_A, KEY_B } from '../support/sealed';
import { DAY, HOUR, MINUTE, openShop, SECOND } from '../support/shop';

const ORDERS = ['a', 'b'];
const FAULTS = ['err', '500', 'maintenance', 'not-found', 'wrong-seal', 'drop-after', 'err-after'];
const keys = [{ key: KEY_A }, { key: KEY_B, validFrom: '2027-03-12' }];

const step = (weight, name, ...args) => ({ weight, arbitrary: fc.tuple(fc.constant(name), ...args) });
const order = fc.constantFrom(...ORDERS);
/** Counted back from the newest visit. */
const visit = fc.nat(2);
const fault = fc.option(fc.constantFrom(...FAULTS), { freq: 2, nil: undefined });

const anyStep = fc.oneof(
  step(6, 'checkout', order, fc.constantFrom(1000, 1000, 1000, 2500)),
  step(4, 'pay', visit),
  step(3, 'payAndReturn', visit),
  step(2, 'replay', visit),
  step(2, 'hint', visit, fc.constantFrom('cancel', 'reject')),
  step(1, 'voidOrder', order),
  step(2, 'check', visit),
  step(6, 'refund', visit, fc.constantFrom(undefined, 300, 700), fc.nat(4), fault),
  step(1, 'settle'),
  step(4, 'wait', fc.constantFrom(SECOND, 2 * MINUTE, HOUR, DAY, DAY), fault),
  step(1, 'breakHandler'),
);

/** The steps, and what a bystander would know after them. */
async function createWorld() {
  let nextFault;
  let broken = false;
  const visits = [];
  const fulfilled = new Set();
  const wronglyFulfilled = [];
  const released = new Set();
  const moved = (stamp) => shop.bank.payments().find((payment) => payment.stamp === stamp);
  const shop = await openShop({
    keys,
    simulator: { pad: true, fault: () => nextFault },
    onPaid({ stamp, amountMinor }) {
      if (moved(stamp)?.amountMinor !== amountMinor) wronglyFulfilled.push(stamp);
      if (broken) {
        broken = false;
        throw new Error('broken once');
      }
      fulfilled.add(stamp);
    },
    onExpired: ({ orderId }) =>
      visits.filter((each) => each.orderId === orderId).forEach(({ stamp }) => released.add(stamp)),
  });
  const { nordea } = shop;
  const withVisit =
    (act) =>
    (back, ...args) =>
      visits.length > 0 && act(visits.at(-1 - (back % visits.length)), ...args);
  const allPayments = async () => (await Promise.all(ORDERS.map(nordea.getPayments))).flat();

  async function under(fault, work) {
    nextFault = fault;
    await work().finally(() => (nextFault = undefined));
  }

  const steps = {
    async checkout(orderId, amountMinor) {
      const made = await shop.checkout({ orderId, amountMinor });
      for (const other of visits)
        if (other.orderId === orderId && other.amountMinor !== amountMinor) other.outdated = true;
      const known = visits.find(({ stamp }) => stamp === made.stamp);
      if (known) Object.assign(known, made);
      else visits.push({ ...made, orderId, amountMinor });
    },
    pay: withVisit((at) => (at.confirmation = shop.bank.pay(at.form))),
    replay: withVisit((at) => at.confirmation && shop.post('/return', at.confirmation)),
    payAndReturn: (back) => steps.pay(back) && steps.replay(back),
    hint: withVisit((at, how) => at[how]()),
    async voidOrder(orderId) {
      await nordea.voidOrder(orderId);
      for (const each of visits) if (each.orderId === orderId) each.outdated = true;
    },
    check: withVisit(({ stamp }) => nordea.check(stamp)),
    refund: withVisit(({ stamp }, amountMinor, key, fault) =>
      under(fault, () => nordea.refund({ stamp, amountMinor, idempotencyKey: `${key}` })),
    ),
    /** As an operator would, from the account statement. */
    async settle() {
      for (const { stamp, refunds } of await allPayments()) {
        const unknown = refunds.find(({ status }) => status === 'unknown');
        if (!unknown) continue;
        const made = moved(stamp).repayments[refunds.filter(({ status }) => status === 'succeeded').length];
        await nordea.resolveRefund({
          stamp,
          refundId: unknown.id,
          outcome: made ? 'succeeded' : 'failed',
          bankId: made?.bankId,
        });
      }
    },
    wait: (ms, fault) => under(fault, () => shop.reconcileAfter(ms)),
    breakHandler: () => (broken = true),
  };
  return { shop, steps, visits, fulfilled, wronglyFulfilled, released, moved, allPayments };
}

function verify({ shop, visits, fulfilled, wronglyFulfilled, released, moved }, payments) {
  expect(wronglyFulfilled).toEqual([]);
  expect(payments.map(({ stamp }) => stamp).sort()).toEqual(visits.map(({ stamp }) => stamp).sort());
  for (const { stamp, orderId, status, reviewReason, amountMinor, refundedMinor, refunds } of payments) {
    const money = moved(stamp);
    const paidSiblings = payments.filter(
      (other) => other.orderId === orderId && other.stamp !== stamp && other.status === 'paid',
    );
    expect(status).toMatch(money ? /^(paid|review)$/ : /^expired$/);
    // A payment that was refunded in full while its onPaid was failing is no longer to be fulfilled.
    if (status !== 'paid' || refundedMinor < amountMinor)
      expect(fulfilled.has(stamp)).toBe(status === 'paid');
    if (status === 'paid') expect(paidSiblings).toEqual([]);
    if (status === 'review') {
      const grounds = {
        duplicate: paidSiblings.length === 1,
        superseded: visits.find((each) => each.stamp === stamp).outdated,
        late: released.has(stamp),
      };
      expect(grounds[reviewReason]).toBe(true);
    }
    const repaid = money?.repayments.reduce((sum, each) => sum + each.amountMinor, 0) ?? 0;
    expect(money ? amountMinor - refundedMinor : 0).toBe((money?.amountMinor ?? 0) - repaid);
    // The simulator refuses some double refunds by itself, so it is the requests that are counted.
    expect(shop.sent('repay').filter(({ fields }) => fields.NB_STAMP === stamp)).toHaveLength(refunds.length);
  }
}

test('whatever happens, the store ends in agreement with the bank, to the öre', async () => {
  const seen = new Set();
  const run = async (script) => {
    const world = await createWorld();
    for (const [name, ...args] of script) {
      try {
        await world.steps[name](...args);
      } catch (error) {
        if (!(error instanceof NordeaError)) throw error;
      }
    }
    // Scripts last less than the 30 days for which an expired payment is watched.
    for (const ms of [31 * DAY, HOUR]) await world.steps.wait(ms);
    await world.steps.settle();
    const payments = await world.allPayments();
    verify(world, payments);
    for (const { status, reviewReason, refunds } of payments) {
      seen.add(reviewReason ?? status);
      for (const refund of refunds) seen.add(`${refund.status} by ${refund.settledBy}`);
    }
  };
  const scripts = fc.array(anyStep, { minLength: 10, maxLength: 30, size: 'max' });
  await fc.assert(fc.asyncProperty(scripts, run).afterEach(cleanUp), {
    numRuns: Number(process.env.TEST_RUNS ?? 120),
  });

  const refunds = ['succeeded by bank', 'succeeded by operator', 'failed by bank', 'failed by operator'];
  expect([...seen].sort()).toEqual(['paid', 'expired', 'duplicate', 'superseded', 'late', ...refunds].sort());
}, 600_000);
