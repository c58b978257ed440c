// The reader's own shop, which the recipes import. It is compiled with them.
import express, { type Request, type RequestHandler } from 'express';
import {
  nordeaCheckout,
  optionsFromEnv,
  type Attention,
  type Metadata,
  type Order,
  type Payment,
} from 'express-nordea-epayment';
import { setTimeout as sleep } from 'node:timers/promises';

const { SHOP_FRONT_URL = '', SHOP_WAIT_MS = '3000' } = process.env;

export const clock = { minutesAhead: 0 };
export const frontUrl = SHOP_FRONT_URL;
export const app = express().use(express.json(), express.urlencoded());
export const settings = {
  ...optionsFromEnv(),
  onAttention: ({ reason }: Attention) => note(`attention: ${reason}`),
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

interface Line {
  product: string;
  priceMinor: number;
}

const priced = (orderId: string, amountMinor: number): Order => ({ orderId, amountMinor, currency: 'SEK' });

export const ORDER = priced('1001', 89900);
export const findOrder = async (id: string) =>
  id === ORDER.orderId && !done.includes(`fulfilled ${id}`) ? ORDER : undefined;
export const order = async (req: Request) =>
  userOf(req.headers.authorization) === 'buyer' ? findOrder(req.body?.id) : undefined;

/** Takes a while, so that a pass that did not wait for it would be seen. */
export const onPaid = ({ orderId }: Payment) => sleep(50).then(() => note(`fulfilled ${orderId}`));
export const tellStaff = note;

let count = 0;
export const orders = {
  create: async (product: string) => priced(`${product}-${++count}`, 25000),
  upsert: (id: string, { lines }: Metadata) =>
    note(`ordered ${id}: ${(lines as Line[]).map((line) => line.product)}`),
};

/** There is one of each product. */
const states = new Map<string, 'held' | 'sold'>();
const productOf = (id: string) => id.split('-')[0];
export const stock = {
  hold: async (id: string) =>
    ![...states.keys()].some((other) => productOf(other) === productOf(id)) && !!states.set(id, 'held'),
  heldOrder: async (id: string) => (states.get(id) === 'held' ? priced(id, 25000) : undefined),
  sell: (id: string) => states.set(id, 'sold') && note(`sold ${id}`),
  release: (id: string) => states.get(id) === 'held' && states.delete(id) && note(`released ${id}`),
};

export const lines: Line[] = [];
const cartOf = (id: string) => ({
  id,
  lines,
  totalMinor: lines.reduce((sum, line) => sum + line.priceMinor, 0),
});
export type Cart = ReturnType<typeof cartOf>;
export const carts = {
  of: async (req: Request) => cartOf(`cart-${userOf(req.headers.authorization)}`),
  find: async (id: string) => (done.includes(`removed ${id}`) ? undefined : cartOf(id)),
  remove: (id: string) => note(`removed ${id}`),
};

export const bookings = {
  unpaidPart: async (id: string) =>
    done.includes(`paid ${id}`) ? undefined : priced(id, id.endsWith(':deposit') ? 100_000 : 350_000),
  markPaid: (id: string) => note(`paid ${id}`),
};

export const shops = ['tea', 'coffee'].map((name) => ({
  name,
  host: `${name}.example`,
  findOrder,
  order: () => ORDER,
  onPaid: ({ orderId }: Payment) => note(`${name} sold ${orderId}`),
}));

export const nordea = nordeaCheckout({
  ...settings,
  findOrder,
  onPaid,
  onRefunded: ({ order }) => note(`refunded ${order.refundedMinor} of ${order.orderId}`),
  background: false,
});
