// Finds the entries whose reference a row shows.
import type { Entry } from '../entries';
import { append, badStatement, compareDays, type PendingRow, type StatementRow } from '../statement';
import { couldCause, isRefund, sameMoney, sizeIn } from './fits';
import { formsOf, isDayNear, numbersIn } from './numbers';

/** Each row is tried against all that share its reference, so the work grows with the square of their number. */
export const MAX_SHARING = 1000;

export type Index = Map<string, Entry[]>;

export interface Line {
  row: StatementRow;
  /** The row itself or, for a reversal, the transaction that it takes back. */
  asBooked: StatementRow;
  /** The entries whose reference it shows. None, if it is not ours. */
  named: Entry[];
  /** It is one transaction, and its number can hardly be anything but that reference. */
  sure: boolean;
  /** The one that it accounts for. */
  entry?: Entry | undefined;
  /** The reversal that takes it back, or the line that it takes back. */
  opposite?: Line;
}

export function* indexOf(entries: Entry[]): Generator<void, Index> {
  const index: Index = new Map();
  for (const entry of entries) {
    for (const form of new Set(entry.references.flatMap(formsOf))) append(index, form, entry);
    yield;
  }
  // Giving each row to the entry whose time runs out first leaves the most for later rows.
  for (const list of index.values()) {
    list.sort((a, b) => compareDays(a.last, b.last));
    yield;
  }
  return index;
}

/** Every entry whose reference is among the row's numbers, however weak. */
export function entriesIn(row: PendingRow, index: Index): Entry[] {
  const { sure, weak } = numbersIn(row);
  return [...sure, ...weak].flatMap((number) => index.get(number) ?? []);
}

/** A weak number counts only if the row has an amount that the store knows, or could be a refund of the payment. */
function isLikely(number: string, entry: Entry, row: StatementRow): boolean {
  if (entry.first > row.date) return false;
  if (sameMoney(entry, row)) return true;
  const refundable = row.amountMinor < 0 && !isRefund(entry) && entry.state === 'moved';
  return (
    refundable && -row.amountMinor <= (sizeIn(entry, row.currency)?.[1] ?? 0) && !isDayNear(number, row.date)
  );
}

export function lineOf(row: StatementRow, index: Index): Line {
  const asBooked = row.reversal ? { ...row, amountMinor: -row.amountMinor } : row;
  const { sure, weak } = numbersIn(asBooked);
  const surely = sure.map((number) => index.get(number)).filter((list) => !!list);
  const likely = (number: string) => index.get(number)?.some((entry) => isLikely(number, entry, asBooked));
  const lists =
    surely.length > 0 ? surely : weak.filter(likely).map((number) => index.get(number) as Entry[]);
  const named = lists.length > 1 ? [...new Set(lists.flat())] : (lists[0] ?? []);
  if (!row.lump && named.length > MAX_SHARING)
    throw badStatement(`A row's reference is shared by more than ${MAX_SHARING} payments and refunds.`);
  const hasOneReference = surely.some((list) => list.length === named.length) && !row.lump;
  return { row, asBooked, named, sure: hasOneReference && named.some(({ first }) => first <= row.date) };
}

/** The entries that the line may be, or be a part of, though it accounts for none of them. */
export const suspectsOf = ({ named, asBooked }: Line) => named.filter((entry) => couldCause(entry, asBooked));
