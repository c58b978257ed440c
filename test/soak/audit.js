const { readFileSync } = require('node:fs');

const sum = (items) => items.reduce((total, { amountMinor }) => total + amountMinor, 0);

/** Holds the store and the shops' journal against the bank's ledger. Every count in `wrong` must be 0. */
async function audit({ nordea, bank, orderIds, journal, killed, repayRequests }) {
  const lines = readFileSync(journal, 'utf8')
    .split('\n')
    .map((line) => line.split(' '));
  const ledger = new Map(bank.payments().map((payment) => [payment.stamp, payment]));
  const fulfilled = new Set(lines.filter(([what]) => what === 'done').map(([, stamp]) => stamp));
  const falselyPaid = new Set();
  const paid = new Set();
  const seen = { repeated: 0, refunds: 0, unknownRefunds: 0 };
  const wrong = { repeatedWithoutKill: 0, refundsOutOfStep: 0, stillOpen: 0 };

  const lastCaller = new Map();
  for (const [, stamp, amountMinor, pid] of lines.filter(([what]) => what === 'start')) {
    if (ledger.get(stamp)?.amountMinor !== Number(amountMinor)) falselyPaid.add(stamp);
    if (lastCaller.has(stamp)) seen.repeated += 1;
    if (
      lastCaller.has(stamp) &&
      (lastCaller.get(stamp) === pid || !killed.has(Number(lastCaller.get(stamp))))
    ) {
      wrong.repeatedWithoutKill += 1;
    }
    lastCaller.set(stamp, pid);
  }

  for (const orderId of orderIds) {
    for (const { stamp, status, refunds } of await nordea.getPayments(orderId)) {
      const repayments = ledger.get(stamp)?.repayments ?? [];
      if (status === 'paid') (ledger.has(stamp) ? paid : falselyPaid).add(stamp);
      else if (status !== 'expired') wrong.stillOpen += 1;
      seen.refunds += refunds.length;
      // As an operator would, from the account statement. A payment's refunds all have different amounts.
      for (const { id: refundId, amountMinor } of refunds.filter((refund) => refund.status === 'unknown')) {
        const made = repayments.some((repayment) => repayment.amountMinor === amountMinor);
        await nordea.resolveRefund({ stamp, refundId, outcome: made ? 'succeeded' : 'failed' });
        seen.unknownRefunds += 1;
      }
      const settled = await nordea.getPayment(stamp);
      const pending = settled.refunds.some((refund) => refund.status === 'pending');
      if (pending || settled.refundedMinor !== sum(repayments)) wrong.refundsOutOfStep += 1;
    }
  }

  return {
    seen: { paidAtBank: ledger.size, ...seen },
    wrong: {
      lost: [...ledger.keys()].filter((stamp) => !paid.has(stamp) || !fulfilled.has(stamp)).length,
      falselyPaid: falselyPaid.size,
      // Requests are counted, since the simulator would refuse most second ones by itself.
      refundedTwice: repayRequests.length - new Set(repayRequests).size,
      ...wrong,
    },
    logged: [...new Set(lines.filter(([what]) => what === 'error').map((words) => words.slice(1).join(' ')))],
  };
}

module.exports = { audit };
