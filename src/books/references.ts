import { shortReferences } from '../protocol/reference';

const MAX_DIGITS = 25;
/** Years, postcodes and other people's invoice numbers are no longer than this. */
const COMMON_DIGITS = 5;

/** Each way in which a statement may show a reference, without leading zeros. */
export function formsOf(reference: string): string[] {
  return [reference, ...shortReferences(reference)];
}

/**
 * The whole runs of digits that could be references. One that is short and stands among other words is `weak`:
 * it may well mean something else.
 */
export function numbersIn(texts: string[]): { strong: string[]; weak: string[] } {
  const [strong, weak] = [new Set<string>(), new Set<string>()];
  for (const text of texts) {
    const runs: string[] = text.match(/\d+/g) ?? [];
    // A spreadsheet may have grouped the digits.
    if (/^\d{1,3}([ ,.]\d{3})+$/.test(text)) runs.push(runs.join(''));
    for (const run of runs) {
      const number = run.replace(/^0+/, '');
      if (number === '' || number.length > MAX_DIGITS) continue;
      (run.length > COMMON_DIGITS || run === text ? strong : weak).add(number);
    }
  }
  return { strong: [...strong], weak: [...weak] };
}
