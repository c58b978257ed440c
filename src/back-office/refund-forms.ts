import type { Payment, Refund } from '../payments/payment';
import { hasMoney } from '../payments/rules/record';
import { endOfChain, leftToRefund, moneyOf, unsettledRefund } from '../payments/rules/refunds';
import { decimalComma } from '../protocol/money';
import { textOf } from '../web/form';
import { html, type Content, type Html } from '../web/html';
import { showAmount } from '../web/language';
import { getForm, postForm, sendPage, showTime, table, type View } from './view';

const show = (payment: Payment, amountMinor: number) => showAmount(amountMinor, moneyOf(payment).currency);

function bankIdInput(label: string, value?: string): Html {
  return html`<label class="wide">${label}<input name="bankId" maxlength="26" autocomplete="off" value="${value}"></label>`;
}

function refundTable({ t }: View, payment: Payment): Html {
  const rows = payment.refunds.map(({ id, createdAt, amountMinor, status, error, bankId }) => [
    html`<span>${showTime(createdAt)}<br><small>${id}</small></span>`,
    show(payment, amountMinor),
    html`<span><span class="tag ${status}">${t.refundStatuses[status]}</span>
${error && html`<br><small lang="en">${error.message}</small>`}</span>`,
    bankId,
  ]);
  return table([t.time, t.amount, t.status, 'NB_PAID'], rows);
}

function settleForm(view: View, payment: Payment, refund: Refund): Html {
  const { t } = view;
  const day = showTime(refund.createdAt).slice(0, 10);
  const choices = Object.entries(t.outcomes).map(
    ([outcome, label]) =>
      html`<label><input type="radio" name="outcome" value="${outcome}" required>${label}</label>`,
  );
  const fields = html`<fieldset><legend><strong>${t.settle}</strong></legend>
<p>${t.settleHelp(show(payment, refund.amountMinor), day, moneyOf(payment).reference)}</p>${choices}</fieldset>
${bankIdInput(t.newBankId)}<button class="main">${t.save}</button>`;
  return postForm(view, 'settle', { stamp: payment.stamp, refundId: refund.id }, fields);
}

/** What an operator supplied can be corrected for as long as no later refund has used it. */
function bankIdForm(view: View, payment: Payment): Content {
  const { t } = view;
  const last = endOfChain(payment);
  if (!('settledBy' in last) || last.settledBy !== 'operator') return undefined;
  const fields = html`${bankIdInput('NB_PAID', last.bankId)}<button>${t.save}</button>`;
  return html`<details${last.bankId === undefined && html` open`}><summary>${t.supply}</summary><p>${t.supplyHelp}</p>
${postForm(view, 'settle', { stamp: payment.stamp, refundId: last.id, outcome: 'succeeded' }, fields)}</details>`;
}

/** The forms say how many refunds their operator has seen, and that number becomes the idempotency key. */
function newRefundForms(view: View, payment: Payment): Html {
  const { t } = view;
  const { stamp, received } = payment;
  const params = { stamp, seen: String(payment.refunds.length) };
  const known = !received || received.amountMinor !== undefined;
  const typed = textOf(view.query, 'amount') || (known ? decimalComma(leftToRefund(payment)) : '');
  const amount = html`<label>${t.amount} (${moneyOf(payment).currency})
<input name="amount" inputmode="decimal" maxlength="30" autocomplete="off" required value="${typed}"></label>`;
  const refund = getForm(view, 'refund', params, html`${amount}<button class="main">${t.refund}…</button>`);
  const record = getForm(view, 'record', params, [
    amount,
    bankIdInput(t.newBankId),
    html`<button>${t.next}</button>`,
  ]);
  return html`${endOfChain(payment).bankId !== undefined && refund}${bankIdForm(view, payment)}
<details><summary>${t.record}</summary>${record}</details>`;
}

export function refundSection(view: View, payment: Payment): Content {
  if (!hasMoney(payment)) return undefined;
  const { t } = view;
  const unsettled = unsettledRefund(payment);
  const left = leftToRefund(payment);
  return html`<section><h2>${t.refunds}</h2>${payment.refunds.length > 0 && refundTable(view, payment)}
<p>${t.refunded}: ${show(payment, payment.refundedMinor)}. ${t.left}: ${show(payment, left)}.</p>
${unsettled?.status === 'unknown' && settleForm(view, payment, unsettled)}
${!unsettled && left > 0 && newRefundForms(view, payment)}</section>`;
}

export function sendConfirmation(
  view: View,
  page: 'refund' | 'record',
  payment: Payment,
  amountMinor: number,
  bankId: string | undefined,
): void {
  const { t, link } = view;
  const { stamp } = payment;
  const [title, warning, yes] =
    page === 'refund'
      ? [t.confirmRefund, t.refundWarning, t.yesRefund]
      : [t.confirmRecord, t.recordWarning, t.yesRecord];
  const params = { stamp, amount: decimalComma(amountMinor), bankId, seen: String(payment.refunds.length) };
  const content = html`<section><dl><dt>${t.order}</dt><dd>${payment.orderId}</dd>
<dt>${t.received}</dt><dd>${show(payment, moneyOf(payment).amountMinor)}</dd>
<dt>${t.refunded}</dt><dd>${show(payment, payment.refundedMinor)}</dd></dl><p>${warning}</p>
${postForm(view, page, params, html`<button class="danger">${yes}</button>`)}
<p><a href="${link('payment', { stamp })}">${t.back}</a></p></section>`;
  sendPage(view, title(show(payment, amountMinor)), [page, params], content);
}
