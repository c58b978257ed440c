import type { Request, Response } from 'express';
import type { Locale, Payment } from '../payments/payment';
import type { NordeaError } from '../protocol/errors';
import { swedishTime } from '../protocol/swedish-time';
import { queryOf, textOf, type Form } from '../web/form';
import { hiddenInputs, html, type Content, type Html } from '../web/html';
import { languageOf } from '../web/language';
import { pageSender } from '../web/page';
import { routeOf } from '../web/routing';
import { BOOKS_STYLE } from './books/style';
import { STYLE } from './style';
import { en, type Texts } from './texts-en';
import { sv } from './texts-sv';

export type Params = Record<string, string | undefined>;

/** One request, as the pages need it. */
export interface View {
  res: Response;
  actor: string;
  lang: Locale;
  t: Texts;
  query: Form;
  /** The address of another page, in the same language. */
  link(page: string, params?: Params): string;
}

export function viewOf(req: Request, res: Response, actor: string, locale: Locale | undefined): View {
  const query = queryOf(req);
  const lang = (['sv', 'en'] as const).find((known) => known === query.lang) ?? locale ?? languageOf(req);
  // Addresses are relative, so that they hold behind a proxy that rewrites the path.
  const last = (req.originalUrl.split('?')[0] as string).split('/').at(-1);
  const isRoot = routeOf(req).endsWith(' /');
  const base = isRoot && last ? `./${last}/` : !isRoot && !last ? '../' : './';
  function link(page: string, params: Params = {}): string {
    const given = Object.entries({ lang, ...params }).filter(([, value]) => value);
    return `${base}${page}?${new URLSearchParams(given)}`;
  }
  return { res, actor, lang, t: lang === 'sv' ? sv : en, query, link };
}

const send = pageSender({ style: STYLE + BOOKS_STYLE, directives: ["form-action 'self'"] });

/** The other notices are good news, and green. */
const TONES: Params = { failed: 'bad', unknown: 'bad', no: 'neutral', pending: 'neutral' };

export function noticeOf({ t, query }: View, error: NordeaError | undefined): Content {
  if (error) {
    const explanation = t.errors[error.code] ?? t.refused;
    return html`<p class="notice bad" role="alert">${explanation}<br><small lang="en">${error.message}</small></p>`;
  }
  const [name = '', text] =
    Object.entries(t.notices).find(([known]) => known === textOf(query, 'notice')) ?? [];
  return text && html`<p class="notice ${TONES[name]}" role="status">${text}</p>`;
}

/** `self` is the page and parameters that show the same thing again. */
export function sendPage(
  view: View,
  title: string,
  self: [string, Params],
  content: Html,
  error?: NordeaError,
): void {
  const { res, lang, t, actor, link } = view;
  const other = lang === 'sv' ? 'en' : 'sv';
  const body = html`<header><a href="${link('')}">${t.title}</a><a href="${link('books')}">${t.books}</a><span>${actor}</span>
<a href="${link(self[0], { ...self[1], lang: other })}" lang="${other}">${t.otherLanguage}</a></header>
<main><h1>${title}</h1>${noticeOf(view, error)}${content}</main>`;
  send(res, { lang, title, body, status: error?.status });
}

/** A browser replaces the query of a GET form's address with the form's fields. */
export function getForm({ link, lang }: View, page: string, params: Params, content: Content): Html {
  return html`<form method="get" action="${link(page)}">${hiddenInputs({ lang, ...params })}${content}</form>`;
}

export function postForm({ link }: View, page: string, params: Params, content: Content): Html {
  return html`<form method="post" action="${link(page)}">${hiddenInputs(params)}${content}</form>`;
}

/** On a phone each row becomes a card, whose cells show their own headings. */
export function table(headings: string[], rows: Content[][]): Html {
  const cells = (row: Content[]) =>
    row.map((cell, index) => html`<td data-label="${headings[index]}">${cell}</td>`);
  return html`<table><thead><tr>${headings.map((heading) => html`<th scope="col">${heading}</th>`)}</tr></thead>
<tbody>${rows.map((row) => html`<tr>${cells(row)}</tr>`)}</tbody></table>`;
}

export function showTime(iso: string): string {
  return swedishTime(Date.parse(iso));
}

export function statusTag({ t }: View, { status }: Payment): Html {
  return html`<span class="tag ${status}">${t.statuses[status]}</span>`;
}
