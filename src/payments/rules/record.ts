// The rules in this folder do no I/O and read no clock. Each changes a private copy of an order's record,
// which the records then saves whole or not at all.
import { NordeaError } from '../../protocol/errors';
import type { AttentionReason, Handlers, HistoryEvent, Payment } from '../payment';

/** The stored document. A change to its shape needs a new `format` and a migration in `document.ts`. */
export interface OrderRecord {
  format: 1;
  orderId: string;
  /** Oldest first. */
  attempts: Attempt[];
  /** Open cases only. */
  cases: Case[];
  /** Handler calls still owed, in the order in which they run. */
  calls: Call[];
}

export interface Attempt {
  payment: Payment;
  /** The secret in the buyer's addresses. */
  token: string;
  /** When its form was last served. */
  servedAt: number;
  checkAt?: number;
  /** When the first of the checks that have got no trustworthy answer began. */
  unansweredSince?: number;
  voided?: true;
  /** `onExpired` has been called for the order, so the stock may be gone. */
  released?: true;
  /** When a pending refund's sender must be presumed dead. */
  refundDeadline?: number;
}

export interface Case {
  id: string;
  reason: AttentionReason;
  stamp?: string;
  openedAt: number;
}

export interface Call {
  id: string;
  handler: keyof Handlers;
  stamp?: string;
  caseId?: string;
  /** When it may next start. While it runs, this is the end of its lease. */
  dueAt: number;
  tries: number;
  running?: boolean;
  lastError?: string;
}

export interface Timing {
  firstCheckAfterMs: number;
  expireAfterMs: number;
  watchExpiredMs: number;
  bankTimeoutMs: number;
}

export function isoTime(time: number): string {
  return new Date(time).toISOString();
}

export function findAttempt(order: OrderRecord | undefined, stamp: string | undefined): Attempt | undefined {
  return order?.attempts.find(({ payment }) => payment.stamp === stamp);
}

export function attemptOf(order: OrderRecord | undefined, stamp: string): Attempt {
  const attempt = findAttempt(order, stamp);
  if (attempt) return attempt;
  throw new NordeaError(
    'ERR_NORDEA_UNKNOWN_STAMP',
    'No payment has this stamp. A payment belongs to the store, mode and merchant id that made it.',
  );
}

export function paidAttempt(order: OrderRecord): Attempt | undefined {
  return order.attempts.find(({ payment }) => payment.status === 'paid');
}

export function hasMoney({ status }: Payment): boolean {
  return status === 'paid' || status === 'review';
}

export function note(
  payment: Payment,
  now: number,
  event: HistoryEvent,
  detail?: string,
  actor?: string,
): void {
  payment.history.push({ at: isoTime(now), event, actor, detail });
}
