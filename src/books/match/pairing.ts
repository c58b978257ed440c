// Gives each row of ours the entry that it accounts for.
import type { Entry } from '../entries';
import type { Coverage } from './coverage';
import { couldCause, inTime, isRefund, sameMoney, type Test } from './fits';
import type { Line } from './lines';

const moved: Test = ({ state }) => state === 'moved';
const open: Test = ({ state }) => state !== 'moved' && state !== 'failed';
const failed: Test = ({ state }) => state === 'failed';
const payment: Test = (entry) => !isRefund(entry);

/** The ways in which a row can account for an entry, from the surest to the least sure. */
function passesFor({ isDue, covers }: Coverage): Test[][] {
  // The bank can be late. But what may stand on another statement must not explain away a row of this one.
  const late: Test = ({ first }, { date }) => covers(first, date);
  return [
    [moved, isDue, inTime, sameMoney],
    [moved, inTime, sameMoney],
    [moved, isDue, sameMoney],
    [open, inTime, sameMoney],
    [failed, inTime, sameMoney],
    [moved, late, sameMoney],
    [open, late, sameMoney],
    [failed, late, sameMoney],
    [moved, inTime],
    [moved, payment, late],
    [open, inTime],
  ];
}

/** Gives the entries that were taken. A weak line takes only what fits it in all, and what no sure line fits as well. */
export function* pair(lines: Line[], coverage: Coverage): Generator<void, Set<Entry>> {
  const taken = new Set<Entry>();
  let waiting = lines.filter(({ sure }) => sure).concat(lines.filter(({ sure }) => !sure));
  for (const tests of passesFor(coverage)) {
    const hasAmount = tests.includes(sameMoney);
    const isExact = hasAmount && tests.includes(inTime);
    const fits: Test = (entry, row) => couldCause(entry, row) && tests.every((test) => test(entry, row));
    for (const line of waiting) {
      if (isExact || (line.sure && (hasAmount || !twinOf(line, taken))))
        line.entry = line.named.find((entry) => !taken.has(entry) && fits(entry, line.row));
      if (line.entry) taken.add(line.entry);
      yield;
    }
    waiting = waiting.filter(({ entry }) => !entry);
  }
  return taken;
}

/** The entries without a row that this line's row fits as well as it fits its own. */
export function rivalsOf({ row, named, entry }: Line, taken: Set<Entry>): Entry[] {
  const asWell = (test: Test, rival: Entry) => test(rival, row) || (entry !== undefined && !test(entry, row));
  return named.filter(
    (rival) =>
      !taken.has(rival) &&
      couldCause(rival, row) &&
      (entry ? asWell(sameMoney, rival) && asWell(inTime, rival) : inTime(rival, row)),
  );
}

/** What a row that accounts for nothing would be, if a wrong clock had dated that. */
export function twinOf({ row, named, entry, sure }: Line, taken: Set<Entry>): Entry | undefined {
  if (entry || !sure || row.reversal) return undefined;
  return named.find(
    (each) =>
      (each.state === 'moved' || each.state === 'unknown') && !taken.has(each) && sameMoney(each, row),
  );
}
