// What the shop is to be told, and for how long that stays true.
import type { Attention, Payment, Refund, RefundedEvent } from '../payment';
import { attentionOf, findCase } from './cases';
import { findAttempt, hasNote, owe, type Attempt, type OrderRecord, type OwedDelivery } from './record';
import { holdsAdoptedMoney, isRepaid } from './refunds';

export type Argument = Payment | Attention | RefundedEvent;

export function owePaid(order: OrderRecord, payment: Payment, now: number): void {
  const { stamp } = payment;
  if (hasNote(payment, 'delivered', 'onPaid') || isRepaid(payment)) return;
  owe(order, { id: `${stamp}.onPaid`, handler: 'onPaid', stamp }, now);
}

export function oweRefunded(
  order: OrderRecord,
  { stamp, refunds }: Payment,
  refund: Refund,
  now: number,
): void {
  const id = `${stamp}.onRefunded${refunds.indexOf(refund) + 1}`;
  owe(order, { id, handler: 'onRefunded', stamp, refundId: refund.id }, now);
}

/** It was never paid, or its money came, was given back out of review, and its time has run out. */
function isOver({ payment, checkAt }: Attempt): boolean {
  return payment.status === 'expired' || (isRepaid(payment) && checkAt === undefined);
}

/** No attempt is open or paid. One in review is neither: it fulfils nothing unless a person says so. */
function isAbandoned({ final, attempts }: OrderRecord): boolean {
  if (final || attempts.some(holdsAdoptedMoney)) return false;
  return attempts.every(({ payment }) => payment.status === 'expired' || payment.status === 'review');
}

/** Called whenever an attempt stops being open without paying the order. */
export function oweExpiry(order: OrderRecord, now: number): void {
  const stamp = order.attempts.findLast((attempt) => isOver(attempt) && !attempt.released)?.payment.stamp;
  const owed = order.deliveries.some((each) => each.handler === 'onExpired' && argumentOf(order, each));
  if (stamp && !owed && isAbandoned(order))
    owe(order, { id: `${stamp}.onExpired`, handler: 'onExpired', stamp }, now);
}

/** What the handler is to be told, or `undefined` if that is no longer true. */
export function argumentOf(order: OrderRecord, owed: OwedDelivery): Argument | undefined {
  if (owed.handler === 'onAttention') {
    const open = findCase(order, owed.caseId);
    return open && attentionOf(order, open);
  }
  const attempt = findAttempt(order, owed.stamp) as Attempt;
  const { payment } = attempt;
  if (owed.handler === 'onPaid') return isRepaid(payment) ? undefined : payment;
  if (owed.handler === 'onExpired') return isOver(attempt) && isAbandoned(order) ? payment : undefined;
  const refund = payment.refunds.find(({ id }) => id === owed.refundId) as Refund;
  return refund.status === 'succeeded' ? { payment, refund } : undefined;
}
