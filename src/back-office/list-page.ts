import type { Records } from '../payments/records/records';
import { STATUSES, type Payment } from '../payments/payment';
import { moneyOf } from '../payments/rules/refunds';
import { hasCode, type NordeaError } from '../protocol/errors';
import { textOf } from '../web/form';
import { html, type Content, type Html } from '../web/html';
import { showAmount } from '../web/language';
import { attentionSection, concernsOf } from './attention';
import { filterOf, queryOfFilter, type Filter } from './typed';
import { getForm, sendPage, showTime, statusTag, table, type View } from './view';

const PAGE = 50;

async function attention(view: View, records: Records): Promise<Content> {
  const orderIds = await records.due('person', Number.MAX_SAFE_INTEGER, PAGE + 1);
  const orders = await Promise.all(orderIds.slice(0, PAGE).map((orderId) => records.read({ orderId })));
  const items = orders.flatMap((order) => (order ? concernsOf(view, order) : []));
  return attentionSection(view, items, orderIds.length > PAGE) ?? html`<p>${view.t.noAttention}</p>`;
}

function filterForm(view: View, filter: Filter): Html {
  const { t } = view;
  const options = STATUSES.map(
    (status) =>
      html`<option value="${status}"${status === filter.status && html` selected`}>${t.statuses[status]}</option>`,
  );
  const fields = html`
<label class="wide">${t.searchFor}<input type="search" name="q" maxlength="100" value="${filter.q}"></label>
<label>${t.status}<select name="status"><option value="">${t.all}</option>${options}</select></label>
<label>${t.from}<input type="date" name="from" value="${filter.from}"></label>
<label>${t.to}<input type="date" name="to" value="${filter.to}"></label>
<button class="main">${t.search}</button>`;
  return getForm(view, '', {}, fields);
}

export function paymentTable(view: View, payments: Payment[]): Html {
  const { t, link } = view;
  const rows = payments.map((payment) => [
    html`<a href="${link('payment', { stamp: payment.stamp })}">${payment.orderId}</a>`,
    showTime(payment.createdAt),
    payment.reference,
    showAmount(payment.amountMinor, payment.currency),
    payment.refundedMinor > 0 && showAmount(payment.refundedMinor, moneyOf(payment).currency),
    statusTag(view, payment),
  ]);
  return table([t.order, t.created, t.reference, t.amount, t.refunded, t.status], rows);
}

async function results(view: View, records: Records, filter: Filter): Promise<Html> {
  const { t, link } = view;
  const query = queryOfFilter(filter);
  const [, time, stamp] = /^(\d{1,15})\.(\w{1,20})$/.exec(textOf(view.query, 'before')) ?? [];
  if (stamp) query.before = { createdAt: Number(time), stamp };
  const found = await records.search({ ...query, limit: PAGE + 1 });
  const last = found.length > PAGE && (found[PAGE - 1] as Payment);
  const older = last && link('', { ...filter, before: `${Date.parse(last.createdAt)}.${last.stamp}` });
  return html`${found.length > 0 ? paymentTable(view, found.slice(0, PAGE)) : html`<p>${t.none}</p>`}
<nav>${stamp && html`<a href="${link('', filter)}">${t.newest}</a>`}
${older && html`<a rel="next" href="${older}">${t.older}</a>`}
<a href="${link('export.csv', filter)}">${t.export}</a></nav>`;
}

export async function sendList(view: View, records: Records, refusal?: NordeaError): Promise<void> {
  const filter = filterOf(view.query);
  let error = refusal;
  const list = await results(view, records, filter).catch((thrown: unknown) => {
    if (!hasCode(thrown, 'ERR_NORDEA_BAD_ARGUMENT')) throw thrown;
    error = thrown as NordeaError;
    return undefined;
  });
  const content = html`${await attention(view, records)}<section>${filterForm(view, filter)}${list}</section>`;
  sendPage(view, view.t.title, ['', filter], content, error);
}
