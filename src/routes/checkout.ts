// The way to the bank.
import type { Response } from 'express';
import type { Account } from '../config/account';
import type { Buyer, Served } from '../payments/buyer';
import { readMetadata, readOrder } from '../payments/inputs';
import type { OrderInput } from '../payments/payment';
import { NordeaError } from '../protocol/errors';
import { payFields } from '../protocol/pay';
import { hasUnreadForm, queryOf, readForm, textOf } from '../web/form';
import { seeOther } from '../web/page';
import type { Route } from '../web/routing';
import { addressOf, ticketOf } from './addresses';
import { sendForm } from './buyer-pages';
import type { Checkout, CheckoutOptions, RouterOptions } from './options';

export function checkoutRoutes(buyer: Buyer, settings: Account & RouterOptions) {
  const { baseUrl, order, metadata, endpoints, now } = settings;

  function checkoutOf({ payment, token }: Served): Checkout {
    const ticket = { stamp: payment.stamp, token };
    const resultUrl = addressOf(baseUrl, 'result', ticket);
    if (payment.status === 'paid') return { payment, resultUrl };
    const urls = {
      returnUrl: `${baseUrl}/return`,
      cancelUrl: addressOf(baseUrl, 'cancel', ticket),
      rejectUrl: addressOf(baseUrl, 'reject', ticket),
    };
    const fields = payFields(settings, { ...payment, ...urls }, now());
    return { payment, resultUrl, form: { action: endpoints.pay, fields } };
  }

  async function begin(wanted: OrderInput, options?: CheckoutOptions): Promise<Checkout> {
    const { orderId, ...offer } = readOrder(wanted);
    return checkoutOf(await buyer.begin(orderId, { ...offer, metadata: readMetadata(options?.metadata) }));
  }

  function sendPage(res: Response, { payment, resultUrl, form }: Checkout): void {
    if (form) sendForm(res, payment, form);
    else seeOther(res, resultUrl);
  }

  /** The payment is left out: its metadata and history are the shop's. */
  function sendJson(res: Response, { resultUrl, form }: Checkout): void {
    res.setHeader('Cache-Control', 'no-store');
    res.json({ resultUrl, form });
  }

  const checkout: Route = async (req, res, next) => {
    if (!order) return next();
    if (hasUnreadForm(req)) req.body = await readForm(req);
    const wanted = await order(req);
    if (wanted === undefined || wanted === null) {
      throw new NordeaError('ERR_NORDEA_UNKNOWN_ORDER', 'The shop has no such order for this buyer to pay.');
    }
    const send = textOf(queryOf(req), 'format').trim().toLowerCase() === 'json' ? sendJson : sendPage;
    send(res, await begin(wanted, { metadata: await metadata?.(req, wanted) }));
  };

  const retry: Route = async (req, res, next) => {
    const ticket = ticketOf(req);
    // The shop may have a route of its own by this name.
    if (!ticket.stamp || !ticket.token) return next();
    const served = await buyer.tryAgain(ticket);
    if (served) sendPage(res, checkoutOf(served));
    else seeOther(res, addressOf(baseUrl, 'result', ticket));
  };

  async function pay(res: Response, wanted: OrderInput, options?: CheckoutOptions): Promise<void> {
    sendPage(res, await begin(wanted, options));
  }

  return { begin, pay, checkout, retry };
}
