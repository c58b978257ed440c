import { append, type Imbalance, type StatementRow } from './statement';

export interface RowWithBalance {
  date: string;
  row: StatementRow;
  balanceMinor: number | undefined;
}

/**
 * The stated balances that no other row of the day builds on. Rows come in any order within a day, but a whole
 * day leaves one, its closing balance, or none if the day ends where it began.
 */
function looseEnds(day: RowWithBalance[]): number[] {
  const counts = new Map<number, number>();
  const add = (balance: number, step: number) => counts.set(balance, (counts.get(balance) ?? 0) + step);
  for (const { row, balanceMinor } of day) {
    if (balanceMinor === undefined) continue;
    add(balanceMinor, 1);
    add(balanceMinor - row.amountMinor, -1);
  }
  return [...counts].flatMap(([balance, count]) => (count > 0 ? balance : []));
}

/** Follows a CSV's balance from each day's close to the next. `rows` are oldest first. */
export function imbalancesOfDays(rows: RowWithBalance[]): Imbalance[] {
  const days = new Map<string, RowWithBalance[]>();
  for (const each of rows) append(days, each.row.currency + each.date, each);

  const imbalances: Imbalance[] = [];
  const running = new Map<string, { from: string; balance: number }>();
  for (const day of days.values()) {
    const { date, currency } = (day[0] as RowWithBalance).row;
    const known = running.get(currency);
    if (known) known.balance += day.reduce((sum, { row }) => sum + row.amountMinor, 0);
    const [closing, another] = looseEnds(day);
    if (closing === undefined) continue;
    if (another !== undefined) {
      if (day.some(({ balanceMinor }) => balanceMinor === undefined)) continue;
      imbalances.push({ from: known?.from ?? date, to: date, currency });
      running.delete(currency);
      continue;
    }
    if (known && known.balance !== closing)
      imbalances.push({ from: known.from, to: date, currency, differenceMinor: closing - known.balance });
    running.set(currency, { from: date, balance: closing });
  }
  return imbalances;
}
