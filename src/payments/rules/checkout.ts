import { NordeaError } from '../../protocol/errors';
import type { Order, Payment } from '../payment';
import { isoTime, note, paidAttempt, type Attempt, type OrderRecord, type Timing } from './record';

/** Each attempt costs the bank some 26 checks, and a buyer can make attempts at will. */
const MAX_ATTEMPTS = 100;

/** Random values, for a new attempt if one is needed. */
interface Identity {
  stamp: string;
  token: string;
  reference: string;
}

function canServeAgain({ payment, voided }: Attempt, wanted: Order): boolean {
  return (
    payment.status === 'pending' &&
    !voided &&
    payment.amountMinor === wanted.amountMinor &&
    payment.currency === wanted.currency &&
    payment.reference === (wanted.reference ?? payment.reference)
  );
}

function addAttempt(
  order: OrderRecord,
  wanted: Order,
  { stamp, token, reference }: Identity,
  now: number,
): Attempt {
  if (order.attempts.length >= MAX_ATTEMPTS) {
    throw new NordeaError(
      'ERR_NORDEA_TOO_MANY_ATTEMPTS',
      `This order has had ${MAX_ATTEMPTS} attempts at payment. Make a new order.`,
    );
  }
  const createdAt = isoTime(now);
  const payment: Payment = {
    stamp,
    orderId: order.orderId,
    reference,
    amountMinor: wanted.amountMinor,
    currency: wanted.currency,
    status: 'pending',
    refundedMinor: 0,
    refunds: [],
    createdAt,
    history: [{ at: createdAt, event: 'created' }],
  };
  const attempt = { payment, token, servedAt: now };
  order.attempts.push(attempt);
  return attempt;
}

/** The attempt whose form is to be served, or the one that has already paid the order. */
export function beginAttempt(
  order: OrderRecord,
  wanted: Order,
  identity: Identity,
  timing: Timing,
  now: number,
): Attempt {
  const paid = paidAttempt(order);
  if (paid) return paid;

  const latest = order.attempts.at(-1);
  const attempt = latest && canServeAgain(latest, wanted) ? latest : addAttempt(order, wanted, identity, now);
  attempt.payment.locale = wanted.locale;
  attempt.servedAt = now;
  // Serving the form again must not put off a check: the buyer may have paid in another tab.
  attempt.checkAt = Math.min(attempt.checkAt ?? Infinity, now + timing.firstCheckAfterMs);
  return attempt;
}

/** Cancel and reject are unsealed, so the bank may still have taken the money, and the checks go on. */
export function takeHint({ payment }: Attempt, status: 'cancelled' | 'rejected', now: number): void {
  if (payment.status !== 'pending') return;
  payment.status = status;
  note(payment, now, status);
}

/** A payment in review is marked too, for the operator who is about to accept it. */
export function voidAttempts(order: OrderRecord, actor: string | undefined, now: number): void {
  for (const attempt of order.attempts) {
    if (attempt.voided || attempt.payment.status === 'paid') continue;
    attempt.voided = true;
    note(attempt.payment, now, 'voided', undefined, actor);
  }
}
