import type { Payment } from '../payments/payment';
import { keepsFailing } from '../payments/rules/deliveries';
import { findAttempt, type Case, type OrderRecord } from '../payments/rules/record';
import { unsettledRefund } from '../payments/rules/refunds';
import { obstacleToAccepting } from '../payments/rules/review';
import { showAmount } from '../web/language';
import { html, type Content, type Html } from '../web/html';
import { postForm, type View } from './view';

/** Accepting is offered wherever it would be allowed, also after the case was dismissed. */
export function acceptButton({ t }: View, order: OrderRecord, payment: Payment | undefined): Content {
  const allowed = payment?.status === 'review' && !obstacleToAccepting(order, payment);
  return allowed && html`<button class="main" name="action" value="accept">${t.accept}</button>`;
}

/** All that needs a person in one order. Without `stamp`, each item links to its payment. */
export function concernsOf(view: View, order: OrderRecord, stamp?: string): Html[] {
  const { t, link } = view;

  function item(about: string | undefined, text: Content, actions?: Content): Html[] {
    if (stamp !== undefined && about !== stamp) return [];
    const payment = stamp === undefined && findAttempt(order, about)?.payment;
    const name =
      payment && `${t.order} ${payment.orderId}, ${showAmount(payment.amountMinor, payment.currency)}`;
    const heading = payment && html`<a href="${link('payment', { stamp: about })}">${name}</a><br>`;
    return [html`<li><p>${heading}${text}</p>${actions}</li>`];
  }

  function caseItem({ id, reason, stamp: about }: Case): Html[] {
    const { payment, voided } = findAttempt(order, about) ?? {};
    const warning = voided && reason !== 'superseded' && ` ${t.reasons.superseded}`;
    const accept = reason === payment?.reviewReason && acceptButton(view, order, payment);
    const buttons = html`${accept}<button name="action" value="dismiss">${t.dismiss}</button>`;
    return item(about, [t.reasons[reason], warning], postForm(view, 'case', { id, stamp: about }, buttons));
  }

  // An unknown refund stays here until it is settled, whatever becomes of its case.
  const cases = order.cases.filter(({ reason }) => reason !== 'refund_unknown');
  const unknown = order.attempts.filter(({ payment }) => unsettledRefund(payment)?.status === 'unknown');
  return [
    ...cases.flatMap(caseItem),
    ...unknown.flatMap(({ payment }) => item(payment.stamp, t.reasons.refund_unknown)),
    ...order.calls
      .filter(keepsFailing)
      .flatMap((call) => item(call.stamp, `${t.failing(call.handler, call.tries)} ${call.lastError ?? '?'}`)),
  ];
}

export function attentionSection({ t }: View, items: Html[], more = false): Content {
  if (items.length === 0) return undefined;
  return html`<section class="attention"><h2>${t.attention}</h2><ul>${items}</ul>
${more && html`<p>${t.moreAttention}</p>`}</section>`;
}
