import { audit } from './audit';

const paid = { what: 'ledger', stamp: 'A', reference: '1', amountMinor: 500, repayments: [] };
const asked = { what: 'repay', stamp: 'A', amountMinor: 500, at: 0 };
const repaid = { ...paid, repayments: [{ amountMinor: 500 }] };
const called = { what: 'onPaid', stamp: 'A', amountMinor: 500, pid: 1, refunds: 0, at: 0 };
const shipped = { what: 'shipped', stamp: 'A' };
const restored = { what: 'restore', atRisk: ['A'] };
const found = { what: 'finding', kind: 'unknown_reference', reference: '1' };

/** With a store that has nothing, since these counts must come from the journal alone. */
function verdict(lines, { closing = [], cases = [] }: { closing?: object[]; cases?: object[] } = {}) {
  const [before, after] = [lines, [...lines, ...closing]].map((each) => ({ lines: each, cases }));
  return audit({ before, after, stored: new Map(), findingsLeft: [], killed: new Set(), onlyKills: true });
}

test.each([
  ['falselyPaid', 'onPaid before the bank has the money', [called, paid]],
  ['falselyPaid', 'onPaid for another amount', [paid, { ...called, amountMinor: 501 }]],
  ['refundedTwice', 'a request that is sent again', [paid, asked, asked]],
  [
    'refundedTwice',
    'a refund that is asked for again after a restore',
    [paid, asked, repaid, restored, asked],
  ],
  [
    'shippedAfterRefund',
    'an onPaid that knew of the refund',
    [paid, asked, repaid, { ...called, refunds: 1 }, shipped],
  ],
  [
    'shippedAfterRefund',
    'an onPaid long after the refund',
    [paid, asked, repaid, { ...called, at: 1000 }, shipped],
  ],
  ['refundsUntold', 'a refund with no onRefunded', [paid, asked, repaid]],
  ['repeatedWithoutKill', 'a second onPaid with no kill before it', [paid, called, shipped, called]],
  ['outOfStep', 'a payment that the store lacks', [paid, called, shipped]],
])('the audit counts as %s %s', (count, _, lines) => {
  expect(verdict(lines).wrong[count]).toBe(1);
});

test('money is accounted for by a shipment, a refund or its own case', () => {
  const unaccounted = (...given: Parameters<typeof verdict>) => verdict(...given).wrong.unaccountedOre;
  expect(unaccounted([paid, called, shipped])).toBe(0);
  expect(unaccounted([paid, asked, repaid])).toBe(0);
  expect(unaccounted([paid], { cases: [{ confirmation: { stamp: 'A' } }] })).toBe(0);
  expect(unaccounted([paid, called], { cases: [{ confirmation: { stamp: 'B' } }] })).toBe(500);
});

test('the closing statement excuses only a payment that a restore took away', () => {
  expect(verdict([paid], { closing: [called, shipped] }).wrong.unaccountedOre).toBe(500);
  expect(verdict([paid], { closing: [found] }).wrong.unaccountedOre).toBe(500);
  expect(verdict([paid, restored]).wrong.unaccountedOre).toBe(500);
  expect(verdict([paid, restored], { closing: [found] })).toMatchObject({
    wrong: { unaccountedOre: 0 },
    restoreHoles: { stampUnknown: { ore: 500 }, ofThemFoundLater: { ore: 500 } },
  });
});
