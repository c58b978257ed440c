import type { Finding } from '../../books/findings';
import type { Payment } from '../../payments/payment';
import type { Records } from '../../payments/records/records';
import { attemptOf, hasMoney, type OrderRecord } from '../../payments/rules/record';
import { leftToRefund, moneyOf, unsettledRefund } from '../../payments/rules/refunds';
import { obstacleToAccepting } from '../../payments/rules/review';
import { obstacleToCorrecting } from '../../payments/rules/settlement';
import { decimalComma } from '../../protocol/money';
import { html, type Html } from '../../web/html';
import { getForm, postForm, type Params } from '../view';
import type { BooksView } from './view';

/** The audit's page is not stored, so it stays open while its buttons are used. */
const newTabButton = (label: string) => html`<button formtarget="_blank">${label}</button>`;

/** How to enter a withdrawal, if the payment allows it as it stands. */
function wayToRecord(
  { b }: BooksView,
  { refundId, row }: Finding<string>,
  payment: Payment,
): [string, string, Params] | undefined {
  const refund = payment.refunds.find(({ id }) => id === refundId);
  if (refund && !obstacleToCorrecting(payment, refund))
    return [b.correct, 'settle', { refundId, outcome: 'succeeded', correct: 'true' }];
  if (row?.currency !== moneyOf(payment).currency || !hasMoney(payment) || unsettledRefund(payment))
    return undefined;
  const params = { amount: decimalComma(-row.amountMinor), seen: String(payment.refunds.length) };
  return -row.amountMinor <= leftToRefund(payment) ? [b.record, 'record', params] : undefined;
}

/** Each button but the check leads to a page that asks first. */
export async function nextStep(view: BooksView, records: Records, finding: Finding<string>): Promise<Html> {
  const { t, b } = view;
  const { kind, stamp, refundId, reference } = finding;
  const go = (label: string, page: string, params?: Params) =>
    getForm(view, page, { stamp, ...params }, newTabButton(label));
  if (kind === 'unknown_reference') {
    const field = html`<label>${t.stamp}<input name="stamp" maxlength="40" autocomplete="off" required></label>`;
    return getForm(view, 'stamp', {}, [field, newTabButton(t.ask)]);
  }
  if (stamp === undefined) return go(t.search, '', { q: reference });
  if (kind === 'refund_seen') return go(b.settleSucceeded, 'settle', { refundId, outcome: 'succeeded' });
  if (kind === 'refund_not_seen') return go(b.settleFailed, 'settle', { refundId, outcome: 'failed' });
  if (kind === 'unconfirmed' || kind === 'payment_missing')
    return postForm(view, 'check', { stamp }, newTabButton(t.check));
  if (kind !== 'recovered' && kind !== 'refund_unrecorded') return go(b.open, 'payment');

  const order = (await records.read({ stamp })) as OrderRecord;
  const { payment } = attemptOf(order, stamp);
  if (kind === 'recovered' && !obstacleToAccepting(order, payment)) return go(b.accept, 'accept');
  const way = kind === 'refund_unrecorded' && wayToRecord(view, finding, payment);
  return way ? go(...way) : go(b.open, 'payment');
}
