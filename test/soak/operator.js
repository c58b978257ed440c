// The person in the back office. They know the statement, the cases and the shop's records, but not the ledger.
const { auditStatement, readStatement } = require('express-nordea-epayment/books');
const { storeAt } = require('../support/places');
const { newInstance } = require('./instance');

const MAX_AUDITS = 8;
const IN_REVIEW = ['late', 'adopted', 'superseded', 'duplicate', 'mismatch'];

async function casesOf(nordea) {
  const cases = [];
  let after;
  do {
    const page = await nordea.listAttention({ limit: 1000, after });
    cases.push(...page.items);
    after = page.next;
  } while (after);
  return cases;
}

/** What the bank or the package refuses is left for the next audit, or in the end for the verdict. */
function leave(error) {
  if (!error.code?.startsWith('ERR_NORDEA_')) throw error;
}

function createOperator({ database, journal, fleet, bank, buyers }, random) {
  const counts = { audits: 0, adopted: 0, refundsRecorded: 0, refundsSettled: 0, accepted: 0, repaid: 0 };
  const attempt = (name, work) => work.then(() => (counts[name] += 1), leave);

  /** With a store that is opened anew, since a restore may have replaced it. */
  async function atDesk(work) {
    const store = storeAt(database.place);
    const conditions = () => ({ ...fleet.conditions, clockErrorMs: 0 });
    const release = { ...fleet.release, background: false };
    const nordea = newInstance({ store, journal, release, conditions });
    return work(nordea, store).finally(() => nordea.close().then(() => store.close()));
  }

  /** One function for each thing that can be done about these findings and cases. */
  function tasksFor(nordea, findings, cases, shipments) {
    const lost = new Map();
    // A buyer who is told that the payment cannot be shown gets in touch, and names the order.
    for (const { confirmation } of cases)
      if (confirmation) lost.set(confirmation.stamp, buyers.served.get(confirmation.stamp));

    const tasks = [];
    for (const { kind, stamp, refundId, reference, row } of findings) {
      const shipment = shipments.get(reference);
      if (kind === 'unknown_reference' && shipment) lost.set(shipment.stamp, shipment.orderId);
      if (kind === 'unconfirmed') tasks.push(() => nordea.check(stamp).catch(leave));
      if (kind === 'refund_seen' || kind === 'refund_not_seen') {
        const outcome = kind === 'refund_seen' ? 'succeeded' : 'failed';
        tasks.unshift(() => attempt('refundsSettled', nordea.resolveRefund({ stamp, refundId, outcome })));
      }
      if (kind === 'refund_unrecorded') {
        const record = {
          stamp,
          amountMinor: -row.amountMinor,
          idempotencyKey: `${row.date} ${row.amountMinor}`,
        };
        tasks.push(() => attempt('refundsRecorded', nordea.recordRefund(record)));
      }
    }
    const adoptions = [...lost].map(
      ([stamp, orderId]) =>
        () =>
          attempt('adopted', nordea.adoptPayment({ stamp, orderId })),
    );
    return { tasks, adoptions };
  }

  /** Audits, and acts, until nothing more can be done. Gives the findings that are left. */
  async function workOff(nordea, from, shipments) {
    for (let round = 1; ; round++) {
      const statement = await readStatement(
        bank.statement({ from, format: random.pick(['csv', 'camt053']) }),
      );
      const { findings } = await auditStatement(nordea, statement);
      counts.audits += 1;
      const { tasks, adoptions } = tasksFor(nordea, findings, await casesOf(nordea), shipments);
      if (tasks.length + adoptions.length === 0 || round === MAX_AUDITS)
        return findings.filter(({ kind }) => kind !== 'recovered');
      for (const task of tasks) await task();
      await Promise.all(adoptions.map((adopt) => adopt()));
    }
  }

  /** What has been shipped is accepted. Of the rest, half are refunded. */
  async function decide(nordea, { id, payment: { stamp, reference, refunds } }, shipments) {
    if (shipments.has(reference) || refunds.length > 0 || random.chance(0.5))
      await attempt('accepted', nordea.resolveAttention({ id, action: 'accept' }));
    else await attempt('repaid', nordea.refund({ stamp, idempotencyKey: 'rest' }));
  }

  return {
    ...{ counts, atDesk },
    cases: () => atDesk(casesOf),
    /** The statement from a day until today, and then the payments in review. Gives the findings that are left. */
    goThroughBooks: (from) =>
      atDesk(async (nordea) => {
        const shipped = journal.read().filter(({ what }) => what === 'shipped');
        const shipments = new Map(shipped.map((line) => [line.reference, line]));
        const left = await workOff(nordea, from, shipments);
        const inReview = (await casesOf(nordea)).filter(({ reason }) => IN_REVIEW.includes(reason));
        await Promise.all(inReview.map((open) => decide(nordea, open, shipments)));
        return left;
      }),
  };
}

module.exports = { createOperator };
