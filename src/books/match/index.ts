// Pairs a statement's rows with the store's entries, and says what is left over. No I/O, and no clock.
import type { Entry } from '../entries';
import type { Evidence } from '../evidence';
import { isNote, type Audit, type Finding } from '../findings';
import { overlap } from '../statement';
import { absenceProver, type Paired } from './absence';
import { coverageOf } from './coverage';
import { inTime, isRefund, sameMoney } from './fits';
import { indexOf, lineOf, type Index, type Line } from './lines';
import { numbersIn } from './numbers';
import { pair, rivalsOf, twinOf } from './pairing';
import { doubtReturned, linkReversals, settleReversals } from './reversals';
import { about, sameMatter, verdictOf, type Verdict } from './verdicts';

export interface Comparison extends Pick<Audit, 'matched' | 'other' | 'findings' | 'notes' | 'noneOurs'> {
  lines: Line[];
  index: Index;
  /** The lines that the entries do not fully explain. The store may know more about their numbers. */
  unexplained: Line[];
  /** The stamps with no money seen that such lines name. */
  toCheck: Set<string>;
  /** What each finding or note without a row is about, also where it does not say. */
  subjects: Map<Verdict, Entry>;
}

/** A row that is older than the checkout that drew its reference proves that the checkout's clock was ahead. */
function backdate({ row, named }: Line): boolean {
  const early = named.find(({ drawn, first }) => drawn && row.date < first);
  if (!early) return false;
  const wrongDay = early.first;
  for (const entry of named)
    if (entry.stamp === early.stamp && entry.first === wrongDay) entry.first = row.date;
  return true;
}

function* pairAll(evidence: Evidence, entries: Entry[]): Generator<void, Paired> {
  const coverage = coverageOf(evidence);
  const index = yield* indexOf(entries);
  const lines: Line[] = [];
  for (const row of evidence.rows) {
    const line = lineOf(row, index);
    lines.push(backdate(line) ? lineOf(row, index) : line);
    yield;
  }
  yield* linkReversals(lines);
  const ours = lines.filter(({ named }) => named.length > 0);
  const taken = yield* pair(
    ours.filter(({ row }) => !row.reversal),
    coverage,
  );
  yield* settleReversals(ours, taken);
  yield* doubtReturned(ours, evidence.pending, index);
  return { evidence, coverage, entries, index, lines, taken };
}

/** Other payments' entries that could as well have had the line's row. */
function peersOf(line: Line, taken: Set<Entry>): Entry[] {
  const { entry, asBooked: row } = line;
  if (!entry) return [];
  const isPeer = (rival: Entry) =>
    (rival.state === 'moved') === (entry.state === 'moved') && !sameMatter(rival, entry, row);
  return rivalsOf({ ...line, row }, taken).filter(isPeer);
}

export function* numbersToLookUp({ unexplained }: Comparison): Generator<void, Set<string>> {
  const numbers = new Set<string>();
  for (const { asBooked } of unexplained) {
    const { sure, weak } = numbersIn(asBooked);
    for (const number of [...sure, ...weak]) numbers.add(number);
    yield;
  }
  return numbers;
}

/** It yields wherever it may be interrupted, and returns the comparison. */
export function* match(evidence: Evidence, entries: Entry[]): Generator<void, Comparison> {
  const paired = yield* pairAll(evidence, entries);
  const { lines, index, taken } = paired;
  const result: Comparison = {
    ...{ matched: 0, other: 0, findings: [], notes: [], lines, index },
    ...{ unexplained: [], toCheck: new Set(), subjects: new Map() },
    noneOurs: !lines.some(({ sure, entry }) => sure || entry),
  };
  const tell = (verdict: Verdict) =>
    isNote(verdict) ? result.notes.push(verdict) : result.findings.push(verdict as Finding);

  const [interchangeable, recovered] = [new Set<Entry>(), new Set<Entry | undefined>()];
  for (const line of lines) {
    yield;
    const { row, entry, named, sure } = line;
    const agrees = entry?.state === 'moved' && sameMoney(entry, row) && inTime(entry, row);
    if (!agrees) result.unexplained.push(line);
    const peers = peersOf(line, taken);
    for (const peer of peers) interchangeable.add(peer);
    const verdict = named.length > 0 ? verdictOf(line, peers.length === 0) : undefined;
    const twin = verdict && !isNote(verdict) && twinOf(line, taken);
    if (twin) verdict.resembles = { date: twin.date, refundId: twin.refundId };
    if (verdict) tell(verdict);
    if (verdict?.kind === 'recovered') recovered.add(entry);

    const differs = verdict && !isNote(verdict);
    const isDoubtful = verdict?.kind === 'doubtful' || (!sure && verdict?.kind === 'undecided');
    if (differs || isDoubtful)
      for (const { state, stamp } of named) if (state === 'unpaid') result.toCheck.add(stamp);
    if (!differs) result[named.length === 0 || isDoubtful ? 'other' : 'matched'] += 1;
  }

  const isAbsent = result.noneOurs ? undefined : yield* absenceProver(paired);
  function withoutRow(entry: Entry): Verdict | undefined {
    if (entry.check === 'yes') return recovered.has(entry) ? undefined : about('recovered', entry, true);
    const expected = entry.state === 'moved' || entry.state === 'unknown';
    if (!isAbsent || !expected || taken.has(entry)) return undefined;
    if (!overlap({ from: entry.first, to: entry.last }, evidence.period)) return undefined;
    if (!isAbsent(entry)) return about('undecided', entry, true);
    if (entry.state === 'unknown') return about('refund_not_seen', entry, true);
    return about(isRefund(entry) ? 'refund_missing' : 'payment_missing', entry, !interchangeable.has(entry));
  }
  for (const entry of entries) {
    yield;
    const verdict = withoutRow(entry);
    if (!verdict) continue;
    tell(verdict);
    result.subjects.set(verdict, entry);
  }
  return result;
}
