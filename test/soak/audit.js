// The verdict. All that is in `wrong` must be 0.
const { replay } = require('./replay');

const ore = (payments) => payments.reduce((total, { leftMinor }) => total + leftMinor, 0);
const stampsOf = (payments) => payments.map(({ stamp }) => stamp);

function tally(names) {
  const counts = {};
  for (const name of names.toSorted()) counts[name] = (counts[name] ?? 0) + 1;
  return counts;
}

const namedIn = (cases) =>
  new Set(cases.map(({ payment, confirmation }) => (payment ?? confirmation)?.stamp));

/** The payments with money left at the bank and nothing shipped: those that a case names, and the others. */
function unfulfilled({ payments }, cases) {
  const named = namedIn(cases);
  const waiting = [...payments.values()].filter(({ shipped, leftMinor }) => !shipped && leftMinor > 0);
  return {
    inCase: waiting.filter(({ stamp }) => named.has(stamp)),
    others: waiting.filter(({ stamp }) => !named.has(stamp)),
  };
}

/** A case outlasts the operator only where a refund has gone wrong, or the next one needs an NB_PAID from Nordea. */
function isStuck({ reason, payment }) {
  if (reason === 'refund_unknown') return false;
  if (!payment || reason !== payment.reviewReason) return true;
  return payment.refunds.every(({ status, bankId }) => status === 'succeeded' && bankId);
}

/** Where the store, or what it has told the shop, differs from the ledger. */
function compare(payments, stored, orderIds) {
  const [outOfStep, untold] = [[], []];
  for (const { stamp, amountMinor, leftMinor, repayments, told, shipped } of payments) {
    const payment = stored.get(stamp);
    const unknown = payment?.refunds.find(({ status }) => status === 'unknown');
    const settled = repayments.filter((made) => made.amountMinor !== unknown?.amountMinor);
    const unsettledMinor = settled.length < repayments.length ? unknown.amountMinor : 0;
    if (!payment?.paidAt || payment.refundedMinor + unsettledMinor !== amountMinor - leftMinor)
      outOfStep.push(stamp);
    const amounts = (refunds) => String([...new Set(refunds.map((each) => each.amountMinor))].sort());
    // The shop hears nothing of a payment that was adopted with no order.
    const isOrderless = payment && !orderIds.has(payment.orderId);
    // Nor, as yet, of one whose onPaid waits for a person to settle a refund of all that is left.
    const isHeld = !shipped && unknown && payment.refundedMinor + unknown.amountMinor === amountMinor;
    if (!isOrderless && !isHeld && amounts(settled) !== amounts(told)) untold.push(stamp);
  }
  return { outOfStep, untold };
}

/** After a restore, a refund can be told under a second id, or an id can come to mean another refund. */
function hasRenamedRefund({ told }) {
  const distinct = (nameOf) => new Set(told.map(nameOf)).size;
  const pairs = distinct(({ id, amountMinor }) => `${id} ${amountMinor}`);
  return pairs > distinct(({ id }) => id) || pairs > distinct(({ amountMinor }) => amountMinor);
}

/**
 * `before` and `after` are the journal and the open cases on each side of the closing statement audit. That audit
 * would find money that the package had lost, so it may only excuse a payment that a restore has taken away.
 */
function audit({ before, after, stored, orderIds, findingsLeft, killed, onlyKills }) {
  const [early, story] = [replay(before.lines), replay(after.lines)];
  const [first, last] = [unfulfilled(early, before.cases), unfulfilled(story, after.cases)];
  const missed = first.others.filter(({ stamp }) => !story.atRisk.has(stamp));
  const unaccounted = [...new Map([...missed, ...last.others].map((each) => [each.stamp, each])).values()];
  const all = [...story.payments.values()];
  const { outOfStep, untold } = compare(all, stored, orderIds);
  const named = namedIn(after.cases);
  const withStatus = (...statuses) => [...stored.values()].filter(({ status }) => statuses.includes(status));

  const culprits = {
    falselyPaid: [
      ...story.falselyPaid,
      ...stampsOf(withStatus('paid', 'review')).filter((stamp) => !story.payments.has(stamp)),
    ],
    shippedAfterRefund: [...story.shippedAfterRefund],
    refundedTwice: story.refundedTwice,
    shippedThoughChanged: story.staleShipped,
    shippedTwice: story.shippedTwice,
    unaccounted: stampsOf(unaccounted),
    withoutStamp: stampsOf(all).filter((stamp) => !stored.has(stamp) && !named.has(stamp)),
    calledWithoutEnd: [...story.endless],
    silentTrouble: story.silences,
    outOfStep,
    refundsUntold: untold,
    stillOpen: stampsOf(withStatus('pending', 'cancelled', 'rejected')),
    casesStuck: after.cases.filter(isStuck).map(({ id }) => id),
    findingsLeft: findingsLeft.map(({ kind, stamp, reference }) => `${stamp ?? reference} ${kind}`),
    // A lost connection, a moved clock and a restore are all good reasons to call again.
    repeatedWithoutKill: onlyKills ? story.repeats.filter(({ earlier }) => !killed.has(earlier)) : [],
  };

  return {
    seen: {
      paidAtBank: all.length,
      repayments: all.flatMap(({ repayments }) => repayments).length,
      repaidInFull: all.filter(({ leftMinor }) => leftMinor === 0).length,
      repaidUnshipped: all.filter(({ leftMinor, shipped }) => leftMinor === 0 && !shipped).length,
      onPaidRepeated: story.repeats.length,
      onPaidCrossedRefund: story.crossed.size,
      oreInCases: ore(last.inCase),
    },
    casesLeft: tally(after.cases.map(({ reason }) => reason)),
    alerts: tally(story.alerts),
    logged: tally(story.errors),
    refused: tally(story.refusals),
    outages: tally(story.outages),
    restores: {
      foundByClosingAudit: first.others.length - missed.length,
      refundIdsChanged: all.filter(hasRenamedRefund).length,
    },
    wrong: {
      ...Object.fromEntries(Object.entries(culprits).map(([name, list]) => [name, list.length])),
      unaccountedOre: ore(unaccounted),
    },
    culprits: Object.fromEntries(Object.entries(culprits).filter(([, list]) => list.length > 0)),
  };
}

module.exports = { audit };
