import { setTimeout as sleep } from 'node:timers/promises';
import { repay, type RepaymentOutcome } from '../bank/requests';
import { hasCode, NordeaError } from '../protocol/errors';
import type { RepaymentRequest } from '../protocol/repayment';
import type { Refund } from './payment';
import type { Records } from './records/records';
import { attemptOf, copyOf } from './rules/record';
import { beginRefund, REFUND_MARGIN_MS, type RefundRequest } from './rules/refunds';
import { takeOutcome } from './rules/settlement';
import type { Settings } from './settings';
import { atMost } from './work/at-most';
import type { Deliverer } from './work/deliverer';

/** How long the caller waits for a store that is down. The tries go on after that, for about an hour. */
const STORE_WAIT_MS = 15_000;
const FIRST_RETRY_MS = 100;
const MAX_RETRY_MS = 2_000;
const MAX_TRIES = 1800;

/** A refund in its steps: commit it, send it once, commit its outcome, and only then deliver anything. */
export function createRefunder(records: Records, deliverer: Deliverer, settings: Settings) {
  const { bankTimeoutMs, now, log } = settings;

  async function send(refund: Refund, repayment: RepaymentRequest): Promise<RepaymentOutcome> {
    // After a stall, others may soon take this sender for dead and let an operator refund again.
    if (now() - Date.parse(refund.createdAt) < REFUND_MARGIN_MS) return repay(settings, repayment);
    const error = new NordeaError('ERR_NORDEA_STORE', 'Storing it took too long, so it was not sent.');
    return { status: 'failed', error };
  }

  /** The bank says this only once, and no check repeats it. Never rejects, which would say that nothing was sent. */
  async function keepCommitting(stamp: string, refundId: string, outcome: RepaymentOutcome) {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      try {
        return await records.commit({ stamp }, (order, time) =>
          takeOutcome(order, attemptOf(order, stamp), refundId, outcome, time),
        );
      } catch (err) {
        const message =
          "A refund's outcome could not be stored yet. If it becomes unknown, settle it by this entry.";
        if (tries === 0) log('error', message, { stamp, refundId, outcome, err });
        if (!hasCode(err, 'ERR_NORDEA_STORE')) break;
        await sleep(Math.min(FIRST_RETRY_MS * 2 ** tries, MAX_RETRY_MS), undefined, { ref: false });
      }
    }
    return undefined;
  }

  return async function refund(request: RefundRequest): Promise<Refund> {
    const { stamp } = request;
    const { result: begun } = await records.commit({ stamp }, (order, time) =>
      beginRefund(attemptOf(order, stamp), request, bankTimeoutMs, time),
    );
    if (!begun.repayment) return copyOf(begun.refund);

    const refundId = begun.refund.id;
    const outcome = await send(begun.refund, begun.repayment);
    if (outcome.status === 'failed')
      log('error', 'A refund failed, and no money moved.', { stamp, refundId, err: outcome.error });

    const settled = await atMost(STORE_WAIT_MS, keepCommitting(stamp, refundId, outcome));
    if (settled) await deliverer.deliver(settled.order);
    return copyOf(settled?.result ?? begun.refund);
  };
}
