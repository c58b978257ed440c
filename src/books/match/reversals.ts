// A reversal belongs with the row that it reverses.
import { addDays } from '../../protocol/swedish-time';
import type { Entry } from '../entries';
import { append, type PendingRow } from '../statement';
import { couldCause, sameMoney } from './fits';
import { entriesIn, type Index, type Line } from './lines';
import { numbersIn } from './numbers';

/** How far back a reversal with no reference is taken to reach. */
const REACH_DAYS = 14;

const moneyOf = ({ asBooked }: Line) => `${asBooked.amountMinor} ${asBooked.currency}`;
const isOurs = ({ named }: Line) => named.length > 0;
const shareReference = (a: Line, b: Line) => a.named.some((entry) => b.named.includes(entry));

/** With no reference, only the amount can tell. If several rows have it, none of ours among them is sure any more. */
function originalByAmount(reversal: Line, earlier: Line[]): Line | undefined {
  const since = addDays(reversal.row.date, -REACH_DAYS);
  const near = earlier.filter(({ row }) => row.date >= since);
  const ours = near.filter(isOurs);
  reversal.named = ours.at(-1)?.named ?? [];
  if (near.length === 1) return ours[0];
  for (const line of ours) line.sure = false;
  return undefined;
}

/** Sets `opposite` on each reversal of ours, and on the row that it takes back if the statement has it. */
export function* linkReversals(lines: Line[]): Generator<void, void> {
  const reversals = lines.filter(({ row }) => row.reversal);
  const byMoney = new Map<string, Line[]>();
  for (const line of reversals.length > 0 ? lines : []) {
    if (!line.row.reversal) append(byMoney, moneyOf(line), line);
    yield;
  }
  for (const reversal of reversals) {
    yield;
    if (!isOurs(reversal) && numbersIn(reversal.asBooked).sure.length > 0) continue;
    const isEarlier = ({ row, opposite }: Line) => !opposite && row.date <= reversal.row.date;
    const same = byMoney.get(moneyOf(reversal)) ?? [];
    const original = isOurs(reversal)
      ? same.findLast((line) => isEarlier(line) && shareReference(line, reversal))
      : originalByAmount(reversal, same.filter(isEarlier));
    if (original) [original.opposite, reversal.opposite] = [reversal, original];
  }
}

/** After pairing, gives each reversal the entry that it leaves undone, if the store holds that it was done. */
export function* settleReversals(ours: Line[], taken: Set<Entry>): Generator<void, void> {
  const spare = ours.filter(
    ({ row, opposite, entry }) => !row.reversal && !opposite && (!entry || entry.state === 'failed'),
  );
  for (const reversal of ours.filter(({ row }) => row.reversal)) {
    yield;
    const { opposite: original, named, row, asBooked } = reversal;
    const free = named.filter((entry) => !taken.has(entry) && entry.state !== 'unpaid');
    const entry = original
      ? original.entry
      : free.findLast((each) => couldCause(each, asBooked) && sameMoney(each, asBooked));
    if (!entry) continue;
    taken.add(entry);
    reversal.entry = entry;

    // The bank may have booked it anew, or an operator may have recorded the reversal of a payment as a refund.
    const anew = spare.findIndex(
      (line) => line.named.includes(entry) && couldCause(entry, line.row) && sameMoney(entry, line.row),
    );
    const recorded = free.find((each) => each.byHand && each.state === 'moved' && sameMoney(each, row));
    if (anew !== -1) (spare.splice(anew, 1)[0] as Line).entry = entry;
    else if (recorded) taken.add(recorded);
    if (anew !== -1 || recorded) reversal.entry = { ...entry, state: 'failed' };
  }
}

/**
 * A CSV does not mark its reversals, and one may be pending. So a withdrawal is not sure to have stayed out if the same
 * amount comes back with its reference.
 */
export function* doubtReturned(ours: Line[], pending: PendingRow[], index: Index): Generator<void, void> {
  const spare = ours.filter(({ row, entry, opposite }) => row.amountMinor > 0 && !entry && !opposite);
  const returned = new Map<Entry, PendingRow[]>();
  for (const row of [...spare.map((line) => line.row), ...pending]) {
    for (const entry of entriesIn(row, index)) append(returned, entry, row);
    yield;
  }
  for (const line of returned.size > 0 ? ours : []) {
    const back = line.entry?.state === 'unknown' && returned.get(line.entry);
    if (back && back.some(({ amountMinor }) => amountMinor === -line.row.amountMinor)) line.sure = false;
    yield;
  }
}
