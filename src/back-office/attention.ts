import type { ListedCase } from '../payments/attention';
import type { Attention, Payment } from '../payments/payment';
import { attentionOf, canDismiss } from '../payments/rules/cases';
import { attemptOf, paidAttempt, type OrderRecord } from '../payments/rules/record';
import { obstacleToAccepting } from '../payments/rules/review';
import { html, type Content, type Html } from '../web/html';
import { moneyInShort, showReceived } from './money';
import { sendQuestion } from './question';
import { getForm, type View } from './view';

/** Accepting is offered wherever it would be allowed, also after the case was dismissed. */
export function acceptForm(view: View, order: OrderRecord, payment: Payment | undefined): Content {
  if (!payment || obstacleToAccepting(order, payment)) return undefined;
  return getForm(
    view,
    'accept',
    { stamp: payment.stamp },
    html`<button class="main">${view.t.accept}</button>`,
  );
}

/** The reason that was stored, and those that have come to hold since. */
export function whyInReview({ t }: View, order: OrderRecord, { stamp, reviewReason }: Payment): string {
  const { voided, released } = attemptOf(order, stamp);
  const reasons = new Set([
    reviewReason,
    paidAttempt(order) && 'duplicate',
    (order.final ?? voided) && 'superseded',
    released && reviewReason !== 'adopted' && 'late',
  ] as const);
  return [...reasons].flatMap((reason) => (reason ? t.reasons[reason] : [])).join(' ');
}

function heading({ t, link }: View, { payment, confirmation }: Attention): Content {
  if (payment) {
    const name = `${t.order} ${payment.orderId}, ${moneyInShort(t, payment)}`;
    return html`<a href="${link('payment', { stamp: payment.stamp })}">${name}</a><br>`;
  }
  if (!confirmation) return undefined;
  const { stamp, reference = t.unreadable } = confirmation;
  const name = `${t.stamp} ${stamp}, ${showReceived(t, confirmation)}, ${t.reference.toLowerCase()} ${reference}`;
  return html`<a href="${link('stamp', { stamp })}">${name}</a><br>`;
}

function caseText(view: View, order: OrderRecord, { reason, payment, failing }: Attention): string {
  const { t } = view;
  if (failing)
    return `${t.failing(failing.handler, failing.failures)} ${failing.lastError ?? t.reasons[reason]}`;
  return reason === payment?.reviewReason ? whyInReview(view, order, payment) : t.reasons[reason];
}

/** On its payment's own page, a case needs no heading. */
export function caseItem(view: View, { order, open }: ListedCase, where: 'list' | 'payment'): Html {
  const { t } = view;
  const attention = attentionOf(order, open);
  const { id, reason, payment, confirmation } = attention;
  const lookUp =
    confirmation &&
    view.may('adopt') &&
    getForm(view, 'stamp', { stamp: confirmation.stamp }, html`<button class="main">${t.adopt}…</button>`);
  const dismiss = getForm(view, 'dismiss', { id, stamp: open.stamp }, html`<button>${t.dismiss}…</button>`);
  return html`<li><p>${where === 'list' && heading(view, attention)}${caseText(view, order, attention)}</p>${
    canDismiss(open) &&
    html`<div class="buttons">${reason === payment?.reviewReason && acceptForm(view, order, payment)}${lookUp}${dismiss}</div>`
  }</li>`;
}

export function sendDismissal(view: View, { order, open }: ListedCase): void {
  const { title, warning, money, yes } = view.t.confirm.dismiss;
  const attention = attentionOf(order, open);
  const { id, stamp } = open;
  const holdsMoney = attention.confirmation ?? attention.payment?.status === 'review';
  const content = html`<p>${heading(view, attention)}${caseText(view, order, attention)}</p>
<p>${warning} ${holdsMoney && html`<strong>${money}</strong>`}</p>`;
  const question = { title, content, yes, action: 'case', params: { id, stamp, action: 'dismiss' } };
  sendQuestion(view, 'dismiss', question, stamp && view.link('payment', { stamp }));
}

export function attentionSection({ t }: View, items: Html[], links?: Content): Content {
  return (
    items.length > 0 &&
    html`<section class="attention"><h2>${t.attention}</h2><ul>${items}</ul>${links}</section>`
  );
}
