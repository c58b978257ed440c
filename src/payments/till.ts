import { NordeaError } from '../protocol/errors';
import { parse } from '../protocol/validate';
import { badToken, readByTicket, type Ticket } from './buyer';
import { offerOf, type Found } from './find-order';
import { isDrawn } from './identity';
import { orderIdSchema, readMetadata, readOrder } from './inputs';
import { createLinks } from './links';
import type { OrderInput, Payment } from './payment';
import type { Records } from './records/records';
import { attemptWithMoney, canTryAgain, timeLeft } from './rules/checkout';
import { copyOf, latestOffer, samePrice, type Attempt } from './rules/record';
import type { Seller, Wanted } from './seller';
import type { Settings } from './settings';

export interface Served {
  payment: Payment;
  token: string;
}

/** What a payment link says. */
export interface Link {
  orderId: string;
  token: string;
}

export type Till = ReturnType<typeof createTill>;

const served = ({ payment, token }: Attempt): Served => ({ payment: copyOf(payment), token });

export const notOffered = () =>
  new NordeaError('ERR_NORDEA_UNKNOWN_ORDER', 'The shop has no such order for this buyer to pay.');

/** The ways in which a payment begins: a checkout, "try again", and a link. */
export function createTill(records: Records, seller: Seller, { findOrder, now }: Settings) {
  const links = createLinks(records);

  function wantedOf(given: OrderInput, metadata: unknown): Wanted {
    return { ...readOrder(given), metadata: readMetadata(metadata), expireAfterMs: seller.expiryFor(given) };
  }

  async function offered(orderId: string): Promise<Found> {
    const found = findOrder && (await offerOf(findOrder, orderId));
    if (!found) throw notOffered();
    return found;
  }

  /** Metadata may be a cart, so it goes only with the price that it was given with. */
  async function sameAgain(ticket: Ticket): Promise<Wanted> {
    const { order, attempt } = await readByTicket(records, ticket);
    const { payment } = attempt;
    const { stamp, reference, metadata, locale } = payment;
    const own = isDrawn(reference, stamp) ? undefined : reference;
    const found = findOrder ? await offered(order.orderId) : { ...payment, reference: own };
    if (!canTryAgain(order, attempt, now())) throw notOffered();
    if (metadata && !samePrice(found, payment))
      throw new NordeaError(
        'ERR_NORDEA_ORDER_CHANGED',
        'The price has changed since checkout. Check out again.',
      );
    return { ...found, locale: found.locale ?? locale, metadata, expireAfterMs: timeLeft(order, now()) };
  }

  async function byLink(orderId: string): Promise<Wanted> {
    const [found, order] = await Promise.all([offered(orderId), records.readOrEmpty(orderId)]);
    const latest = latestOffer(order);
    const stands = latest && !latest.voided && samePrice(found, latest.payment);
    return wantedOf(found.given, stands ? latest.payment.metadata : undefined);
  }

  /** The payment that a link leads to, once there is one with money. */
  async function paidBy({ orderId, token }: Link): Promise<Served | undefined> {
    if (!(await links.admits(orderId, token))) throw badToken();
    const order = await records.readOrEmpty(orderId);
    const attempt = attemptWithMoney(order);
    if (!attempt && order.final) throw notOffered();
    return attempt && served(attempt);
  }

  return {
    begin: async (order: OrderInput, metadata: unknown) =>
      served(await seller.offer(wantedOf(order, metadata))),

    checkOut: async (ask: () => Promise<[order: OrderInput, metadata: unknown]>) =>
      served(await seller.askAndOffer(async () => wantedOf(...(await ask())))),

    /** A new attempt, if the offer still stands. */
    async tryAgain(ticket: Ticket): Promise<Served | undefined> {
      const { order, attempt } = await readByTicket(records, ticket);
      if (!canTryAgain(order, attempt, now())) return undefined;
      return served(await seller.askAndOffer(() => sameAgain(ticket)));
    },

    async linkTo(given: string): Promise<Link> {
      const orderId = parse(orderIdSchema, given, 'orderId');
      if (!findOrder) throw new NordeaError('ERR_NORDEA_OPTIONS', 'payLink needs the option findOrder.');
      return { orderId, token: await links.tokenFor(orderId) };
    },

    /** Stores nothing, since mail scanners open links too. */
    openLink: async (link: Link): Promise<Served | Found> => (await paidBy(link)) ?? offered(link.orderId),

    followLink: async (link: Link) =>
      (await paidBy(link)) ?? served(await seller.askAndOffer(() => byLink(link.orderId))),
  };
}
