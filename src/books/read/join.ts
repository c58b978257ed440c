// Makes one statement of the sections, and finds the days that they leave out.
import { addDays } from '../../protocol/swedish-time';
import { isBankingDay } from '../banking-days';
import {
  append,
  compareDays,
  oldestFirst,
  periodOf,
  sumOf,
  type Imbalance,
  type Period,
  type Statement,
  type StatementRow,
} from '../statement';
import { keyOf, rowsByDay, union } from './overlap';
import type { Balance, Section } from './section';

type Dated = Section & { period: Period };

const spanOf = (sections: Dated[]) => periodOf(sections.flatMap(({ period }) => [period.from, period.to]));
const currencyOf = ({ opening, rows }: Section) => (opening ?? rows[0])?.currency;
const sumOn = ({ rows }: Section, day: string) => sumOf(rows.filter(({ date }) => date === day));
const same = (a: Balance | undefined, b: Balance | undefined) =>
  a !== undefined && a.amountMinor === b?.amountMinor && a.currency === b.currency;

/** A CSV names no account, so it goes with the only one in its currency. */
function byAccount(sections: Dated[]): Dated[][] {
  const named = new Map<string | undefined, string | undefined>();
  for (const section of sections) {
    const [currency, account] = [currencyOf(section), section.account];
    if (account === undefined) continue;
    named.set(currency, !named.has(currency) || named.get(currency) === account ? account : undefined);
  }
  const accounts = new Map<string | undefined, Dated[]>();
  for (const section of sections)
    append(accounts, section.account ?? named.get(currencyOf(section)) ?? currencyOf(section), section);
  return [...accounts.values()];
}

/** One of `b`, if it goes on in the middle of the day where `a` stopped: the day's rows in both are then different ones. */
function continued(a: Dated, b: Dated): Dated | undefined {
  const meets = a.period.to === b.period.from && a.format === b.format && a.part === undefined;
  if (!meets || !same(a.closing, b.opening) || sumOn(a, a.period.to) === 0) return undefined;
  return { ...b, opening: a.opening, rows: a.rows.concat(b.rows), period: spanOf([a, b]) as Period };
}

function* inOrder(sections: Dated[]): Generator<void, Dated[]> {
  const sorted = sections.toSorted(({ period: a }, { period: b }) =>
    compareDays(a.from + a.to, b.from + b.to),
  );
  const ordered: Dated[] = [];
  for (const next of sorted) {
    const last = ordered.at(-1);
    const both = last && (continued(last, next) ?? continued(next, last));
    if (both) ordered.pop();
    ordered.push(both ?? next);
    yield;
  }
  return ordered;
}

/** Both must give the same balance at the end of the earlier one's last day. Nothing, if one of them states none. */
function seamOf(last: Dated, next: Dated, days: Map<string, StatementRow[]>): Imbalance[] | undefined {
  const [{ closing }, { opening }, day] = [last, next, last.period.to];
  if (!closing || !opening) return undefined;
  const seam = { ...(periodOf([day, next.period.from]) as Period), currency: closing.currency };
  if (opening.currency !== closing.currency) return [seam];
  const byLast = closing.amountMinor - sumOn(last, day) + sumOf(days.get(day) ?? []);
  const byNext = opening.amountMinor + sumOf(next.rows.filter(({ date }) => date <= day));
  return byNext === byLast ? [] : [{ ...seam, differenceMinor: byNext - byLast }];
}

/** Balances that meet prove only days on which the bank books nothing: a payment and its refund add up to nothing. */
function gapBetween(last: Dated, next: Dated, balancesMeet: boolean): Period | undefined {
  // A CSV may have been taken before its last day was over.
  const from = addDays(last.period.to, balancesMeet || last.format === 'camt' ? 1 : 0);
  const to = addDays(next.period.from, -1);
  for (let day = from; day <= to; day = addDays(day, 1))
    if (!balancesMeet || isBankingDay(day)) return { from, to };
  return undefined;
}

function* joinAccount(given: Dated[]) {
  const sections = yield* inOrder(given);
  const { days, disagreements: imbalances } = yield* rowsByDay(sections);
  const whole = sections.filter(({ part }) => part === undefined);
  const gaps: Period[] = [];
  let last: Dated | undefined;
  for (const next of whole) {
    yield;
    if (last && next.period.to < last.period.to) continue;
    const seam = last && seamOf(last, next, days);
    const gap = last && gapBetween(last, next, seam?.length === 0);
    imbalances.push(...(seam ?? []));
    if (gap) gaps.push(gap);
    last = next;
  }
  const [span, covered] = [spanOf(sections) as Period, spanOf(whole)];
  if (covered && span.from < covered.from) gaps.unshift({ from: span.from, to: addDays(covered.from, -1) });
  if (covered && span.to > covered.to) gaps.push({ from: covered.to, to: span.to });
  const rows = [...days.keys()].sort().flatMap((date) => days.get(date) as StatementRow[]);
  return { rows, imbalances, gaps, span, partial: !covered };
}

/** What an earlier file shows as pending, a later one may show as booked. */
function* stillPending(sections: Section[], rows: StatementRow[]) {
  const lists = [];
  for (const { pending, period } of sections) {
    if (pending.length === 0) continue;
    const later = rows.slice(period ? rows.findLastIndex(({ date }) => date <= period.to) + 1 : rows.length);
    const amounts = new Set(pending.map(({ amountMinor }) => amountMinor));
    const booked = later.filter(({ amountMinor }) => amounts.has(amountMinor));
    lists.push((yield* union([booked, pending], keyOf)).slice(booked.length));
  }
  return yield* union(lists, keyOf);
}

export function* join(sections: Section[]): Generator<void, Statement> {
  const dated = sections.filter((section): section is Dated => section.period !== undefined);
  const accounts = [];
  for (const account of byAccount(dated)) accounts.push(yield* joinAccount(account));
  const rows = oldestFirst(accounts.flatMap((account) => account.rows));
  const gaps = accounts.flatMap((account) => account.gaps);
  const pending = yield* stillPending(sections, rows);
  const imbalances = [...sections, ...accounts].map((each) => each.imbalances);
  // Nothing says which account is the shop's, so each must cover all of the period.
  const spans = new Set(accounts.map(({ span }) => span.from + span.to));
  return {
    rows,
    period: spanOf(dated),
    partial: spans.size > 1 || accounts.some(({ partial }) => partial),
    unbooked: pending.length,
    imbalances: yield* union(imbalances, (imbalance) => JSON.stringify(imbalance)),
    ...(gaps.length > 0 && { gaps }),
    ...(pending.length > 0 && { pending }),
    ...(dated.some(({ opening, closing }) => !opening || !closing) && { noBalances: true }),
  };
}
