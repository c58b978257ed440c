import type { Period } from '../../books/statement';
import { html, type Html } from '../../web/html';
import { showAmount } from '../../web/language';
import type { View } from '../view';
import { en, type BooksTexts } from './texts-en';
import { sv } from './texts-sv';

export interface BooksView extends View {
  b: BooksTexts;
}

export function booksView(view: View): BooksView {
  const b = view.lang === 'sv' ? sv : en;
  return { ...view, t: { ...view.t, errors: { ...view.t.errors, ...b.errors } }, b };
}

export const showSigned = (amountMinor: number, currency: string) =>
  (amountMinor < 0 ? '\u2212' : '') + showAmount(Math.abs(amountMinor), currency);
export const showCount = (count: number) => String(count).replace(/\B(?=(\d{3})+$)/g, '\u00a0');
export const showPeriod = ({ from, to }: Period) => (from === to ? from : `${from} – ${to}`);

export function uploadSection(view: View): Html {
  const { b, link, statementUrl } = booksView(view);
  return html`<section><h2>${b.audit}</h2><p>${b.privacy}</p>
${statementUrl && html`<p><a href="${statementUrl}" target="_blank" rel="noreferrer">${b.download}</a></p>`}
<form method="post" action="${link('audit')}" enctype="multipart/form-data">
<label class="wide">${b.statement}<input type="file" name="statement" multiple required></label>
<button class="main">${b.compare}</button></form></section>`;
}
