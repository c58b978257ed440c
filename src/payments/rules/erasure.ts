import { hasMoney, note, type Attempt, type OrderRecord } from './record';

/** Marks the metadata of the payments that were made at or before `until`. */
export function markForErasure(order: OrderRecord, until = Infinity): void {
  for (const attempt of order.attempts) {
    const { metadata, createdAt } = attempt.payment;
    if (metadata && Date.parse(createdAt) <= until) attempt.erased = true;
  }
}

/** A form that is still open can be paid, and `onPaid` must then know what for. */
function needsMetadata({ cases, deliveries }: OrderRecord, { payment }: Attempt): boolean {
  const isOpen = !hasMoney(payment) && payment.status !== 'expired';
  return isOpen || [...cases, ...deliveries].some(({ stamp }) => stamp === payment.stamp);
}

export function eraseUnneeded(order: OrderRecord, now: number): void {
  for (const attempt of order.attempts) {
    if (!attempt.erased || !attempt.payment.metadata || needsMetadata(order, attempt)) continue;
    attempt.payment.metadata = undefined;
    note(attempt.payment, now, 'metadata_erased');
  }
}
