// Which entries without a row of their own may be inside a row that nothing explains.
import type { Entry } from '../entries';
import { append, compareDays } from '../statement';
import { couldHold, isRefund, sameMoney, sizeIn } from './fits';
import type { Line } from './lines';
import { hasWords, numbersIn } from './numbers';

/** Past either of these, nearly any amount is some sum. */
const [MAX_PARTS, MAX_SUMS] = [30, 4096];

/** Each sum that some of the entries give, with a bit for every entry that can be a part of it. */
function sumsOf(entries: Entry[], currency: string): Map<number, number> | undefined {
  if (entries.length > MAX_PARTS) return undefined;
  const sums = new Map([[0, 0]]);
  for (const [at, entry] of entries.entries()) {
    const [least, most] = sizeIn(entry, currency) ?? [0, 0];
    if (least !== most || sums.size > MAX_SUMS) return undefined;
    for (const [sum, parts] of least === 0 ? [] : [...sums]) {
      const more = sum + (isRefund(entry) ? -least : least);
      sums.set(more, (sums.get(more) ?? 0) | parts | (1 << at));
    }
  }
  return sums;
}

/** `lines` are one day's, in one currency. `entries` may have been booked on that day. */
function* hideOnDay(lines: Line[], entries: Entry[], isWary: (entry: Entry) => boolean, hidden: Set<Entry>) {
  const sums = sumsOf(entries, (lines[0] as Line).row.currency);
  const mayBeNetted = !sums && !entries.every(isRefund);
  let left = [...entries.entries()].filter(([, entry]) => !hidden.has(entry));
  for (const { row, sure } of lines) {
    if (left.length === 0) return;
    const hasNumber = sure || (!row.lump && numbersIn(row).sure.length > 0);
    const isOpaque = row.lump || (sums ? !hasNumber && !hasWords(row) : !sure);
    const holds = (entry: Entry, at: number) => {
      // It is another transaction of the same amount. Only for an unknown refund may a stranger's number be the bank's own.
      if (hasNumber && sameMoney(entry, row)) return !sure && entry.state === 'unknown';
      if ((sums?.get(row.amountMinor) ?? 0) & (1 << at)) return true;
      if (isOpaque && mayBeNetted && isRefund(entry)) return true;
      return (isOpaque || isWary(entry) || (!sums && entry.state === 'unknown')) && couldHold(entry, row);
    };
    for (const [at, entry] of left) if (holds(entry, at)) hidden.add(entry);
    left = left.filter(([, entry]) => !hidden.has(entry));
    yield;
  }
}

/**
 * A row can hold an entry if it is the sum of that and others without a row, or if it is large enough and says nothing
 * of what it is. For an entry that `isWary`, any row that is large enough will do.
 */
export function* hiddenInLumps(
  loose: Line[],
  rowless: Entry[],
  isWary: (entry: Entry) => boolean,
): Generator<void, Set<Entry>> {
  const hidden = new Set<Entry>();
  const days = new Map<string, Line[]>();
  for (const line of rowless.length > 0 ? loose : []) {
    if (line.row.amountMinor !== 0) append(days, line.row.date + line.row.currency, line);
    yield;
  }
  const coming = rowless.toSorted((a, b) => compareDays(b.first, a.first));
  let current: Entry[] = [];
  for (const lines of days.values()) {
    const { date } = (lines[0] as Line).row;
    while (coming.length > 0 && (coming.at(-1) as Entry).first <= date) current.push(coming.pop() as Entry);
    current = current.filter(({ last }) => date <= last);
    yield* hideOnDay(lines, current, isWary, hidden);
  }
  return hidden;
}
