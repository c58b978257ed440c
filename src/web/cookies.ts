// A request from the bank's site comes without the buyer's SameSite cookies. Session middleware then takes the buyer
// for a stranger, and answers with a new cookie over the real one.
import type { Request, Response } from 'express';

/**
 * Middleware sets cookies as the headers leave, in hooks that run after any of ours, and some go round
 * `res.setHeader`. `_storeHeader` is where Node turns the headers into text, and so the one place after them all.
 */
export function forbidCookies(res: Response): void {
  const node = res as Response & { _storeHeader(...args: unknown[]): unknown };
  const storeHeader = node._storeHeader;
  // Node keeps the headers that `writeHead` is given apart, unless some header has been set before.
  res.setHeader('Cache-Control', 'no-store');
  node._storeHeader = (...args) => {
    res.removeHeader('Set-Cookie');
    return storeHeader.apply(res, args);
  };
}

/** Also after our own redirect. Browsers that send no `Sec-Fetch-Site` are judged by their `Referer`. */
export function isCrossSite({ headers }: Request, baseUrl: string): boolean {
  const { 'sec-fetch-site': site, referer = '' } = headers;
  if (site !== undefined) return site === 'cross-site';
  return URL.canParse(referer) && new URL(referer).host !== new URL(baseUrl).host;
}

export function isBrowser({ headers }: Request): boolean {
  return /\btext\/html\b/i.test(headers.accept ?? '');
}
