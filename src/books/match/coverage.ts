import { addDays } from '../../protocol/swedish-time';
import { addBankingDays, isBankingDay } from '../banking-days';
import { SLACK_BANKING_DAYS, type Entry } from '../entries';
import type { Evidence } from '../evidence';
import { compareDays, overlap, type Period } from '../statement';

export type Coverage = ReturnType<typeof coverageOf>;

function overlapsAny(periods: Period[]): (from: string, to: string) => boolean {
  const known = new Map<string, boolean>();
  return (from, to) => {
    if (periods.length === 0) return false;
    const answer = known.get(from + to) ?? periods.some((days) => overlap(days, { from, to }));
    known.set(from + to, answer);
    return answer;
  };
}

/** Which days a statement speaks for. */
export function coverageOf({ period, gaps, partial, imbalances }: Evidence) {
  const firstSureDay = addBankingDays(period.from, SLACK_BANKING_DAYS);
  const [inGap, inImbalance] = [overlapsAny(gaps), overlapsAny(imbalances)];
  const covers = (from: string, to: string) => period.from <= from && to <= period.to && !inGap(from, to);
  return {
    covers,
    /** No row can be missing from these days. */
    isWhole: (from: string, to: string) => covers(from, to) && !partial && !inImbalance(from, to),
    /** It covers every day on which the entry can have been booked. Its last day may not have been over. */
    isDue: ({ first, last }: Entry) => first >= firstSureDay && last < period.to && !inGap(first, last),
  };
}

/** The first of the closed days that lead up to this one. Nothing is booked on them, so they make no gap. */
function backOverClosed(day: string): string {
  const before = addDays(day, -1);
  return isBankingDay(before) ? day : backOverClosed(before);
}

/** The stretches of days from which no row can be missing, oldest first. */
export function wholeStretches({ period, gaps, partial, imbalances }: Evidence): Period[] {
  const holes = [...gaps, ...imbalances].sort((a, b) => compareDays(a.from, b.from));
  const stretches: Period[] = [];
  let from = period.from;
  for (const hole of holes.filter((each) => overlap(each, period))) {
    stretches.push({ from, to: addDays(hole.from, -1) });
    if (hole.to >= from) from = addDays(hole.to, 1);
  }
  return (partial ? [] : [...stretches, { from, to: period.to }])
    .filter((days) => days.from <= days.to)
    .map((days) => ({ ...days, from: backOverClosed(days.from) }));
}
