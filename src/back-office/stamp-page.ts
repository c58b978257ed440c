// Section 1.4 of the manual: a check of any stamp that an operator types.
import type { Receipt } from '../protocol/receipt';
import { textOf } from '../web/form';
import { facts, html, type Html } from '../web/html';
import { showReceived } from './money';
import { getForm, postForm, sendPage, type View } from './view';

export function stampForm(view: View): Html {
  const { t, query } = view;
  const fields = html`<label class="wide">${t.stamp}
<input name="stamp" maxlength="40" autocomplete="off" required value="${textOf(query, 'stamp')}"></label>
<button>${t.ask}</button>`;
  return html`<section><h2>${t.anyStamp}</h2>${getForm(view, 'stamp', {}, fields)}</section>`;
}

/** For a stamp that the store lacks. `receipt` is the bank's YES, if it gave one. */
export function sendStamp(view: View, typed: string, receipt: Receipt | undefined): void {
  const { t } = view;
  const send = (content: Html) => sendPage(view, `${t.stamp} ${typed}`, ['stamp', { stamp: typed }], content);
  if (!receipt)
    return send(html`<p class="notice neutral" role="status">${t.notices.no}</p>${stampForm(view)}`);

  const { stamp, reference = t.unreadable, bankId } = receipt;
  const rows = facts([
    [t.received, showReceived(t, receipt)],
    [t.reference, reference],
    [t.bankId, bankId],
  ]);
  const fields = html`<label class="wide">${t.order}<input name="orderId" maxlength="100" autocomplete="off" required></label>
<button class="main">${t.adopt}</button>`;
  send(html`<p class="notice" role="status">${t.notices.yes}</p>
<section>${rows}<p>${t.reasons.unknown_payment}</p><p><strong>${t.earlierRefunds}</strong> ${t.adoptHelp}</p>
${postForm(view, 'adopt', { stamp }, fields)}</section>`);
}
