import { NordeaError } from '../../protocol/errors';
import type { Metadata, Payment } from '../payment';
import {
  isoTime,
  latestOffer,
  note,
  paidAttempt,
  samePrice,
  type Attempt,
  type OrderRecord,
  type Terms,
} from './record';
import { isRepaid, mayBeRepaid } from './refunds';

/** Each attempt costs the bank some 26 checks, and a buyer can make attempts at will. */
const MAX_ATTEMPTS = 100;

/** What the shop wants to be paid. */
export type Offer = Pick<Payment, 'amountMinor' | 'currency' | 'locale' | 'metadata'> & {
  reference?: string;
};

/** For a new attempt, if one is needed. */
export interface Identity {
  stamp: string;
  token: string;
  reference: string;
}

/** The order of keys does not count. */
function canonical(metadata: Metadata | undefined): string | undefined {
  return JSON.stringify(metadata, (_, value: unknown) =>
    typeof value !== 'object' || value === null || Array.isArray(value)
      ? value
      : Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))),
  );
}

function isSameOffer(offer: Offer, payment: Payment): boolean {
  return samePrice(offer, payment) && canonical(offer.metadata) === canonical(payment.metadata);
}

function canServeAgain({ payment, voided }: Attempt, offer: Offer): boolean {
  const sameReference = payment.reference === (offer.reference ?? payment.reference);
  return payment.status === 'pending' && !voided && sameReference && isSameOffer(offer, payment);
}

/** Why the order can neither be paid nor lead to a receipt, which would confirm what has not been paid for. */
function whySettled(order: OrderRecord, offer: Offer): string | undefined {
  const paid = paidAttempt(order)?.payment;
  if (order.final) return 'was finished elsewhere';
  if (!paid) return undefined;
  if (isRepaid(paid) || mayBeRepaid(paid)) return 'was paid, and then refunded in full';
  return isSameOffer(offer, paid) ? undefined : 'is already paid, with another price, currency or metadata';
}

export function addAttempt(
  order: OrderRecord,
  { amountMinor, currency, metadata }: Offer,
  { stamp, token, reference }: Identity,
  terms: Terms,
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
    amountMinor,
    currency,
    metadata,
    status: 'pending',
    refundedMinor: 0,
    refunds: [],
    createdAt,
    history: [{ at: createdAt, event: 'created' }],
  };
  const attempt = { payment, token, servedAt: now, terms };
  order.attempts.push(attempt);
  return attempt;
}

/** The attempt whose form is to be served, or the one that has already paid for just this. */
export function beginAttempt(
  order: OrderRecord,
  offer: Offer,
  identity: Identity,
  terms: Terms,
  now: number,
): Attempt {
  const settled = whySettled(order, offer);
  if (settled) {
    throw new NordeaError(
      'ERR_NORDEA_ORDER_SETTLED',
      `This order ${settled}. An order id is paid once, so give another payment an id of its own.`,
    );
  }
  const paid = paidAttempt(order);
  if (paid) return paid;

  const latest = latestOffer(order);
  const attempt =
    latest && canServeAgain(latest, offer) ? latest : addAttempt(order, offer, identity, terms, now);
  attempt.payment.locale = offer.locale;
  attempt.servedAt = now;
  attempt.terms = terms;
  // Serving the form again must not put off a check: the buyer may have paid in another tab.
  attempt.checkAt = Math.min(attempt.checkAt ?? Infinity, now + terms.firstCheckAfterMs);
  return attempt;
}

/** Whether the same offer can be served anew without asking the shop, since the shop has not withdrawn it. */
export function canTryAgain(order: OrderRecord, { payment, voided }: Attempt): boolean {
  if (voided || (payment.status !== 'cancelled' && payment.status !== 'rejected')) return false;
  const holdsMoney = order.attempts.some((other) => other.payment.paidAt && !isRepaid(other.payment));
  const latest = latestOffer(order) as Attempt;
  return !holdsMoney && isSameOffer(payment, latest.payment) && !whySettled(order, payment);
}

/** Cancel and reject are unsealed, so the bank may still have taken the money, and the checks go on. */
export function takeHint({ payment }: Attempt, status: 'cancelled' | 'rejected', now: number): void {
  if (payment.status !== 'pending') return;
  payment.status = status;
  note(payment, now, status);
}

/** A payment in review is marked too, for the operator who is about to accept it. */
export function voidOrder(
  order: OrderRecord,
  { final, actor }: { final?: boolean; actor?: string },
  now: number,
): void {
  if (final) order.final = true;
  for (const attempt of order.attempts) {
    if (attempt.voided || attempt.payment.status === 'paid') continue;
    attempt.voided = true;
    note(attempt.payment, now, 'voided', undefined, actor);
  }
}
