// A link in webmail arrives without the operator's SameSite=Strict cookie. A request that starts on our own page has it.
import type { Request } from 'express';
import { forbidCookies, isBrowser } from '../web/cookies';
import { textOf } from '../web/form';
import { html } from '../web/html';
import { send, type Visit } from './view';

/** What alerts link to. Another site still cannot open a page that has a confirmation ready. */
const LINKED = ['', 'payment', 'stamp'];

/** Without `Sec-Fetch-Site`, any `Referer` may be another site's. The onward page sends none, so there is no loop. */
export function isLinkFromElsewhere(req: Request, page: string): boolean {
  const { 'sec-fetch-site': site, referer } = req.headers;
  const fromElsewhere = site === undefined ? Boolean(referer) : site === 'cross-site';
  return fromElsewhere && req.method === 'GET' && isBrowser(req) && LINKED.includes(page);
}

/** Asks again, from here. It reads nothing from the store, and a stranger's second request is refused as usual. */
export function sendOnward({ res, lang, t, query, link }: Visit, page: string): void {
  forbidCookies(res);
  const url = link(page, { stamp: textOf(query, 'stamp') });
  send(res, {
    status: 403,
    lang,
    title: t.onward,
    head: html`<meta name="referrer" content="no-referrer"><meta http-equiv="refresh" content="0;url=${url}">`,
    body: html`<main><h1>${t.onward}</h1><p><a href="${url}">${t.next}</a></p></main>`,
  });
}
