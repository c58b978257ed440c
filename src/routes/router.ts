import type { RequestHandler } from 'express';
import type { Buyer } from '../payments/buyer';
import type { Settings } from '../payments/settings';
import { asError } from '../web/routing';
import { buyerRouteOf } from './addresses';
import { checkoutRoutes } from './checkout';
import type { RouterOptions } from './options';
import { returnRoutes } from './return';

export function createRouter(buyer: Buyer, settings: Settings & RouterOptions) {
  const { begin, pay, checkout, retry } = checkoutRoutes(buyer, settings);
  const { confirm, lostPost, cancel, reject, result } = returnRoutes(buyer, settings);

  const routes = new Map([
    ['POST /checkout', checkout],
    ['POST /retry', retry],
    ['POST /return', confirm],
    ['GET /return', lostPost],
    ['GET /cancel', cancel],
    ['POST /cancel', cancel],
    ['GET /reject', reject],
    ['POST /reject', reject],
    ['GET /result', result],
  ]);

  const router: RequestHandler = (req, res, next) => {
    const route = routes.get(buyerRouteOf(req));
    if (route) route(req, res, next).catch((error: unknown) => next(asError(error)));
    else next();
  };
  return { router, begin, pay };
}
