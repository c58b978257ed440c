import { findCase } from '../rules/cases';
import { followFailures } from '../rules/deliveries';
import type { Attempt, OrderRecord, Terms } from '../rules/record';
import { refundCase } from '../rules/settlement';

export interface Format1 extends Pick<OrderRecord, 'orderId' | 'cases'> {
  format: 1;
  attempts: Omit<Attempt, 'terms'>[];
  calls: OrderRecord['deliveries'];
}

/** Format 1 kept no terms, and no case for a failing handler or for an unknown refund that had been dismissed. */
export function fromFormat1(
  { orderId, attempts, cases, calls }: Format1,
  terms: Terms,
  now: number,
): OrderRecord {
  const order: OrderRecord = {
    format: 2,
    orderId,
    attempts: attempts.map((attempt) => ({ ...attempt, terms })),
    cases,
    deliveries: calls,
  };
  for (const { payment } of attempts) {
    for (const refund of payment.refunds.filter(({ status }) => status === 'unknown')) {
      const unknown = refundCase(payment, refund);
      // The time that the order has in the store's queue for a person.
      const openedAt = Date.parse(refund.createdAt);
      const open = findCase(order, unknown.id);
      if (open) open.openedAt = openedAt;
      else cases.push({ ...unknown, openedAt });
    }
  }
  followFailures(order, now);
  return order;
}
