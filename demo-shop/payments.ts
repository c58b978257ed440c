// All that a shop writes to take payments. app.ts mounts it.
import {
  nordeaCheckout,
  type EnvOptions,
  type Payment,
  type PageHandler,
  type Store,
} from 'express-nordea-epayment';
import type { Orders } from './orders';
import { orderPage } from './views';

export function setUpPayments(
  settings: EnvOptions & { firstCheckAfterMs?: number },
  store: Store,
  orders: Orders,
) {
  // The address of a result holds a secret token, so whoever has it may see the order.
  const showOrder: PageHandler = (req, res, payment, next) => {
    const order = orders.get(payment.orderId);
    if (order) res.send(orderPage(req, order, payment));
    else next();
  };

  return nordeaCheckout({
    ...settings,
    store,

    // The browser says which order. Whose it is and what it costs come from our own data.
    order(req) {
      const order = orders.get(String(req.body?.orderId));
      if (!order || order.customer !== req.session.customer) return undefined;
      if (order.status !== 'open' && order.status !== 'paid') return undefined;
      return { orderId: order.id, amountMinor: order.totalMinor, currency: 'SEK', locale: 'en' };
    },

    // Called at least once, so it must be safe to repeat. The buyer may be long gone.
    onPaid(payment: Payment) {
      const order = orders.get(payment.orderId);
      const fits = order?.totalMinor === payment.amountMinor && payment.currency === 'SEK';
      const wanted = order?.status === 'open' || order?.status === 'paid';
      // A payment with a reviewReason has been accepted by an operator, who saw what had arrived.
      orders.setStatus(payment.orderId, (fits && wanted) || payment.reviewReason ? 'paid' : 'held');
    },

    // The total is used, not this refund's amount, so a repeat does no harm. Money from review never paid the order.
    onRefunded({ payment }) {
      if (payment.status !== 'paid') return;
      const arrived = payment.received?.amountMinor ?? payment.amountMinor;
      orders.setStatus(payment.orderId, payment.refundedMinor < arrived ? 'part-refunded' : 'refunded');
    },

    onExpired({ orderId }) {
      if (orders.get(orderId)?.status === 'open') orders.setStatus(orderId, 'expired');
    },

    pages: {
      paid: showOrder,
      cancelled: showOrder,
      rejected: showOrder,
      pending: showOrder,
      review: showOrder,
      refunded: showOrder,
    },
  });
}
