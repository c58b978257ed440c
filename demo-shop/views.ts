import type { Request } from 'express';
import type { Payment } from 'express-nordea-epayment';
import { html, type Html } from './html';
import type { ShopOrder } from './orders';
import { linesOf, PRODUCTS, totalOf, type Line } from './products';

const crowns = new Intl.NumberFormat('sv-SE', { style: 'currency', currency: 'SEK' });
const price = (minor: number) => crowns.format(minor / 100);

const STATUSES = {
  open: 'Not paid yet',
  paid: 'Paid',
  cancelled: 'Cancelled',
  expired: 'Expired',
  held: 'On hold',
  'part-refunded': 'Partly refunded',
  refunded: 'Refunded',
};
const NEWS = {
  pending: 'Waiting for the bank. If you have paid, this page will change by itself.',
  cancelled: 'You cancelled the payment. You can try again.',
  rejected: 'The bank rejected the payment. You can try again.',
  expired: 'The payment was never completed.',
  review: 'Your money has arrived, but we must look at it first. Do not pay again.',
  paid: 'Thank you! The bank has confirmed your payment.',
  refunded: 'All of the money has been sent back to you.',
};

function page(req: Request, title: string, content: Html): string {
  const count = linesOf(req.session?.basket).reduce((sum, { quantity }) => sum + quantity, 0);
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<title>${title} – Fikaboden</title><link rel="icon" href="data:,"><link rel="stylesheet" href="/shop.css">
<script src="/watch.js" defer></script></head><body>
<header><a class="brand" href="/">Fikaboden</a><nav><a href="/staff">Staff</a><a href="/basket">Basket (${count})</a></nav></header>
<main>${content}</main><footer>A demo of express-nordea-epayment. Nothing is shipped.</footer></body></html>`
    .text;
}

export function stateOf(orders: ShopOrder[]): string[] {
  return orders.filter(({ status }) => status === 'open').map(({ id }) => id);
}

function statusOf({ id, status }: ShopOrder): Html {
  return html`<span class="tag ${status}" data-open="${status === 'open' && id}">${STATUSES[status]}</span>`;
}

function linesTable(lines: Line[], quantity: (line: Line) => Html): Html {
  const rows = lines.map(
    (line) => html`<tr><td><span aria-hidden="true">${line.product.picture}</span> ${line.product.name}</td>
<td>${quantity(line)}</td><td>${price(line.product.priceMinor * line.quantity)}</td></tr>`,
  );
  return html`<table>${rows}<tr class="total"><td colspan="2">Total</td><td>${price(totalOf(lines))}</td></tr></table>`;
}

export function productsPage(req: Request, orders: ShopOrder[]): string {
  const cards = PRODUCTS.map(
    ({ id, name, about, picture, priceMinor }) => html`<li id="${id}"><div aria-hidden="true">${picture}</div>
<h2>${name}</h2><p>${about}</p><form method="post" action="/basket"><strong>${price(priceMinor)}</strong>
<button name="product" value="${id}" aria-label="Add ${name}">Add</button></form></li>`,
  );
  const rows = orders.map(
    (
      order,
    ) => html`<tr><td><a href="/orders/${order.id}">Order ${order.id}</a></td><td>${statusOf(order)}</td>
<td>${price(order.totalMinor)}</td></tr>`,
  );
  const yours =
    orders.length > 0 && html`<section class="card"><h2>Your orders</h2><table>${rows}</table></section>`;
  return page(
    req,
    'Shop',
    html`${yours}<h1>All that a good fika needs</h1><ul class="products">${cards}</ul>`,
  );
}

export function basketPage(req: Request): string {
  const lines = linesOf(req.session.basket);
  if (lines.length === 0) return messagePage(req, 'Your basket is empty');
  const stepper = ({ product, quantity }: Line) => html`<form class="stepper" method="post" action="/basket">
<input type="hidden" name="product" value="${product.id}">
<button name="change" value="less" aria-label="One less ${product.name}">−</button>${quantity}
<button name="change" value="more" aria-label="One more ${product.name}">+</button></form>`;
  const content = html`<section class="card"><h1>Your basket</h1>${linesTable(lines, stepper)}
<form method="post" action="/orders"><button>Place the order</button></form></section>`;
  return page(req, 'Basket', content);
}

export function orderPage(req: Request, order: ShopOrder, payment: Payment | undefined): string {
  const title = `${payment?.status === 'paid' ? 'Receipt for order' : 'Order'} ${order.id}`;
  const mine = order.customer === req.session.customer;
  const repaid = payment && payment.refundedMinor >= (payment.received?.amountMinor || payment.amountMinor);
  const payable = mine && order.status === 'open' && (!payment?.paidAt || repaid);
  const state = repaid ? 'refunded' : payment?.status;
  const news = state && (payment?.paidAt || order.status === 'open') && NEWS[state];
  const receipt = html`<dl><dt>Reference</dt><dd>${payment?.reference}</dd><dt>Bank's id</dt><dd>${payment?.bankId}</dd>
${!!payment?.refundedMinor && html`<dt>Refunded</dt><dd>${price(payment.refundedMinor)}</dd>`}</dl>`;
  const buttons = html`<div class="actions"><form method="post" action="/pay/checkout">
<input type="hidden" name="orderId" value="${order.id}"><button>Pay with Nordea</button></form>
<form method="post" action="/orders/${order.id}/cancel"><button class="quiet">Cancel the order</button></form></div>`;
  const content = html`<section class="card"><h1>${title}</h1>${mine && html`<p>Your order: ${statusOf(order)}</p>`}
${news && html`<p class="news ${state}" role="status">${news}</p>`}
${linesTable(order.lines, ({ quantity }) => html`×&nbsp;${quantity}`)}${payment?.paidAt && receipt}${payable && buttons}
<p><a href="/">Back to the shop</a></p></section>`;
  return page(req, title, content);
}

export function staffPage(req: Request, problem?: string): string {
  const content = html`<section class="card"><h1>Staff</h1>${problem && html`<p class="news" role="alert">${problem}</p>`}
<p>The back office needs the password that the shop printed when it started.</p>
<form class="actions" method="post" action="/staff"><label>Password <input type="password" name="password" required></label>
<button>Sign in</button></form></section>`;
  return page(req, 'Staff', content);
}

export function messagePage(req: Request, title: string, text?: string): string {
  const content = html`<section class="card"><h1>${title}</h1>${text && html`<p>${text}</p>`}
<p><a href="/">Back to the shop</a></p></section>`;
  return page(req, title, content);
}
