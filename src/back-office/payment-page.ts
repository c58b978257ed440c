import type { Payment } from '../payments/payment';
import { caseId } from '../payments/rules/cases';
import type { OrderRecord } from '../payments/rules/record';
import type { NordeaError } from '../protocol/errors';
import { html, type Content, type Html } from '../web/html';
import { showAmount } from '../web/language';
import { acceptButton, attentionSection, concernsOf } from './attention';
import { paymentTable } from './list-page';
import { refundSection } from './refund-forms';
import { postForm, sendPage, showTime, statusTag, table, type View } from './view';

function received({ t }: View, { received }: Payment): Content {
  if (!received) return undefined;
  const { amountMinor, currency = '?', reference = t.unreadable, fields } = received;
  const amount = amountMinor === undefined ? t.unreadable : showAmount(amountMinor, currency);
  const raw = Object.entries(fields).map(([name, value]) => html`<br><small>${name}: ${value}</small>`);
  return html`${amount}, ${t.reference.toLowerCase()} ${reference}${raw}`;
}

function facts(view: View, payment: Payment): Html {
  const { t } = view;
  const rows: [string, Content][] = [
    [t.status, statusTag(view, payment)],
    [t.amount, showAmount(payment.amountMinor, payment.currency)],
    [t.received, received(view, payment)],
    [t.reference, payment.reference],
    [t.stamp, payment.stamp],
    [t.bankId, payment.bankId],
  ];
  return html`<dl>${rows.map(([name, value]) => value && html`<dt>${name}</dt><dd>${value}</dd>`)}</dl>`;
}

function history({ t }: View, payment: Payment): Html {
  const rows = payment.history.map(({ at, event, detail, actor }) => [
    showTime(at),
    html`<span>${t.events[event]} <small>${detail}</small></span>`,
    actor,
  ]);
  return html`<section><h2>${t.history}</h2>${table([t.time, t.event, t.actor], rows)}</section>`;
}

export function sendPayment(view: View, order: OrderRecord, payment: Payment, error?: NordeaError): void {
  const { t } = view;
  const { stamp } = payment;
  const id = caseId(stamp, 'review');
  const lateAccept = !order.cases.some((open) => open.id === id) && acceptButton(view, order, payment);
  const others = order.attempts.map((attempt) => attempt.payment).filter((other) => other !== payment);
  const content = html`${attentionSection(view, concernsOf(view, order, stamp))}
<section>${facts(view, payment)}<nav>${postForm(view, 'check', { stamp }, html`<button>${t.check}</button>`)}
${lateAccept && postForm(view, 'case', { id, stamp }, lateAccept)}</nav></section>
${refundSection(view, payment)}${history(view, payment)}
${others.length > 0 && html`<section><h2>${t.others}</h2>${paymentTable(view, others)}</section>`}`;
  sendPage(view, `${t.payment} ${payment.orderId}`, ['payment', { stamp }], content, error);
}
