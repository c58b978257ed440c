import type { Payment } from '../payments/payment';
import { caseId, findCase } from '../payments/rules/cases';
import type { OrderRecord } from '../payments/rules/record';
import type { NordeaError } from '../protocol/errors';
import { facts, html, type Content, type Html } from '../web/html';
import { showAmount } from '../web/language';
import { acceptForm, attentionSection, caseItem } from './attention';
import { paymentTable } from './list-page';
import { showReceived } from './money';
import { metadataSection, orderLink } from './order';
import { refundSection } from './refund-forms';
import { postForm, sendPage, showTime, statusTag, table, type View } from './view';

function received({ t }: View, { received }: Payment): Content {
  if (!received) return undefined;
  const { reference = t.unreadable, fields } = received;
  const raw = Object.entries(fields).map(([name, value]) => html`<br><small>${name}: ${value}</small>`);
  return html`${showReceived(t, received)}, ${t.reference.toLowerCase()} ${reference}${raw}`;
}

function summary(view: View, payment: Payment): Html {
  const { t } = view;
  return facts([
    [t.status, statusTag(view, payment)],
    [t.amount, showAmount(payment.amountMinor, payment.currency)],
    [t.received, received(view, payment)],
    [t.reference, payment.reference],
    [t.stamp, payment.stamp],
    [t.bankId, payment.bankId],
    [t.order, orderLink(view, payment)],
  ]);
}

function history({ t }: View, payment: Payment): Html {
  // No form was served for an adopted payment.
  const entries = payment.history.slice(payment.reviewReason === 'adopted' ? 1 : 0);
  const rows = entries.map(({ at, event, detail, actor }) => [
    showTime(at),
    html`<span>${t.events[event]} <small>${detail}</small></span>`,
    actor,
  ]);
  return html`<section><h2>${t.history}</h2>${table([t.time, t.event, t.actor], rows)}</section>`;
}

export function sendPayment(view: View, order: OrderRecord, payment: Payment, error?: NordeaError): void {
  const { t } = view;
  const { stamp } = payment;
  const cases = order.cases
    .filter((open) => open.stamp === stamp)
    .map((open) => caseItem(view, { order, open }, 'payment'));
  const lateAccept = !findCase(order, caseId(stamp, 'review')) && acceptForm(view, order, payment);
  const others = order.attempts.map((attempt) => attempt.payment).filter((other) => other !== payment);
  const content = html`${attentionSection(view, cases)}
<section>${summary(view, payment)}<div class="buttons">${postForm(view, 'check', { stamp }, html`<button>${t.check}</button>`)}
${lateAccept}</div></section>
${metadataSection(view, payment)}${refundSection(view, payment)}${history(view, payment)}
${others.length > 0 && html`<section><h2>${t.others}</h2>${paymentTable(view, others)}</section>`}`;
  sendPage(view, `${t.payment} ${payment.orderId}`, ['payment', { stamp }], content, error);
}
