// All that a shop writes to take payments. app.ts mounts it.
import { nordeaCheckout, type EnvOptions, type Order, type PageHandler } from 'express-nordea-epayment';
import type { Orders } from './orders';
import { holdMinutesOf } from './products';
import { messagePage, orderPage } from './views';

const MINUTE = 60_000;

export function setUpPayments(settings: EnvOptions, orders: Orders) {
  // The order as it can be paid now, or nothing. Money that does not fit it goes to review.
  function findOrder(orderId: string): Order | undefined {
    const order = orders.get(orderId);
    return order?.status === 'open' ? { orderId, amountMinor: order.totalMinor, currency: 'SEK' } : undefined;
  }

  // The address of a result holds a secret token, so whoever has it may see what was ordered.
  const showOrder: PageHandler = (req, res, payment, next) => {
    const order = orders.get(payment.orderId);
    if (order) res.send(orderPage(req, order, payment));
    else next();
  };

  return nordeaCheckout({
    ...settings,
    findOrder,

    // The browser says which order, never its price. Only its buyer may pay it.
    order(req) {
      const order = orders.get(String(req.body?.orderId));
      return order && order.customer === req.session.customer ? findOrder(order.id) : undefined;
    },

    // Staff see this beside a payment. It holds an address, so it is not kept for ever.
    metadata(req, { orderId }) {
      const { lines = [], address } = orders.get(orderId) ?? {};
      const goods = lines.map(({ product, quantity }) => `${quantity} × ${product.id}`);
      return address ? { goods, address } : { goods };
    },
    keepMetadataMs: 90 * 24 * 60 * MINUTE,

    expireAfterMs: ({ orderId }) => holdMinutesOf(orders.get(orderId)?.lines) * MINUTE,

    // Each is called at least once, so it is safe to repeat. The buyer may be long gone.
    onPaid: ({ orderId }) => orders.setStatus(orderId, 'paid'),
    onExpired: ({ orderId }) => orders.endIfOpen(orderId, 'expired'),
    onRefunded({ order: { orderId, paidMinor, refundedMinor } }) {
      if (refundedMinor > 0)
        orders.setStatus(orderId, refundedMinor < paidMinor ? 'part-refunded' : 'refunded');
    },
    // A real shop mails this.
    onAttention: ({ message, url }) => console.log(`To the staff: ${message}\n${url}`),

    pages: {
      paid: showOrder,
      cancelled: showOrder,
      rejected: showOrder,
      pending: showOrder,
      review: showOrder,
      refunded: showOrder,
      refused: (req, res) => res.send(messagePage(req, res.locals.nordea.title, res.locals.nordea.text)),
    },
  });
}
