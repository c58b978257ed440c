import { NordeaError } from '../protocol/errors';
import { readDay } from '../protocol/swedish-time';

/** One booked transaction. */
export interface StatementRow {
  /** The booking day, `YYYY-MM-DD`. */
  date: string;
  /** Öre or cents. A debit is negative. */
  amountMinor: number;
  currency: string;
  /** The texts in which a reference may stand, and the other party's name. */
  texts: string[];
  /** The bank took back an earlier transaction. */
  reversal?: true | undefined;
  /** Several transactions, whose own amounts the file does not give. */
  lump?: true | undefined;
}

/** A transaction that the bank shows, but has not yet booked. */
export type PendingRow = Omit<StatementRow, 'date'>;

/** Days written `YYYY-MM-DD`, both included. */
export interface Period {
  from: string;
  to: string;
}

/** Days on which the rows do not add up to what the bank states, so that some may be missing. */
export interface Imbalance extends Period {
  currency: string;
  /** What the bank states, less what the rows give, where that can be told. */
  differenceMinor?: number | undefined;
}

export interface Statement {
  /** Oldest first. */
  rows: StatementRow[];
  /** Default: from the first row to the last. */
  period?: Period | undefined;
  /** Days within the period that no file covers. */
  gaps?: Period[] | undefined;
  /** The file does not claim to hold all of its period, so nothing can be missing from it. */
  partial?: boolean | undefined;
  /** How many rows were left out because they are not yet booked. */
  unbooked?: number | undefined;
  /** Those rows. */
  pending?: PendingRow[] | undefined;
  imbalances?: Imbalance[] | undefined;
  /** A file states no balances, so it could lack rows without an imbalance. */
  noBalances?: true | undefined;
}

export const MAX_BYTES = 200 * 2 ** 20;
export const MAX_FILES = 1000;
export const MAX_ROWS = 250_000;
export const MAX_ROW_LENGTH = 100_000;

/** A message never quotes the file, which holds other people's names. */
export function badStatement(message: string): NordeaError {
  return new NordeaError('ERR_NORDEA_BAD_STATEMENT', message);
}

export function tooLarge(what: string): NordeaError {
  return badStatement(`The statement ${what}. Take a shorter period.`);
}

export const tooManyBytes = () => tooLarge(`is larger than ${MAX_BYTES / 2 ** 20} MB`);
export const tooManyFiles = () => tooLarge(`has more than ${MAX_FILES} files`);
export const tooManyRows = () => tooLarge(`has more than ${MAX_ROWS} rows`);

/** `readDay`, for files with many rows and few days. It leaves room to count banking days past the last. */
export function dayReader(): (text: string) => string | undefined {
  let last: { text: string; day: string | undefined } | undefined;
  return (text) => {
    if (last?.text !== text) last = { text, day: readDay(text) };
    return last.day?.startsWith('9') ? undefined : last.day;
  };
}

export function compareDays(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}

export function oldestFirst<Row extends { date: string }>(rows: Row[]): Row[] {
  return rows.toSorted((a, b) => compareDays(a.date, b.date));
}

export function periodOf(days: string[]): Period | undefined {
  if (days.length === 0) return undefined;
  return { from: days.reduce((a, b) => (b < a ? b : a)), to: days.reduce((a, b) => (b > a ? b : a)) };
}

export const overlap = (a: Period, b: Period) => a.from <= b.to && b.from <= a.to;

export function sumOf(rows: { amountMinor: number }[]): number {
  return rows.reduce((sum, { amountMinor }) => sum + amountMinor, 0);
}

export function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}
