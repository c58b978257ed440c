// The ways in which a row can fit an entry.
import type { Entry } from '../entries';
import type { PendingRow, StatementRow } from '../statement';

/** Kronor to the euro. The bank's rate is not known, so this only rules out what no rate could explain. */
const [LOWEST_RATE, HIGHEST_RATE] = [5, 20];

export type Test = (entry: Entry, row: StatementRow) => boolean;

export const isRefund = (entry: Entry) => entry.refundId !== undefined;
export const sameWay = (entry: Entry, row: PendingRow) => isRefund(entry) === row.amountMinor < 0;
export const inTime: Test = ({ first, last }, { date }) => first <= date && date <= last;
/** An effect never comes before its cause. */
export const couldCause: Test = (entry, row) => sameWay(entry, row) && entry.first <= row.date;

/** The least and the most that the entry can have moved on an account in this currency, without its sign. */
export function sizeIn(
  { amountMinor, currency, exchanged }: Entry,
  account: string,
): [number, number] | undefined {
  if (amountMinor === undefined) return undefined;
  const size = Math.abs(amountMinor);
  if (account === currency) return [size, size];
  if (account === exchanged?.currency) return [-exchanged.amountMinor, -exchanged.amountMinor];
  if (account !== (currency === 'EUR' ? 'SEK' : 'EUR')) return undefined;
  return currency === 'EUR'
    ? [size * LOWEST_RATE, size * HIGHEST_RATE]
    : [size / HIGHEST_RATE, size / LOWEST_RATE];
}

export function sameMoney(entry: Entry, row: PendingRow): boolean {
  const [range, size] = [sizeIn(entry, row.currency), Math.abs(row.amountMinor)];
  return range !== undefined && sameWay(entry, row) && range[0] <= size && size <= range[1];
}

/** The row is large enough to hold the entry among other things. */
export function couldHold(entry: Entry, row: PendingRow): boolean {
  return sameWay(entry, row) && Math.abs(row.amountMinor) >= (sizeIn(entry, row.currency)?.[0] ?? Infinity);
}
