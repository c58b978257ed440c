import { NordeaError } from '../../protocol/errors';
import type { Receipt } from '../../protocol/receipt';
import { takeReceipt } from './arrival';
import { addAttempt } from './checkout';
import { findAttempt, type Attempt, type OrderRecord, type Terms } from './record';

export interface Adoption {
  /** As the bank knows it: 1 to 20 characters. */
  stamp: string;
  /** Leave it out if the order is lost too. The payment can then only be refunded. */
  orderId?: string | undefined;
  actor?: string | undefined;
}

/** Stores a payment that only the bank knows of. Nothing says what it was for, so it goes to review. */
export function adopt(
  order: OrderRecord,
  receipt: Receipt,
  { token, terms, actor, orderless }: { token: string; terms: Terms; actor?: string; orderless: boolean },
  now: number,
): Attempt {
  const { stamp, amountMinor, currency, reference } = receipt;
  const known = findAttempt(order, stamp);
  if (known) return known;
  if (!amountMinor || !currency || !reference) {
    throw new NordeaError(
      'ERR_NORDEA_CANNOT_ADOPT',
      'The bank says that it is paid, but its amount, currency or reference cannot be read. Settle it at the bank.',
    );
  }
  const attempt = addAttempt(
    order,
    { amountMinor, currency },
    { stamp, token, reference, epoch: 0 },
    terms,
    now,
  );
  if (orderless) order.orderless = true;
  // It reserved no stock here, so it is never the cause of an `onExpired`.
  attempt.released = true;
  takeReceipt(order, attempt, receipt, 'adoption', now, actor);
  return attempt;
}
