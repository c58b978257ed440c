// A shop written against the manual of 0.1.0. Never edit it: shops like it must keep compiling and working.
import express, { type ErrorRequestHandler } from 'express';
import {
  nordeaCheckout,
  NordeaError,
  type Attention,
  type Currency,
  type Endpoints,
  type Logger,
  type Payment,
  type SearchableStore,
} from 'express-nordea-epayment';
import { backOffice } from 'express-nordea-epayment/back-office';

export interface ShopOrder {
  orderId: string;
  amountMinor: number;
  currency: Currency;
  state: 'open' | 'shipped' | 'released';
  /** The package is given the whole order, with members that are none of its business. */
  metadata: { customer: string };
}

export interface Surroundings {
  store: SearchableStore;
  endpoints: Endpoints;
  logger: Logger;
  now: () => Date;
}

export function createShop(surroundings: Surroundings) {
  const orders = new Map<string, ShopOrder>();
  const shipped: string[] = [];
  const alerts: Attention[] = [];
  const orderOf = (payment: Payment) => orders.get(payment.orderId) as ShopOrder;

  const nordea = nordeaCheckout({
    ...surroundings,
    mode: 'test',
    merchantId: '55082',
    baseUrl: 'http://shop.test/pay',
    background: false,
    order: (req) => orders.get(String(req.body.orderId)),
    onPaid(payment, { deliveryId, signal }) {
      signal.throwIfAborted();
      shipped.push(deliveryId);
      orderOf(payment).state = 'shipped';
    },
    onExpired(payment) {
      orderOf(payment).state = 'released';
    },
    onAttention: (attention) => alerts.push(attention),
    pages: {
      paid: (req, res, payment) => res.type('text').send(`Thank you for order ${payment.orderId}`),
      cancelled: (req, res, payment) => res.type('text').send(`Order ${payment.orderId} is not paid`),
    },
  });

  const explain: ErrorRequestHandler = (error, req, res, next) => {
    if (error instanceof NordeaError) res.status(error.status).json({ code: error.code });
    else next(error);
  };

  const app = express()
    .use(express.urlencoded({ extended: false }))
    .use('/pay', nordea.router)
    .use('/admin', backOffice(nordea, { authorize: (req) => req.get('X-Staff'), locale: 'en' }))
    .post('/orders/:id/pay', (req, res, next) => {
      nordea.pay(res, orders.get(req.params.id) as ShopOrder).catch(next);
    })
    .post('/orders/:id/void', (req, res, next) => {
      nordea.voidOrder(req.params.id, { actor: 'shop' }).then((payments) => res.json(payments.length), next);
    })
    .use(explain);

  function newOrder(orderId: string, amountMinor = 89900): ShopOrder {
    const order: ShopOrder = {
      orderId,
      amountMinor,
      currency: 'SEK',
      state: 'open',
      metadata: { customer: '7' },
    };
    orders.set(orderId, order);
    return order;
  }

  return { app, nordea, newOrder, shipped, alerts };
}
