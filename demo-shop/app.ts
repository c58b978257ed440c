import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { Database } from 'better-sqlite3';
import express, { type ErrorRequestHandler, type Request } from 'express';
import type { Nordea } from 'express-nordea-epayment';
import helmet from 'helmet';
import { chooseLanguage, textsOf } from './language';
import { metrics } from './metrics';
import type { Orders } from './orders';
import { linesOf, PRODUCTS } from './products';
import { sessions } from './sessions';
import { staffRoutes } from './staff';
import * as views from './views';
import { scripts } from './ways-to-pay';

const MAX_QUANTITY = 99;
const MAX_ADDRESS = 200;

interface Settings {
  staffPassword: string;
  /** Where the form goes, if not to Nordea's own address. */
  payUrl: string | undefined;
  statementUrl: string | undefined;
}

export function createApp(db: Database, orders: Orders, nordea: Nordea, settings: Settings) {
  const app = express();
  app.set('trust proxy', 'loopback');
  const directives = {
    // Safari would upgrade even http://localhost to https.
    upgradeInsecureRequests: null,
    // payWithNordea posts to the bank from our own page.
    formAction: ["'self'", settings.payUrl ? new URL(settings.payUrl).origin : 'https:'],
  };
  app.use(helmet({ contentSecurityPolicy: { directives } }));
  app.use(express.static(join(__dirname, 'public')), scripts);
  // A real shop lets only its own monitoring reach these.
  app.get('/health', nordea.monitor).get('/metrics', metrics);
  app.use(sessions(db), chooseLanguage, express.urlencoded({ extended: false, limit: '16kb' }));

  app.use('/pay', nordea.router);
  app.use(staffRoutes(nordea, settings.staffPassword, settings.statementUrl));

  /** For its buyer, and for the staff. */
  function orderOf({ params, session }: Request) {
    const order = orders.get(String(params.id));
    return order && (order.customer === session.customer || session.role) ? order : undefined;
  }

  app.get('/', (req, res) => res.send(views.productsPage(req, orders.of(req.session.customer))));
  app.get('/basket', (req, res) => res.send(views.basketPage(req)));

  app.post('/basket', (req, res) => {
    const product = PRODUCTS.find(({ id }) => id === req.body?.product);
    if (!product) return res.status(400).send(views.messagePage(req, textsOf(req).notSold));
    const quantity = (req.session.basket?.[product.id] ?? 0) + (req.body.change === 'less' ? -1 : 1);
    req.session.basket = {
      ...req.session.basket,
      [product.id]: Math.max(0, Math.min(quantity, MAX_QUANTITY)),
    };
    res.redirect(303, req.body.change ? '/basket' : `/#${product.id}`);
  });

  app.post('/orders', (req, res) => {
    const lines = linesOf(req.session.basket);
    if (lines.length === 0) return res.redirect(303, '/basket');
    const address = String(req.body?.address ?? '').slice(0, MAX_ADDRESS);
    req.session.customer ??= randomUUID();
    req.session.basket = {};
    res.redirect(303, `/orders/${orders.create(req.session.customer, lines, address.trim())}`);
  });

  // For watch.js.
  app.get('/orders/state', (req, res) =>
    res.json(orders.of(req.session.customer).flatMap(({ id, status }) => (status === 'open' ? id : []))),
  );

  app.get('/orders/:id', async (req, res, next) => {
    const order = orderOf(req);
    if (!order) return next();
    const [payments, payLink] = await Promise.all([nordea.getPayments(order.id), nordea.payLink(order.id)]);
    const withMoney =
      payments.find(({ status }) => status === 'paid') ?? payments.find(({ paidAt }) => paidAt);
    res.set('Cache-Control', 'no-store');
    res.send(views.orderPage(req, order, withMoney ?? payments.at(-1), payLink));
  });

  // A form that is open in another tab can still be paid. findOrder then gives nothing, so that money goes to review.
  app.post('/orders/:id/cancel', (req, res, next) => {
    const order = orderOf(req);
    if (!order) return next();
    orders.endIfOpen(order.id, 'cancelled');
    res.redirect(303, `/orders/${order.id}`);
  });

  app.post('/orders/:id/erase', async (req, res, next) => {
    const order = orderOf(req);
    if (!order) return next();
    await nordea.eraseMetadata(order.id);
    orders.eraseAddress(order.id);
    res.redirect(303, `/orders/${order.id}`);
  });

  app.use((req, res) => res.status(404).send(views.messagePage(req, textsOf(req).noPage)));
  app.use(((error, req, res, next) => {
    if (res.headersSent) return next(error);
    const t = textsOf(req);
    if (error.code === 'ERR_NORDEA_FORBIDDEN') return res.status(403).send(views.staffPage(req, t.staffOnly));
    const refused = error.status >= 400 && error.status < 500;
    if (!refused) console.error(error);
    res
      .status(refused ? error.status : 500)
      .send(views.messagePage(req, t.failed, refused ? error.message : t.later));
  }) satisfies ErrorRequestHandler);
  return app;
}
