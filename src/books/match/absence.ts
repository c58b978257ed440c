// "It is not there" needs a statement that would have shown it.
import type { Entry } from '../entries';
import type { Evidence } from '../evidence';
import type { Coverage } from './coverage';
import { couldHold, inTime, isRefund, sameMoney, sameWay } from './fits';
import { entriesIn, suspectsOf, type Index, type Line } from './lines';
import { hiddenInLumps } from './lumps';
import { rivalsOf } from './pairing';

export interface Paired {
  evidence: Evidence;
  coverage: Coverage;
  entries: Entry[];
  index: Index;
  /** Oldest first. */
  lines: Line[];
  taken: Set<Entry>;
}

/** Entries for which another reading of some row would give one. */
function perhapsShownBy(line: Line, { taken, coverage }: Paired): Entry[] {
  const { entry, row, sure } = line;
  if (!entry && !sure) return suspectsOf(line);
  // If a stored time is wrong, the row that seems to be one too many is that entry's.
  if (!entry)
    return line.named.filter(
      (each) => sameMoney(each, row) || (each.state === 'unknown' && sameWay(each, row) && inTime(each, row)),
    );
  const isProven =
    entry.state === 'moved' && sameMoney(entry, row) && inTime(entry, row) && coverage.isDue(entry);
  return isProven && !entry.byHand ? [] : rivalsOf(line, taken).filter(({ state }) => state === 'unknown');
}

/** Gives a test of whether the statement proves that an entry without a row was not booked. */
export function* absenceProver(paired: Paired): Generator<void, (entry: Entry) => boolean> {
  const { evidence, coverage, entries, index, lines, taken } = paired;
  /** The currencies whose payments this account has been seen to book one by one. */
  const witnessed = new Set<string>();
  let showsRefund = false;
  const perhapsShown = new Set<Entry>();
  const loose: Line[] = [];
  const rowless: Entry[] = [];
  for (const line of lines) {
    yield;
    const { entry, asBooked, sure, opposite } = line;
    const fits = entry && sameMoney(entry, asBooked);
    if (fits && (entry.state === 'moved' || (sure && entry.state !== 'unpaid')))
      witnessed.add(entry.currency);
    showsRefund ||= Boolean(fits) && sure && asBooked.amountMinor < 0;
    for (const each of perhapsShownBy(line, paired)) perhapsShown.add(each);
    if (fits || opposite) continue;
    loose.push(line);
    if (entry) rowless.push(entry);
  }
  for (const row of evidence.pending) {
    for (const entry of entriesIn(row, index)) if (sameWay(entry, row)) perhapsShown.add(entry);
    yield;
  }

  const lacking: Entry[] = [];
  for (const entry of entries) {
    yield;
    if (taken.has(entry) || entry.state === 'unpaid') continue;
    rowless.push(entry);
    if (entry.state === 'moved' && !entry.byHand && coverage.isDue(entry)) lacking.push(entry);
  }
  // Taking a refund for failed lets it be sent again. So a larger withdrawal may hold it, whatever that says of itself,
  // unless refunds are seen to get rows of their own.
  const listsRefunds = showsRefund && !lacking.some(isRefund);
  const lackingPayments = new Set(lacking.map(({ stamp }) => stamp));
  const hidden = yield* hiddenInLumps(loose, rowless, ({ state }) => state === 'unknown' && !listsRefunds);
  const mayBePending = (entry: Entry) =>
    evidence.pending.some(
      (row) =>
        (entry.state === 'unknown' ? couldHold : sameMoney)(entry, row) ||
        (row.lump && couldHold(entry, row)),
    );

  return (entry) =>
    coverage.isDue(entry) &&
    coverage.isWhole(entry.first, entry.last) &&
    witnessed.has(entry.currency) &&
    !(entry.state === 'unknown' && lackingPayments.has(entry.stamp)) &&
    !perhapsShown.has(entry) &&
    !hidden.has(entry) &&
    !mayBePending(entry);
}
