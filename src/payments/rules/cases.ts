// A case is the one thing that needs a person. `onAttention`, `listAttention`, `health` and the back office read it.
import type { Attention, Payment } from '../payment';
import { earliest, findAttempt, hasNote, type Case, type OrderRecord, type OwedDelivery } from './record';

/** The place of an order with a failing handler in the queue for a person, so that one query finds any. */
export const FAILING_FIRST = 0;

/** A case's id begins with its payment's stamp, so that the id alone finds the order. */
export function caseId(stamp: string, about: string): string {
  return `${stamp}.${about}`;
}

export function stampOfCase(id: string): string {
  return id.slice(0, id.lastIndexOf('.'));
}

export function findCase(order: OrderRecord, id: string | undefined): Case | undefined {
  return order.cases.find((open) => open.id === id);
}

export function openCase(order: OrderRecord, opened: Omit<Case, 'openedAt'>, now: number): void {
  const { id, stamp } = opened;
  if (findCase(order, id)) return;
  order.cases.push({ ...opened, openedAt: now });
  // A case can open again, and that is another delivery.
  const alert = { id: `${id}.${now}`, handler: 'onAttention', stamp, caseId: id } as const;
  if (!order.deliveries.some((owed) => owed.id === alert.id))
    order.deliveries.push({ ...alert, dueAt: now, tries: 0 });
}

export function closeCase(order: OrderRecord, id: string): void {
  order.cases = order.cases.filter((open) => open.id !== id);
}

/** The others are about something still undone, and stay open until it is done. */
export function canDismiss({ reason }: Case): boolean {
  return reason !== 'refund_unknown' && reason !== 'handler_failing';
}

export function wasDismissed(payment: Payment, id: string): boolean {
  return hasNote(payment, 'dismissed', id);
}

/** The order's place in the queue for a person. */
export function waitingSince({ cases }: OrderRecord): number | undefined {
  return earliest(
    cases.map(({ reason, openedAt }) => (reason === 'handler_failing' ? FAILING_FIRST : openedAt)),
  );
}

export function failuresOf({ tries, running }: OwedDelivery): number {
  return running ? tries - 1 : tries;
}

export function attentionOf(order: OrderRecord, open: Case): Attention {
  const { id, reason, stamp, deliveryId, confirmation } = open;
  const owed = order.deliveries.find((each) => each.id === deliveryId);
  const failing = owed && { handler: owed.handler, failures: failuresOf(owed), lastError: owed.lastError };
  return { id, reason, payment: findAttempt(order, stamp)?.payment, confirmation, failing };
}
