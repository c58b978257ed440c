// One account's rows, where several sections have the same day.
import { append, sumOf, type Imbalance, type PendingRow, type StatementRow } from '../statement';
import { FORMATS, type Section } from './section';

/** A row has no id. Its words and leading zeros are left out, since they differ with the language and the program. */
export function keyOf({ amountMinor, currency, texts }: PendingRow): string {
  const numbers = texts.flatMap(
    (text) => text.replace(/(?<=\d)[ ,.](?=\d{3})/g, '').match(/[1-9]\d*/g) ?? [],
  );
  return [amountMinor, currency, ...[...new Set(numbers)].sort()].join();
}

/** Identical rows really occur, so each is kept as many times as the list that has it most often. */
export function* union<Row>(lists: Row[][], key: (row: Row, list: number) => string): Generator<void, Row[]> {
  if (lists.length === 1) return lists[0] as Row[];
  const rows: Row[] = [];
  const kept = new Map<string, number>();
  for (const [index, list] of lists.entries()) {
    const seen = new Map<string, number>();
    for (const row of list) {
      yield;
      const name = key(row, index);
      const count = (seen.get(name) ?? 0) + 1;
      seen.set(name, count);
      if (count <= (kept.get(name) ?? 0)) continue;
      kept.set(name, count);
      rows.push(row);
    }
  }
  return rows;
}

/** The rows of each day. Formats split and word a day differently, so it is taken from one of them. */
export function* rowsByDay(
  sections: Section[],
): Generator<void, { days: Map<string, StatementRow[]>; disagreements: Imbalance[] }> {
  const versions = new Map<string, Map<Section, StatementRow[]>>();
  for (const section of sections) {
    for (const row of section.rows) {
      const day = versions.get(row.date) ?? new Map<Section, StatementRow[]>();
      versions.set(row.date, day);
      append(day, section, row);
      yield;
    }
  }

  const days = new Map<string, StatementRow[]>();
  const disagreements: Imbalance[] = [];
  for (const [date, day] of versions) {
    let believed: StatementRow[] | undefined;
    for (const format of FORMATS) {
      const same = [...day].filter(([section]) => section.format === format);
      if (same.length === 0) continue;
      const rows = yield* union(
        same.map(([, list]) => list),
        (row, index) => `${same[index]?.[0].part} ${keyOf(row)}`,
      );
      believed ??= rows;
      if (format === 'notification' || sumOf(rows) === sumOf(believed)) continue;
      const together = yield* union([believed, rows], ({ amountMinor }) => String(amountMinor));
      const extra = together[believed.length];
      if (extra) disagreements.push({ from: date, to: date, currency: extra.currency });
    }
    days.set(date, believed as StatementRow[]);
  }
  return { days, disagreements };
}
