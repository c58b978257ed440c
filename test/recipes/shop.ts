// The reader's own shop, which the recipes import. It is compiled with them.
import express, { type Request, type RequestHandler } from 'express';
import { nordeaCheckout, optionsFromEnv, type Order, type Payment } from 'express-nordea-epayment';
import { sqliteStore } from 'express-nordea-epayment/sqlite';
import { setTimeout as sleep } from 'node:timers/promises';

const {
  SHOP_DATABASE = '',
  SHOP_FRONT_URL = '',
  SHOP_MINUTES_AHEAD = '0',
  SHOP_WAIT_MS = '3000',
} = process.env;

export const clock = { minutesAhead: Number(SHOP_MINUTES_AHEAD) };
export const frontUrl = SHOP_FRONT_URL;
export const app = express().use(express.json(), express.urlencoded());
export const settings = {
  ...optionsFromEnv(),
  store: sqliteStore(SHOP_DATABASE),
  handlerWaitMs: Number(SHOP_WAIT_MS),
  now: () => new Date(Date.now() + clock.minutesAhead * 60_000),
};

/** All that the shop has done, in order. */
export const done: string[] = [];
const note = async (what: string) => void done.push(what);

export const userOf = (authorization?: string) => /^Bearer (\w+)$/.exec(authorization ?? '')?.[1];

export class LoginGuard {
  canActivate(context: { switchToHttp(): { getRequest(): Request } }) {
    return userOf(context.switchToHttp().getRequest().headers.authorization) !== undefined;
  }
}

export const onlyScheduler: RequestHandler = (req, res, next) =>
  userOf(req.headers.authorization) === 'scheduler' ? next() : res.sendStatus(403);

export interface Line {
  product: string;
  priceMinor: number;
}

export const ORDER: Order = { orderId: '1001', amountMinor: 89900, currency: 'SEK' };
export const order = () => ORDER;

export const orders = {
  findOwn: async (user: string | undefined, id: unknown) =>
    user === 'buyer' && id === ORDER.orderId ? ORDER : undefined,
  createIfAbsent: (id: string, lines: Line[]) => note(`ordered ${id}: ${lines.map((line) => line.product)}`),
  fulfil: (id: string) => note(`fulfilled ${id}`),
  sendInvoice: (id: string) => note(`invoiced ${id}`),
};

/** Takes a while, so that a pass that did not wait for it would be seen. */
export const onPaid = ({ orderId }: Payment) => sleep(50).then(() => orders.fulfil(orderId));

export const tellStaff = note;
export const handlers = { onPaid, onAttention: ({ id }: { id: string }) => tellStaff(id) };
export const isKept = (payment: Payment) =>
  payment.status === 'paid' && payment.refundedMinor < payment.amountMinor;

export const lines: Line[] = [];
export const carts = {
  of: async (req: Request) => ({
    id: `cart-${userOf(req.headers.authorization)}`,
    lines,
    totalMinor: lines.reduce((sum, line) => sum + line.priceMinor, 0),
  }),
  remove: (id: string) => note(`removed ${id}`),
};

export const bookings = {
  findOwn: async (req: Request, id: string) =>
    userOf(req.headers.authorization) ? { id, depositMinor: 100_000, totalMinor: 450_000 } : undefined,
  markPaid: (id: string, part: string) => note(`${part} of ${id}`),
};

export const shops = ['tea', 'coffee'].map((name) => ({
  name,
  host: `${name}.example`,
  order,
  onPaid: ({ orderId }: Payment) => note(`${name} sold ${orderId}`),
}));

export const nordea = nordeaCheckout({
  ...settings,
  onPaid,
  onExpired: ({ orderId }) => note(`released ${orderId}`),
  background: false,
});
