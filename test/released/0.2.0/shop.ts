// A shop written against the manual of 0.2.0. Never edit it: shops like it must keep compiling and working.
import express, { type ErrorRequestHandler } from 'express';
import {
  nordeaCheckout,
  NordeaError,
  type Attention,
  type Currency,
  type Endpoints,
  type Logger,
  type MovementIndex,
  type NordeaOptions,
  type Payment,
  type Refund,
  type RefundedEvent,
  type SearchableStore,
} from 'express-nordea-epayment';
import { backOffice } from 'express-nordea-epayment/back-office';
import { auditStatement, movements, readStatement, type Movement } from 'express-nordea-epayment/books';

export interface ShopOrder {
  orderId: string;
  amountMinor: number;
  currency: Currency;
  /** Its database gives null for what is not set. */
  reference: string | null;
  locale: string | null;
  state: 'open' | 'shipped' | 'underpaid' | 'released';
  refundedMinor: number;
  customer: string;
}

export interface Surroundings {
  store: SearchableStore & MovementIndex;
  endpoints: Endpoints;
  logger: Logger;
  now: () => Date;
}

export function createShop(surroundings: Surroundings) {
  const orders = new Map<string, ShopOrder>();
  const warehouse = { open: true, parcels: [] as { deliveryId: string; customer: unknown }[] };
  const creditNotes = new Map<string, Refund>();
  const alerts: Attention[] = [];
  const orderOf = (payment: Payment) => orders.get(payment.orderId) as ShopOrder;

  const settings: NordeaOptions = {
    ...surroundings,
    mode: 'test',
    merchantId: '55082',
    namespace: 'books-and-maps',
    baseUrl: 'http://shop.test/pay',
    background: false,
    expireAfterMs: 2 * 3_600_000,
    onPaid(payment, { deliveryId }) {
      const order = orderOf(payment);
      if (order.state === 'shipped') return;
      if (!warehouse.open) throw new Error('The warehouse is closed.');
      const arrived = payment.received ?? payment;
      const heldMinor = (arrived.amountMinor ?? 0) - payment.refundedMinor;
      const isPaidInFull = arrived.currency === order.currency && heldMinor >= order.amountMinor;
      order.state = isPaidInFull ? 'shipped' : 'underpaid';
      if (isPaidInFull) warehouse.parcels.push({ deliveryId, customer: payment.metadata?.customer });
    },
    onExpired(payment) {
      if (orderOf(payment).state === 'open') orderOf(payment).state = 'released';
    },
    onRefunded({ payment, refund }: RefundedEvent, { deliveryId }) {
      creditNotes.set(deliveryId, refund);
      orderOf(payment).refundedMinor = payment.refundedMinor;
    },
    onAttention: (attention) => alerts.push(attention),
  };

  const nordea = nordeaCheckout({
    ...settings,
    order: (req) => orders.get(String(req.body.orderId)),
    metadata: (req, { orderId }) => ({ customer: orders.get(orderId)?.customer }),
    shopUrl: (payment) => `/orders/${payment.orderId}`,
    pages: {
      paid: (req, res, payment) => res.type('text').send(`Thank you for order ${payment.orderId}`),
      refunded: (req, res, payment) => res.type('text').send(`Order ${payment.orderId} is refunded`),
      unconfirmed: (req, res) =>
        res.type('text').send(`Do not pay again. Sealed: ${res.locals.nordea.sealed}`),
    },
  });

  const explain: ErrorRequestHandler = (error, req, res, next) => {
    if (error instanceof NordeaError) res.status(error.status).json({ code: error.code });
    else next(error);
  };

  const authorize = (req: express.Request) => req.get('X-Staff');
  const app = express()
    .use(express.urlencoded({ extended: false }))
    .use('/pay', nordea.router)
    .use(
      '/admin',
      backOffice(nordea, { authorize, locale: 'en', statementUrl: 'https://bank.test/statements' }),
    )
    .post('/api/orders/:id/pay', (req, res, next) => {
      const order = orders.get(req.params.id) as ShopOrder;
      nordea.begin(order, { metadata: { customer: order.customer } }).then(({ form, resultUrl }) => {
        res.json({ form, resultUrl });
      }, next);
    })
    .get('/health/payments', (req, res, next) => {
      nordea.health().then((health) => res.status(health.ok ? 200 : 503).json(health), next);
    })
    .use(explain);

  function newOrder(orderId: string, amountMinor = 89900): ShopOrder {
    const unset = { reference: null, locale: null, refundedMinor: 0 };
    const order: ShopOrder = {
      ...unset,
      orderId,
      amountMinor,
      currency: 'SEK',
      state: 'open',
      customer: 'Å 7',
    };
    orders.set(orderId, order);
    return order;
  }

  function changePrice(order: ShopOrder, amountMinor: number): Promise<Payment[]> {
    order.amountMinor = amountMinor;
    return nordea.voidOrder(order.orderId, { actor: 'shop' });
  }

  /** The cron script, which has the shop's real handlers and serves no page. */
  async function cron() {
    const job = nordeaCheckout(settings);
    return job.reconcile({ waitMs: 20_000 }).finally(() => job.close());
  }

  /** The nightly job. Gives the lines of its mail. */
  async function nightlyAudit(file: Uint8Array): Promise<string[]> {
    const job = nordeaCheckout(settings);
    const audit = await auditStatement(job, await readStatement(file), { actor: 'Nightly audit' });
    await job.close();
    const lines = audit.findings.map(({ kind, stamp, reference }) => `${kind}: ${stamp ?? reference}`);
    if (audit.noneOurs || audit.imbalances.length > 0) lines.push('Look at the statement itself.');
    return lines;
  }

  async function books(from: string, to: string): Promise<Movement[]> {
    const all: Movement[] = [];
    for await (const movement of movements(nordea, { from, to })) all.push(movement);
    return all;
  }

  return { app, nordea, newOrder, changePrice, cron, nightlyAudit, books, warehouse, creditNotes, alerts };
}
