// What a row of ours says, once it has been paired.
import type { Entry } from '../entries';
import type { Finding, FindingKind, NoteKind } from '../findings';
import type { StatementRow } from '../statement';
import { inTime, isRefund, sameMoney } from './fits';
import type { Line } from './lines';

export type Verdict = Finding<FindingKind | NoteKind>;

/** An order's attempts are one matter to whoever looks for a credit. A refund belongs to one payment. */
export function sameMatter(a: Entry, b: Entry, row: StatementRow): boolean {
  return row.amountMinor < 0 ? a.stamp === b.stamp : a.orderId === b.orderId;
}

export function about(kind: Verdict['kind'], entry: Entry, certain: boolean, row?: StatementRow): Verdict {
  const { stamp, orderId, refundId, date, amountMinor, currency } = entry;
  return {
    kind,
    reference: entry.references[0] as string,
    ...(certain && { stamp, orderId, refundId, stored: { date, amountMinor, currency } }),
    row,
  };
}

/** About the payment that a row names, where it accounts for nothing. */
function aboutPayment(kind: Verdict['kind'], { row, named }: Line): Verdict {
  const payments = named.filter((entry) => !isRefund(entry));
  const earlier = payments.filter(({ first }) => first <= row.date);
  const paid = earlier.filter(({ state }) => state === 'moved');
  const [first, ...others] = [paid, earlier, payments].find((list) => list.length > 0) as [Entry, ...Entry[]];
  return about(
    kind,
    first,
    others.every((other) => sameMatter(first, other, row)),
    row,
  );
}

function surplus(line: Line): Verdict {
  if (!line.sure) return aboutPayment('doubtful', line);
  return aboutPayment(line.row.amountMinor < 0 ? 'refund_unrecorded' : 'extra_credit', line);
}

function ofReversal(line: Line, certain: boolean): Verdict | undefined {
  const { entry, opposite, sure, row } = line;
  if (!entry) return opposite ? undefined : aboutPayment(sure ? 'reversed' : 'doubtful', line);
  if (entry.state === 'failed' || entry.state === 'unpaid') return undefined;
  return about(sure || opposite ? 'reversed' : 'doubtful', entry, certain, row);
}

/** A finding, a note, or nothing if the row simply agrees. `certain`: no other payment fits it as well. */
export function verdictOf(line: Line, certain: boolean): Verdict | undefined {
  const { row, entry, named, sure, opposite } = line;
  if (row.reversal) return ofReversal(line, certain);
  if (opposite) return undefined;
  if (!entry) return surplus(line);
  const found = (kind: Verdict['kind']) => about(kind, entry, certain, row);
  const noted = (kind: Verdict['kind']) => about(kind, entry, true, row);
  if (entry.state === 'unpaid') {
    const orderIsPaid = named.some(({ state, orderId }) => state === 'moved' && orderId === entry.orderId);
    if (orderIsPaid && entry.check === 'no') return surplus(line);
    return { ...found('unconfirmed'), check: entry.check === 'no' ? 'no' : 'failed' };
  }
  if (!sameMoney(entry, row)) return found('amount_differs');
  if (entry.check === 'yes') return noted('recovered');
  if (entry.state === 'unknown') return sure ? found('refund_seen') : noted('undecided');
  if (entry.state === 'failed') return found(sure ? 'refund_unrecorded' : 'doubtful');
  if (entry.state === 'pending') return noted('undecided');
  if (!inTime(entry, row)) return noted('misdated');
  const compared = row.currency === entry.currency || row.currency === entry.exchanged?.currency;
  return compared ? undefined : noted('exchanged');
}
