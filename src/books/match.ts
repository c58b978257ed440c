// Pairs a statement's rows with the store's entries, and says what is left over. No I/O, and no clock.
import { hasOurForm } from '../payments/identity';
import { addBankingDays } from './banking-days';
import { SLACK_BANKING_DAYS, type Entry } from './entries';
import type { Audit, Finding, FindingKind, Note } from './findings';
import { formsOf, numbersIn } from './references';
import { append, badStatement, compareDays, type Period, type StatementRow } from './statement';

/** Kronor to the euro. The bank's rate is not known, so this only rules out what no rate could explain. */
const [LOWEST_RATE, HIGHEST_RATE] = [5, 20];

/** Each row is tried against all that share its reference, so the work grows with the square of their number. */
export const MAX_SHARING = 1000;

export interface Evidence {
  /** Oldest first. */
  rows: StatementRow[];
  period: Period;
  partial: boolean;
  imbalances: Period[];
}

export interface Comparison extends Pick<Audit, 'matched' | 'other' | 'findings' | 'notes' | 'noneOurs'> {
  /** The numbers on rows that the entries do not fully explain. The store may know more about them. */
  unexplained: Set<string>;
  /** The stamps with no money seen that such rows name. */
  toCheck: Set<string>;
}

/** A row, with the entries whose reference it shows, and the one that it accounts for. */
interface Line {
  row: StatementRow;
  named: Entry[];
  references: number;
  entry?: Entry;
}

type Test = (entry: Entry, row: StatementRow) => boolean;

const isRefund = (entry: Entry) => entry.refundId !== undefined;
const sameWay: Test = (entry, row) => !row.reversal && isRefund(entry) === row.amountMinor < 0;
const inTime: Test = ({ first, last }, { date }) => first <= date && date <= last;
const overlaps = ({ first, last }: Entry, { from, to }: Period) => first <= to && from <= last;

const sameMoney: Test = ({ amountMinor, currency, exchanged }, row) => {
  if (row.currency === currency) return row.amountMinor === amountMinor;
  if (row.currency === exchanged?.currency) return row.amountMinor === exchanged.amountMinor;
  if (row.currency !== (currency === 'EUR' ? 'SEK' : 'EUR') || amountMinor === undefined) return false;
  const rate = currency === 'EUR' ? row.amountMinor / amountMinor : amountMinor / row.amountMinor;
  return rate >= LOWEST_RATE && rate <= HIGHEST_RATE;
};

function* indexOf(entries: Iterable<Entry>): Generator<void, Map<string, Entry[]>> {
  const index = new Map<string, Entry[]>();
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

/** A weak number counts only if the row has no better one, and has an amount that its payment knows. */
function lineOf(row: StatementRow, index: Map<string, Entry[]>): Line {
  const { strong, weak } = numbersIn(row.amountMinor === 0 ? [] : row.texts);
  const listsOf = (numbers: string[]) => numbers.map((number) => index.get(number)).filter((list) => !!list);
  const turned = { ...row, amountMinor: -row.amountMinor };
  let lists = listsOf(strong);
  if (lists.length === 0)
    lists = listsOf(weak).filter((list) =>
      list.some((entry) => sameMoney(entry, row) || sameMoney(entry, turned)),
    );
  return {
    row,
    named: lists.length > 1 ? [...new Set(lists.flat())] : (lists[0] ?? []),
    references: lists.length,
  };
}

/** The ways in which a row can account for an entry, from the surest to the least sure. */
function passesFor(period: Period, isDue: (entry: Entry) => boolean): Test[] {
  const moved: Test = ({ state }) => state === 'moved';
  const open: Test = ({ state }) => state !== 'moved' && state !== 'failed';
  const failed: Test = ({ state }) => state === 'failed';
  const payment: Test = (entry) => !isRefund(entry);
  // A stored time can be wrong. But what may stand on an earlier statement must not explain away a later row.
  const anyTime: Test = ({ first }) => first >= period.from;
  const passes: Test[][] = [
    [moved, isDue, inTime, sameMoney],
    [moved, inTime, sameMoney],
    [moved, isDue, sameMoney],
    [open, inTime, sameMoney],
    [failed, inTime, sameMoney],
    [moved, anyTime, sameMoney],
    [open, anyTime, sameMoney],
    [failed, anyTime, sameMoney],
    [moved, inTime],
    [moved, payment, anyTime],
    [open, inTime],
  ];
  return passes.map(
    (tests) => (entry, row) => sameWay(entry, row) && tests.every((test) => test(entry, row)),
  );
}

function* pair(lines: Line[], passes: Test[]): Generator<void, Set<Entry>> {
  const taken = new Set<Entry>();
  // A row with several references must not take the only entry of a row with one.
  let waiting = lines.toSorted((a, b) => a.references - b.references);
  for (const fits of passes) {
    for (const line of waiting) {
      line.entry = line.named.find((entry) => !taken.has(entry) && fits(entry, line.row));
      if (line.entry) taken.add(line.entry);
      yield;
    }
    waiting = waiting.filter(({ entry }) => !entry);
  }
  return taken;
}

/** An order's attempts are one matter to whoever looks for a credit. A refund belongs to one payment. */
function sameMatter(a: Entry, b: Entry, row: StatementRow): boolean {
  return row.amountMinor < 0 ? a.stamp === b.stamp : a.orderId === b.orderId;
}

/** The entries without a row that this line's row fits as well as it fits its own. */
function rivalsOf({ row, named, entry }: Line, taken: Set<Entry>): Entry[] {
  const asWell = (test: Test, rival: Entry) => test(rival, row) || (entry !== undefined && !test(entry, row));
  return named.filter(
    (rival) =>
      !taken.has(rival) &&
      sameWay(rival, row) &&
      (entry ? asWell(sameMoney, rival) && asWell(inTime, rival) : inTime(rival, row)),
  );
}

function about<Kind>(kind: Kind, entry: Entry, certain: boolean, row?: StatementRow): Finding<Kind> {
  const { stamp, orderId, refundId, date, amountMinor, currency } = entry;
  return {
    kind,
    reference: entry.references[0] as string,
    ...(certain && { stamp, orderId, refundId, stored: { date, amountMinor, currency } }),
    row,
  };
}

/** A row of ours that accounts for nothing. */
function surplus({ row, named }: Line): Finding {
  const payments = named.filter((entry) => !isRefund(entry));
  const paid = payments.filter(({ state }) => state === 'moved');
  const [first, ...others] = (paid.length > 0 ? paid : payments) as [Entry, ...Entry[]];
  const certain = others.every((other) => sameMatter(first, other, row));
  return about(row.amountMinor < 0 ? 'refund_unrecorded' : 'extra_credit', first, certain, row);
}

/** Nothing, if the row agrees with the store. */
function findingOf(line: Line, certain: boolean): Finding | undefined {
  const { row, entry, named } = line;
  if (!entry) return surplus(line);
  const found = (kind: FindingKind) => about(kind, entry, certain, row);
  if (entry.state === 'unpaid') {
    const orderIsPaid = named.some(({ state, orderId }) => state === 'moved' && orderId === entry.orderId);
    if (orderIsPaid && entry.check === 'no') return surplus(line);
    return { ...found('unconfirmed'), check: entry.check === 'no' ? 'no' : 'failed' };
  }
  if (!sameMoney(entry, row)) return found('amount_differs');
  if (entry.check === 'yes') return about('recovered', entry, true, row);
  if (entry.state === 'unknown') return found('refund_seen');
  return entry.state === 'failed' ? found('refund_unrecorded') : undefined;
}

/** What is less than proven about a row that agrees. */
function noteOf(entry: Entry, row: StatementRow): Note | undefined {
  if (entry.state === 'pending') return about('undecided', entry, true, row);
  if (!inTime(entry, row)) return about('misdated', entry, true, row);
  const compared = row.currency === entry.currency || row.currency === entry.exchanged?.currency;
  return compared ? undefined : about('exchanged', entry, true, row);
}

/** It yields wherever it may be interrupted, and returns the comparison. */
export function* match(
  { rows, period, partial, imbalances }: Evidence,
  entries: Entry[],
): Generator<void, Comparison> {
  const firstSureDay = addBankingDays(period.from, SLACK_BANKING_DAYS);
  /** The statement covers every day on which it can have been booked. */
  const isDue = ({ first, last }: Entry) => first >= firstSureDay && last <= period.to;

  const index = yield* indexOf(entries);
  const ours: Line[] = [];
  const strangers: StatementRow[] = [];
  for (const row of rows) {
    const line = lineOf(row, index);
    if (line.named.length > MAX_SHARING)
      throw badStatement(`A row's reference is shared by more than ${MAX_SHARING} payments and refunds.`);
    if (line.references > 0) ours.push(line);
    else strangers.push(row);
    yield;
  }
  const taken = yield* pair(ours, passesFor(period, isDue));

  const result: Comparison = {
    ...{ matched: 0, other: 0, findings: [], notes: [], noneOurs: ours.length === 0 },
    ...{ unexplained: new Set(), toCheck: new Set() },
  };
  const { findings, notes } = result;
  function askAbout(row: StatementRow): string[] {
    const { strong, weak } = numbersIn(row.amountMinor === 0 ? [] : row.texts);
    for (const number of [...strong, ...weak]) result.unexplained.add(number);
    return strong;
  }

  /** Entries without a row, for which another reading of some row would give one. */
  const [perhapsShown, interchangeable] = [new Set<Entry>(), new Set<Entry>()];
  const recovered = new Set<Entry>();
  for (const line of ours) {
    const { row, entry, named } = line;
    const agrees = entry?.state === 'moved' && sameMoney(entry, row) && inTime(entry, row);
    const rivals = rivalsOf(line, taken);
    const peers = rivals.filter(
      (rival) =>
        entry && (rival.state === 'moved') === (entry.state === 'moved') && !sameMatter(rival, entry, row),
    );
    for (const peer of peers) interchangeable.add(peer);
    if (!agrees || !isDue(entry) || entry.byHand) for (const rival of rivals) perhapsShown.add(rival);

    const finding = findingOf(line, peers.length === 0);
    if (finding) {
      findings.push(finding);
      if (finding.kind === 'recovered') recovered.add(entry as Entry);
      for (const { state, stamp } of named) if (state === 'unpaid') result.toCheck.add(stamp);
    } else {
      result.matched += 1;
      const note = noteOf(entry as Entry, row);
      if (note) notes.push(note);
    }
    if (!agrees) askAbout(row);
    yield;
  }

  for (const row of strangers) {
    const reference = askAbout(row).find(hasOurForm);
    if (reference && row.amountMinor > 0) findings.push({ kind: 'unknown_reference', reference, row });
    else result.other += 1;
    yield;
  }

  /** Taking a refund for failed lets it be sent again, so any sign that the statement may hide it is enough. */
  const mayBeHidden = (entry: Entry) =>
    // The statement's last day may not have been over when it was made.
    entry.last === period.to ||
    perhapsShown.has(entry) ||
    imbalances.some((days) => overlaps(entry, days)) ||
    strangers.some((row) => inTime(entry, row) && sameMoney(entry, row));

  for (const entry of entries) {
    yield;
    if (entry.check === 'yes') {
      if (!recovered.has(entry)) findings.push(about('recovered', entry, true));
      continue;
    }
    const expected = entry.state === 'moved' || entry.state === 'unknown';
    if (!expected || taken.has(entry) || result.noneOurs || !overlaps(entry, period)) continue;
    if (partial || !isDue(entry) || (entry.state === 'unknown' && mayBeHidden(entry)))
      notes.push(about('undecided', entry, true));
    else if (entry.state === 'unknown') findings.push(about('refund_not_seen', entry, true));
    else
      findings.push(
        about(isRefund(entry) ? 'refund_missing' : 'payment_missing', entry, !interchangeable.has(entry)),
      );
  }
  return result;
}
