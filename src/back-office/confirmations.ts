// The questions before what moves money, ships an order or frees a refund to be sent again.
import type { Payment } from '../payments/payment';
import { caseId } from '../payments/rules/cases';
import type { OrderRecord } from '../payments/rules/record';
import { leftToRefund, moneyOf } from '../payments/rules/refunds';
import { obstacleToAccepting } from '../payments/rules/review';
import { assertResolvable, refundOf } from '../payments/rules/settlement';
import { NordeaError } from '../protocol/errors';
import { decimalComma } from '../protocol/money';
import type { Form } from '../web/form';
import { facts, html, type Content } from '../web/html';
import { showAmount } from '../web/language';
import { amountToConfirm, resolutionOf } from './actions';
import { whyInReview } from './attention';
import { showLeft, showPart, showReceived } from './money';
import { sendQuestion, type Question } from './question';
import { typedBankId } from './typed';
import type { View } from './view';

type AboutPayment = Omit<Question, 'content'> & { warning: Content };

export type Confirmation = (view: View, order: OrderRecord, payment: Payment, form: Form) => AboutPayment;

const newRefund =
  (action: 'refund' | 'record'): Confirmation =>
  ({ t }, _order, payment, form) => {
    const amountMinor = amountToConfirm(payment, form);
    const { title, warning, yes } = t.confirm[action];
    const params = { amount: decimalComma(amountMinor), bankId: typedBankId(form) };
    return { title: title(showPart(payment, amountMinor)), warning, yes, action, params };
  };

const accept: Confirmation = (view, order, payment) => {
  const { t } = view;
  const obstacle = obstacleToAccepting(order, payment);
  if (obstacle) throw new NordeaError('ERR_NORDEA_CANNOT_ACCEPT', obstacle);
  const { title, warning, short, yes } = t.confirm.accept;
  const { amountMinor, currency } = payment.received ?? payment;
  const isWhole =
    amountMinor !== undefined &&
    currency === payment.currency &&
    leftToRefund(payment) >= payment.amountMinor;
  return {
    title: title(showLeft(t, payment)),
    warning: html`${whyInReview(view, order, payment)} ${!isWhole && html`<strong>${short}</strong> `}${warning}`,
    yes,
    action: 'case',
    params: { id: caseId(payment.stamp, 'review'), action: 'accept' },
  };
};

const settle: Confirmation = ({ t }, _order, payment, form) => {
  const resolution = resolutionOf(payment, form);
  const { refundId, outcome, bankId, correct } = resolution;
  const refund = refundOf(payment, refundId);
  assertResolvable(payment, refund, resolution);
  const { title, warning, yes } = t.confirm[outcome];
  const reversal = correct && html` <strong>${t.confirm.correction}</strong>`;
  return {
    title: title(showPart(payment, refund.amountMinor)),
    warning: html`${warning(moneyOf(payment).reference)}${reversal}`,
    yes,
    action: 'settle',
    params: { refundId, outcome, bankId, correct: correct ? 'true' : undefined },
  };
};

export const CONFIRMATIONS = { refund: newRefund('refund'), record: newRefund('record'), accept, settle };

export function sendConfirmation(
  view: View,
  page: keyof typeof CONFIRMATIONS,
  order: OrderRecord,
  payment: Payment,
): void {
  const { t, link } = view;
  const { stamp } = payment;
  const question = CONFIRMATIONS[page](view, order, payment, view.query);
  const params = { stamp, seen: String(payment.refunds.length), ...question.params };
  const money = facts([
    [t.order, payment.orderId],
    [t.asked, payment.reviewReason !== 'adopted' && showAmount(payment.amountMinor, payment.currency)],
    [t.received, showReceived(t, payment.received ?? payment)],
    [t.refunded, showPart(payment, payment.refundedMinor)],
  ]);
  const adopted =
    payment.reviewReason === 'adopted' &&
    page !== 'accept' &&
    html`<p><strong>${t.earlierRefunds}</strong></p>`;
  const content = html`${money}<p>${question.warning}</p>${adopted}`;
  sendQuestion(view, page, { ...question, params, content }, link('payment', { stamp }));
}
