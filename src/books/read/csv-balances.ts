import { append, type Imbalance, type StatementRow } from '../statement';
import type { Section } from './section';

export interface RowWithBalance {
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

/** Follows the balance from each day's close to the next, and works out where the file opens and closes. */
export function* followBalances(
  days: RowWithBalance[][],
): Generator<void, Pick<Section, 'imbalances' | 'opening' | 'closing'>> {
  const lists = new Map<string, RowWithBalance[]>();
  for (const day of days) {
    for (const each of day) append(lists, each.row.currency + each.row.date, each);
    yield;
  }

  const imbalances: Imbalance[] = [];
  const running = new Map<string, { from: string; balance: number }>();
  const currencies = new Set<string>();
  let [moved, opening] = [0, undefined as number | undefined];
  for (const day of lists.values()) {
    yield;
    const { date, currency } = (day[0] as RowWithBalance).row;
    const sum = day.reduce((total, { row }) => total + row.amountMinor, 0);
    const known = running.get(currency);
    currencies.add(currency);
    moved += sum;
    if (known) known.balance += sum;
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
    opening ??= closing - moved;
  }

  const [currency = '', another] = currencies;
  const balance = (amountMinor: number | undefined, day: RowWithBalance[] | undefined) =>
    amountMinor === undefined || another || !day?.[0]
      ? undefined
      : { date: day[0].row.date, amountMinor, currency };
  return {
    imbalances,
    opening: balance(opening, days[0]),
    closing: balance(running.get(currency)?.balance, days.at(-1)),
  };
}
