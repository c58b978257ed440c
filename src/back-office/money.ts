// A payment's money as it really is, which on a mismatch or after a refund is not what was asked for.
import type { Payment, Refund } from '../payments/payment';
import { isRepaid, leftToRefund, moneyOf } from '../payments/rules/refunds';
import { showAmount } from '../web/language';
import type { Texts } from './texts-en';

/** No store knows `refunded`: it follows from the refunds. */
export function shownStatus(payment: Payment): keyof Texts['statuses'] {
  return isRepaid(payment) ? 'refunded' : payment.status;
}

/** The first entry about a refund is the one that made it. */
export function makerOf({ history }: Payment, { id }: Refund): string | undefined {
  return history.find(({ detail }) => detail === id)?.actor;
}

/** In the currency that arrived. */
export function showPart(payment: Payment, amountMinor: number): string {
  return showAmount(amountMinor, moneyOf(payment).currency);
}

export function showReceived(
  t: Texts,
  { amountMinor, currency = '?' }: { amountMinor?: number; currency?: string },
): string {
  return amountMinor === undefined ? t.unreadable : showAmount(amountMinor, currency);
}

export function showLeft(t: Texts, payment: Payment): string {
  return (payment.received ?? payment).amountMinor === undefined
    ? t.unreadable
    : showPart(payment, leftToRefund(payment));
}

export function showArrived(t: Texts, payment: Payment): string {
  const asked = showAmount(payment.amountMinor, payment.currency);
  const arrived = showReceived(t, payment.received ?? payment);
  return arrived === asked ? asked : t.insteadOf(arrived, asked);
}

export function moneyInShort(t: Texts, payment: Payment): string {
  const arrived = showArrived(t, payment);
  return payment.refundedMinor > 0 ? t.leftOf(showLeft(t, payment), arrived) : arrived;
}
