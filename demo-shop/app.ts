import { createHash, randomUUID, timingSafeEqual } from 'node:crypto';
import { join } from 'node:path';
import type { Database } from 'better-sqlite3';
import express, { type ErrorRequestHandler, type Request } from 'express';
import type { Nordea } from 'express-nordea-epayment';
import { backOffice } from 'express-nordea-epayment/back-office';
import helmet from 'helmet';
import type { Orders } from './orders';
import { linesOf, PRODUCTS } from './products';
import { sessions } from './sessions';
import * as views from './views';

const MAX_QUANTITY = 99;
const digest = (text: string) => createHash('sha256').update(text).digest();

export function createApp(
  db: Database,
  orders: Orders,
  nordea: Nordea,
  staffPassword: string,
  bankUrl?: string,
) {
  const app = express();
  app.set('trust proxy', 'loopback');
  // Safari would upgrade even http://localhost to https.
  app.use(helmet({ contentSecurityPolicy: { directives: { upgradeInsecureRequests: null } } }));
  app.use(express.static(join(__dirname, 'public')));
  app.use(sessions(db));
  app.use(express.urlencoded({ extended: false, limit: '16kb' }));

  app.use('/pay', nordea.router);
  const statementUrl = bankUrl && `${bankUrl}/statement.csv`;
  app.use('/admin/payments', backOffice(nordea, { authorize: (req) => req.session.staff, statementUrl }));

  function ownOrder(req: Request) {
    const order = orders.get(String(req.params.id));
    return order && order.customer === req.session.customer ? order : undefined;
  }

  app.get('/', (req, res) => res.send(views.productsPage(req, orders.of(req.session.customer))));
  app.get('/basket', (req, res) => res.send(views.basketPage(req)));

  app.post('/basket', (req, res) => {
    const product = PRODUCTS.find(({ id }) => id === req.body?.product);
    if (!product) return res.status(400).send(views.messagePage(req, 'We do not sell that'));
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
    req.session.customer ??= randomUUID();
    req.session.basket = {};
    res.redirect(303, `/orders/${orders.create(req.session.customer, lines)}`);
  });

  // watch.js asks for this, and reloads the page when it changes.
  app.get('/orders/state', (req, res) => res.json(views.stateOf(orders.of(req.session.customer))));

  app.get('/orders/:id', async (req, res, next) => {
    const order = ownOrder(req);
    if (!order) return next();
    const payments = await nordea.getPayments(order.id);
    const withMoney =
      payments.find(({ status }) => status === 'paid') ?? payments.find(({ paidAt }) => paidAt);
    res.set('Cache-Control', 'no-store').send(views.orderPage(req, order, withMoney ?? payments.at(-1)));
  });

  app.post('/orders/:id/cancel', async (req, res, next) => {
    const order = ownOrder(req);
    if (!order) return next();
    // A form that is open in another tab can still be paid. From here on, such money goes to review.
    const payments = await nordea.voidOrder(order.id);
    const paid = payments.some(({ status }) => status === 'paid');
    if (!paid && order.status === 'open') orders.setStatus(order.id, 'cancelled');
    res.redirect(303, `/orders/${order.id}`);
  });

  app.get('/staff', (req, res) =>
    req.session.staff ? res.redirect('/admin/payments') : res.send(views.staffPage(req)),
  );
  app.post('/staff', (req, res, next) => {
    if (!timingSafeEqual(digest(String(req.body?.password).trim()), digest(staffPassword))) {
      return res.status(403).send(views.staffPage(req, 'That is not the password.'));
    }
    const { customer, basket } = req.session;
    req.session.regenerate((error) => {
      if (error) return next(error);
      Object.assign(req.session, { customer, basket, staff: 'Demo staff' });
      res.redirect(303, '/admin/payments');
    });
  });

  app.use((req, res) => res.status(404).send(views.messagePage(req, 'There is no such page')));
  app.use(((error, req, res, next) => {
    if (res.headersSent) return next(error);
    if (error.code === 'ERR_NORDEA_FORBIDDEN')
      return res.status(403).send(views.staffPage(req, 'Staff only.'));
    const refused = error.status >= 400 && error.status < 500;
    if (!refused) console.error(error);
    const page = views.messagePage(
      req,
      'That did not work',
      refused ? error.message : 'Please try again in a while.',
    );
    res.status(refused ? error.status : 500).send(page);
  }) satisfies ErrorRequestHandler);
  return app;
}
