// The rules in this folder do no I/O and read no clock. Each changes a private copy of an order's record,
// which is then committed whole or not at all.
import { NordeaError } from '../../protocol/errors';
import type { Attention, AttentionReason, Handlers, HistoryEvent, Payment } from '../payment';

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

/** The stored document. A change to its shape needs a new `format` and a migration in `records/`. */
export interface OrderRecord {
  format: 2;
  orderId: string;
  /** Oldest first. */
  attempts: Attempt[];
  /** All that needs a person. */
  cases: Case[];
  /** What the shop is still to be told, oldest first. */
  deliveries: OwedDelivery[];
  /** The order was finished elsewhere. */
  final?: true;
  /** When to look at an order whose next check is far off. */
  wakeAt?: number;

  // The rest is for the account's record alone.
  /** Checks have failed since then, and none has been answered. */
  silence?: { since: number; probeAt: number };
  /** Counts up, so that `health()` has something to write. */
  pulse?: number;
}

export interface Attempt {
  payment: Payment;
  /** The secret in the buyer's addresses. */
  token: string;
  /** When its form was last served, and on what terms. */
  servedAt: number;
  terms: Terms;
  /** Its next check or, if it was repaid out of review, its expiry. */
  checkAt?: number;
  /** When the first of the checks that have got no trustworthy answer began. */
  unansweredSince?: number;
  /** Its watch should have ended, but the clock may have been wrong, so it goes on until this time. */
  overtimeUntil?: number;
  voided?: true;
  /** `onExpired` has been called for the order, so the stock may be gone. */
  released?: true;
  /** When a pending refund's sender must be presumed dead. */
  refundDeadline?: number;
}

export interface Terms {
  firstCheckAfterMs: number;
  expireAfterMs: number;
  watchExpiredMs: number;
}

export interface Case {
  id: string;
  reason: AttentionReason;
  openedAt: number;
  stamp?: string;
  /** For `handler_failing`. */
  deliveryId?: string;
  /** For `unknown_payment`. */
  confirmation?: Attention['confirmation'];
}

export interface OwedDelivery {
  id: string;
  handler: keyof Handlers;
  stamp?: string;
  caseId?: string;
  refundId?: string;
  /** When it may next start. While it runs, this is the end of its lease. */
  dueAt: number;
  tries: number;
  running?: boolean;
  lastError?: string;
  /** When a process that lacks the handler first found it due, and left it for others. */
  leftAt?: number;
}

export function isoTime(time: number): string {
  return new Date(time).toISOString();
}

export function earliest(times: (number | undefined)[]): number | undefined {
  const first = Math.min(...times.map((time) => time ?? Infinity));
  return first === Infinity ? undefined : first;
}

/** A part of a record as it would be read back, for handing out. */
export function copyOf<T>(part: T): T {
  return part && (JSON.parse(JSON.stringify(part)) as T);
}

export function findAttempt(order: OrderRecord | undefined, stamp: string | undefined): Attempt | undefined {
  return order?.attempts.find(({ payment }) => payment.stamp === stamp);
}

export function attemptOf(order: OrderRecord | undefined, stamp: string): Attempt {
  const attempt = findAttempt(order, stamp);
  if (attempt) return attempt;
  throw new NordeaError(
    'ERR_NORDEA_UNKNOWN_STAMP',
    'No payment has this stamp. A payment belongs to the store, mode, merchant id and namespace that made it.',
  );
}

export function paidAttempt(order: OrderRecord): Attempt | undefined {
  return order.attempts.find(({ payment }) => payment.status === 'paid');
}

/** What the shop last asked the buyer for. */
export function latestOffer(order: OrderRecord): Attempt | undefined {
  return order.attempts.findLast(({ payment }) => payment.reviewReason !== 'adopted');
}

export function expiryOf({ servedAt, terms }: Attempt): number {
  return servedAt + terms.expireAfterMs;
}

export function hasMoney({ status }: Payment): boolean {
  return status === 'paid' || status === 'review';
}

export function samePrice(a: { amountMinor?: number; currency?: string }, b: Payment): boolean {
  return a.amountMinor === b.amountMinor && a.currency === b.currency;
}

export function owe(order: OrderRecord, owed: Omit<OwedDelivery, 'dueAt' | 'tries'>, now: number): void {
  if (!order.deliveries.some(({ id }) => id === owed.id))
    order.deliveries.push({ ...owed, dueAt: now, tries: 0 });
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

export function hasNote({ history }: Payment, event: HistoryEvent, detail: string): boolean {
  return history.some((entry) => entry.event === event && entry.detail === detail);
}
