import type { Request } from 'express';
import type { Payment } from 'express-nordea-epayment';
import { html, type Html } from './html';
import { textsOf } from './language';
import type { ShopOrder } from './orders';
import { holdMinutesOf, linesOf, PRODUCTS, totalOf, type Line } from './products';
import type { Texts } from './texts-en';
import { WAYS, type Way } from './ways-to-pay';

const crowns = new Intl.NumberFormat('sv-SE', { style: 'currency', currency: 'SEK' });
const price = (minor: number) => crowns.format(minor / 100);

function duration({ lang }: Texts, minutes: number): string {
  const [count, unit] = minutes < 60 ? [minutes, 'minute'] : [minutes / 60, 'hour'];
  return count.toLocaleString(lang, { style: 'unit', unit, unitDisplay: 'long' });
}

function page(req: Request, title: string, content: Html): string {
  const t = textsOf(req);
  const count = linesOf(req.session?.basket).reduce((sum, { quantity }) => sum + quantity, 0);
  const query = new URLSearchParams({ ...(req.query as Record<string, string>), lang: t.other.lang });
  const inOther = req.method === 'GET' ? `?${query}` : `/?lang=${t.other.lang}`;
  return html`<!doctype html>
<html lang="${t.lang}"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<title>${title} – Fikaboden</title><link rel="icon" href="data:,"><link rel="stylesheet" href="/shop.css">
<script src="/watch.js" defer></script></head><body>
<header><a class="brand" href="/">Fikaboden</a><nav><a href="${inOther}" lang="${t.other.lang}">${t.other.name}</a>
<a href="/staff">${t.staff}</a><a href="/basket">${t.basket} (${count})</a></nav></header>
<main>${content}</main><footer>${t.footer}</footer></body></html>`.text;
}

function card(req: Request, title: string, content: Html): string {
  const back = html`<p><a href="/">${textsOf(req).back}</a></p>`;
  return page(req, title, html`<section class="card"><h1>${title}</h1>${content}${back}</section>`);
}

export const messagePage = (req: Request, title: string, text?: string) =>
  card(req, title, html`${text && html`<p>${text}</p>`}`);

/** watch.js reloads the page when an order in `data-open` is no longer open. */
function statusOf(t: Texts, { id, status }: ShopOrder, watched = true): Html {
  return html`<span class="tag ${status}" data-open="${watched && status === 'open' && id}">${t.statuses[status]}</span>`;
}

function linesTable(t: Texts, lines: Line[], quantity: (line: Line) => Html): Html {
  const row = (line: Line) => html`<tr>
<td><span aria-hidden="true">${line.product.picture}</span> ${t.products[line.product.id].name}</td>
<td>${quantity(line)}</td><td>${price(line.product.priceMinor * line.quantity)}</td></tr>`;
  return html`<table>${lines.map(row)}
<tr class="total"><td colspan="2">${t.total}</td><td>${price(totalOf(lines))}</td></tr></table>`;
}

export function productsPage(req: Request, orders: ShopOrder[]): string {
  const t = textsOf(req);
  const cards = PRODUCTS.map(({ id, picture, priceMinor }) => {
    const { name, about } = t.products[id];
    return html`<li id="${id}"><div aria-hidden="true">${picture}</div>
<h2>${name}</h2><p>${about}</p><form method="post" action="/basket"><strong>${price(priceMinor)}</strong>
<button name="product" value="${id}" aria-label="${t.add} ${name}">${t.add}</button></form></li>`;
  });
  const row = (order: ShopOrder) => html`<tr><td><a href="/orders/${order.id}">${t.order} ${order.id}</a></td>
<td>${statusOf(t, order)}</td><td>${price(order.totalMinor)}</td></tr>`;
  const yours = html`<section class="card"><h2>${t.yourOrders}</h2><table>${orders.map(row)}</table></section>`;
  return page(
    req,
    t.shop,
    html`${orders.length > 0 && yours}<h1>${t.shop}</h1><ul class="products">${cards}</ul>`,
  );
}

export function basketPage(req: Request): string {
  const t = textsOf(req);
  const lines = linesOf(req.session.basket);
  if (lines.length === 0) return messagePage(req, t.emptyBasket);
  const stepper = ({
    product: { id },
    quantity,
  }: Line) => html`<form class="stepper" method="post" action="/basket">
<input type="hidden" name="product" value="${id}">
<button name="change" value="less" aria-label="${t.less} ${t.products[id].name}">−</button>${quantity}
<button name="change" value="more" aria-label="${t.more} ${t.products[id].name}">+</button></form>`;
  const content = html`${linesTable(t, lines, stepper)}<form class="actions" method="post" action="/orders">
<label>${t.addressIfAny} <input name="address" maxlength="200"></label><button>${t.placeOrder}</button></form>`;
  return card(req, t.basket, content);
}

const orderButton = ({ id }: ShopOrder, action: string, label: string) =>
  html`<form method="post" action="/orders/${id}/${action}"><button class="quiet">${label}</button></form>`;

function paySection(req: Request, order: ShopOrder): Html {
  const t = textsOf(req);
  const ways = Object.keys(WAYS) as Way[];
  const chosen = ways.find((way) => way === req.query.way) ?? 'form';
  const choice = (way: Way) => html` <a href="/orders/${order.id}?way=${way}" data-turbo="false"
aria-current="${String(way === chosen)}">${way === 'form' ? t.plainForm : way}</a>`;
  return html`<p>${t.held(duration(t, holdMinutesOf(order.lines)))}</p>
<div class="actions">${WAYS[chosen](order.id, t.pay)}${orderButton(order, 'cancel', t.cancel)}</div>
<p class="ways">${t.ways}:${ways.map(choice)}</p>`;
}

/** Anyone who pays by a link sees the goods. The address is for the buyer and the staff. */
export function orderPage(req: Request, order: ShopOrder, payment?: Payment, payLink?: string): string {
  const t = textsOf(req);
  const mine = order.customer === req.session.customer;
  const address = (mine || req.session.role) && order.address;
  const repaid = payment && payment.refundedMinor >= (payment.received?.amountMinor || payment.amountMinor);
  const payable = order.status === 'open' && (!payment?.paidAt || repaid);
  const state = repaid ? 'refunded' : payment?.status;
  const news = state && (payment?.paidAt || order.status === 'open') && t.news[state];
  const facts = [
    [t.address, address],
    [t.reference, payment?.paidAt && payment.reference],
    [t.refunded, !!payment?.refundedMinor && price(payment.refundedMinor)],
  ].flatMap(([name, value]) => (name && value ? html`<dt>${name}</dt><dd>${value}</dd>` : []));
  const content = html`<p>${t.status}: ${statusOf(t, order, mine)}</p>
${news && html`<p class="news ${state}" role="status">${news}</p>`}
${linesTable(t, order.lines, ({ quantity }) => html`×&nbsp;${quantity}`)}${facts.length > 0 && html`<dl>${facts}</dl>`}
${payable && mine && paySection(req, order)}
${payable && payLink && html`<p><a href="${payLink}">${t.payLink}</a></p>`}
${!!address && order.status !== 'open' && orderButton(order, 'erase', t.erase)}`;
  return card(req, `${payment?.status === 'paid' ? t.receipt : t.order} ${order.id}`, content);
}

export function staffPage(req: Request, problem?: string): string {
  const t = textsOf(req);
  const roles = Object.entries(t.roles).map(
    ([role, { name, may }]) => html`<label><input type="radio" name="role" value="${role}"
${role === (req.session.role ?? 'owner') && 'checked'}> ${name}: ${may}</label>`,
  );
  const content = html`${problem && html`<p class="news" role="alert">${problem}</p>`}<p>${t.staffHelp}</p>
<form class="actions" method="post" action="/staff"><fieldset><legend>${t.role}</legend>${roles}</fieldset>
<label>${t.password} <input type="password" name="password" required></label><button>${t.signIn}</button></form>
<p class="ways">${req.session.role && html`<a href="/admin/payments">${t.backOffice}</a>`}
<a href="/health">${t.health}</a> <a href="/metrics">${t.metrics}</a></p>`;
  return card(req, t.staff, content);
}
