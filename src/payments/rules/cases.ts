import type { Payment } from '../payment';
import type { Case, OrderRecord } from './record';

/** No order can have this id. Its record holds the one case that is about the whole account. */
export const ACCOUNT = '';
export const KEY_CASE = 'account.key';

/** A case's id begins with its payment's stamp, so that the id alone finds the order. */
export function caseId(stamp: string, about: string): string {
  return `${stamp}.${about}`;
}

export function stampOfCase(id: string): string {
  return id.split('.')[0] as string;
}

export function openCase(order: OrderRecord, opened: Omit<Case, 'openedAt'>, now: number): void {
  const { id, stamp } = opened;
  if (order.cases.some((open) => open.id === id)) return;
  order.cases.push({ ...opened, openedAt: now });
  // The account's case can open again, and that is another delivery.
  order.calls.push({ id: `${id}.${now}`, handler: 'onAttention', stamp, caseId: id, dueAt: now, tries: 0 });
}

export function closeCase(order: OrderRecord, id: string): void {
  order.cases = order.cases.filter((open) => open.id !== id);
}

export function wasDismissed({ history }: Payment, id: string): boolean {
  return history.some(({ event, detail }) => event === 'dismissed' && detail === id);
}

export function noteKeyRefused(account: OrderRecord, refused: boolean, now: number): void {
  if (refused) openCase(account, { id: KEY_CASE, reason: 'key_refused' }, now);
  else closeCase(account, KEY_CASE);
}
