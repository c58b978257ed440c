import { dayReader } from '../statement';
import { RowFault } from './csv-header';

const YEAR_LAST = /^(\d\d?)[./-](\d\d?)[./-](\d{4})(?: 00[:.]00(?:[:.]00)?)?$/;

/** A file's dates. One such as `13/11/2026` settles the order of day and month for those such as `03/11/2026`. */
export function fileDates() {
  const readDate = dayReader();
  const days = new Map<string, string>();
  const unsettled = new Map<string, { line: number; readings: (string | undefined)[] }>();
  const orders = new Set<number>();
  const fault = (line: number) => new RowFault(line, 'has no date with one reading. Write it as YYYY-MM-DD');

  return {
    meet(text: string, line: number): void {
      if (days.has(text) || unsettled.has(text)) return;
      const [, first, second, year] = YEAR_LAST.exec(text) ?? [];
      const readings = year ? [`${year}-${second}-${first}`, `${year}-${first}-${second}`].map(readDate) : [];
      const day = readDate(text);
      if (day) days.set(text, day);
      else if (readings.some(Boolean)) unsettled.set(text, { line, readings });
      else throw fault(line);
      if (day && readings[0] !== readings[1]) orders.add(readings.indexOf(day));
    },
    /** Each text that was met, with its day. */
    settle(): Map<string, string> {
      const [order, another] = orders;
      for (const [text, { line, readings }] of unsettled) {
        if (order === undefined || another !== undefined) throw fault(line);
        days.set(text, readings[order] as string);
      }
      return days;
    },
  };
}
