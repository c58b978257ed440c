import type { NextFunction, Request, RequestHandler, Response } from 'express';
import type { Account } from '../config/account';
import type { Buyer, Ticket } from '../payments/buyer';
import type { Order } from '../payments/payment';
import { NordeaError } from '../protocol/errors';
import { payFields } from '../protocol/pay';
import { hasUnreadForm, queryOf, readForm, textOf } from '../web/form';
import { seeOther } from '../web/page';
import { asError, routeOf } from '../web/routing';
import { defaultPage, sendForm } from './buyer-pages';
import type { RouterOptions } from './options';

type Route = (req: Request, res: Response, next: NextFunction) => Promise<void>;

function ticketOf(req: Request): Ticket {
  const query = queryOf(req);
  // The manual's examples pad even the addresses.
  return { stamp: textOf(query, 'stamp').trim(), token: textOf(query, 'token').trim() };
}

/**
 * The bank's POST is cross-site, so it comes without the buyer's SameSite cookies, and session middleware would
 * answer with a new cookie over the real one. Such middleware sets it as the headers are sent, after we are done.
 */
function forbidCookies(res: Response): void {
  const setHeader = res.setHeader.bind(res);
  res.removeHeader('Set-Cookie');
  res.setHeader = (name, value) => (name.toLowerCase() === 'set-cookie' ? res : setHeader(name, value));
}

export function createRouter(buyer: Buyer, account: Account, { baseUrl, order, pages }: RouterOptions) {
  const address = (route: string, { stamp, token }: Ticket) =>
    `${baseUrl}/${route}?stamp=${stamp}&token=${token}`;

  async function pay(res: Response, wanted: Order): Promise<void> {
    const { payment, token } = await buyer.begin(wanted);
    const { stamp, amountMinor, currency, reference } = payment;
    const ticket = { stamp, token };
    if (payment.status === 'paid') return seeOther(res, address('result', ticket));
    const request = {
      stamp,
      amountMinor,
      currency,
      reference,
      returnUrl: `${baseUrl}/return`,
      cancelUrl: address('cancel', ticket),
      rejectUrl: address('reject', ticket),
    };
    sendForm(res, payment, account.endpoints.pay, payFields(account, request, account.now()));
  }

  const checkout: Route = async (req, res, next) => {
    if (!order) return next();
    if (hasUnreadForm(req)) req.body = await readForm(req);
    const wanted = await order(req);
    if (wanted === undefined || wanted === null) {
      throw new NordeaError('ERR_NORDEA_UNKNOWN_ORDER', 'The shop has no such order for this buyer to pay.');
    }
    await pay(res, wanted);
  };

  const confirm: Route = async (req, res) => {
    forbidCookies(res);
    seeOther(res, address('result', await buyer.confirm(await readForm(req))));
  };

  const hint =
    (status: 'cancelled' | 'rejected'): Route =>
    async (req, res) => {
      forbidCookies(res);
      const ticket = ticketOf(req);
      await buyer.hint(ticket, status);
      seeOther(res, address('result', ticket));
    };

  const result: Route = async (req, res, next) => {
    const payment = await buyer.look(ticketOf(req));
    const page = payment.status === 'expired' ? 'cancelled' : payment.status;
    res.setHeader('Cache-Control', 'no-store');
    await (pages?.[page] ?? defaultPage(page))(req, res, payment, next);
  };

  const routes = new Map([
    ['POST /checkout', checkout],
    ['POST /return', confirm],
    ['GET /cancel', hint('cancelled')],
    ['POST /cancel', hint('cancelled')],
    ['GET /reject', hint('rejected')],
    ['POST /reject', hint('rejected')],
    ['GET /result', result],
  ]);

  const router: RequestHandler = (req, res, next) => {
    const route = routes.get(routeOf(req));
    if (route) route(req, res, next).catch((error: unknown) => next(asError(error)));
    else next();
  };
  return { router, pay };
}
