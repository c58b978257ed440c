import type { NextFunction, Request, Response } from 'express';
import type { Settings } from '../payments/settings';
import { NordeaError, type NordeaErrorCode } from '../protocol/errors';
import { isBrowser } from '../web/cookies';
import { languageOf } from '../web/language';
import { buyerRouteOf, wantsJson } from './addresses';
import { sendRefusal } from './buyer-pages';
import type { RouterOptions } from './options';
import { shopUrlOf } from './shop-url';
import { TEXTS, type Texts } from './texts';

/** Any other is `trouble`, which the buyer can do nothing about. */
const WORDS: Partial<Record<NordeaErrorCode, keyof Texts>> = {
  ERR_NORDEA_UNKNOWN_ORDER: 'gone',
  ERR_NORDEA_ORDER_SETTLED: 'settled',
  ERR_NORDEA_ORDER_CHANGED: 'changed',
  ERR_NORDEA_TOO_MANY_ATTEMPTS: 'tooMany',
  ERR_NORDEA_BAD_TOKEN: 'badAddress',
};

/**
 * Words a refusal for the buyer, and answers with it. Throws it instead where it is the shop's to handle: a shop
 * with neither `findOrder` nor `pages.refused` may have been written when all refusals went to its error handler.
 */
export function refuser(settings: Settings & RouterOptions) {
  const { findOrder, pages = {}, log } = settings;

  return async (error: unknown, req: Request, res: Response, next: NextFunction): Promise<void> => {
    if (!(error instanceof NordeaError) || res.headersSent) throw error;
    const name = buyerRouteOf(req) === 'POST /return' ? 'badReturn' : (WORDS[error.code] ?? 'trouble');
    const [title, text] = TEXTS[languageOf(req)][name];
    const isHtmx = 'hx-request' in req.headers;
    // pay() may be given a response that is not Express's.
    (res.locals ??= {}).nordea = { error, title, text };
    if (!(findOrder ?? pages.refused) || !(isBrowser(req) || isHtmx || wantsJson(req))) throw error;

    if (!WORDS[error.code]) log('error', 'A buyer was refused.', { err: error });
    // htmx shows nothing of an answer with an error's status.
    res.status(isHtmx ? 200 : error.status).setHeader('Cache-Control', 'no-store');
    if (wantsJson(req)) res.json({ code: error.code, message: `${title}. ${text}` });
    else if (pages.refused) await pages.refused(req, res, next);
    else sendRefusal(res, name, shopUrlOf(settings));
  };
}
