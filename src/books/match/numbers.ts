// Which numbers a row shows, and how far each can be trusted to be a reference.
import { shortReferences } from '../../protocol/reference';
import type { PendingRow } from '../statement';

const MAX_DIGITS = 25;
/** Dates, postcodes and other people's invoice numbers are no longer than this, so they can equal ours by chance. */
const COMMON_DIGITS = 8;
/** A spreadsheet keeps this many digits of a number, and makes zeros of the rest. */
const KEPT_DIGITS = 15;
const NEAR_MS = 60 * 86_400_000;
/** A text that is one number, as the bank writes it or as a spreadsheet formats it: `1 234 567,00`. */
const ALONE = /^(?:'|=")?(\d+|\d{1,3}(?:[\s,.'’]\d{3})+)(?:[.,]00?)?(?: kr)?"?$/;
/** ISO 11649 puts RF and two check digits before a reference, and may space it in fours. */
const CREDITORS = /\bRF\d\d((?: ?\d{1,4}){1,6})\b/;

/** Each way in which a statement may show a reference, without leading zeros. */
export function formsOf(reference: string): string[] {
  const rounded = reference.slice(0, KEPT_DIGITS).padEnd(reference.length, '0');
  return [reference, rounded, ...shortReferences(reference)];
}

export const hasWords = ({ texts }: PendingRow) =>
  texts.some((text) => /\p{L}/u.test(text) && !ALONE.test(text));

/**
 * The whole runs of digits that could be references. A short one is `weak` if it stands among words, or on a
 * withdrawal that says anything more: it may well be a supplier's invoice.
 */
export function numbersIn(row: PendingRow): { sure: string[]; weak: string[] } {
  const [sure, weak] = [new Set<string>(), new Set<string>()];
  for (const text of row.amountMinor === 0 ? [] : row.texts) {
    const alone = ALONE.exec(text)?.[1]?.replace(/\D/g, '');
    const wrapped = CREDITORS.exec(text)?.[1]?.replaceAll(' ', '');
    for (const run of alone ? [alone] : [...(text.match(/\d+/g) ?? []), wrapped ?? '']) {
      const number = run.replace(/^0+/, '');
      if (number === '' || number.length > MAX_DIGITS) continue;
      const isSure = number.length > COMMON_DIGITS || (alone && (row.amountMinor > 0 || !hasWords(row)));
      (isSure ? sure : weak).add(number);
    }
  }
  return { sure: [...sure], weak: [...weak] };
}

/** A card purchase has its day in its text, as `YYMMDD` or `YYYYMMDD`. */
export function isDayNear(number: string, date: string): boolean {
  const [, year, month, day] = /^(?:20)?(\d\d)(\d\d)(\d\d)$/.exec(number) ?? [];
  return Math.abs(Date.parse(`20${year}-${month}-${day}`) - Date.parse(date)) <= NEAR_MS;
}
