// What a `statement` case says: what was found, and what to do.
import { decimalComma } from '../protocol/money';
import type { Finding, FindingKind } from './findings';
import type { Imbalance, Period } from './statement';

const ADVICE: Record<FindingKind, string> = {
  refund_unrecorded:
    'The store had no such refund. Unless that has been done since, record it, so that it is not made again.',
  reversed:
    'It is a reversal. If it takes back a refund, the buyer is still owed. If it takes back a payment, the money is gone. Ask Nordea why before you send anything again.',
  refund_seen: 'It is the refund whose outcome was unknown. Settle that as succeeded.',
  refund_not_seen: 'Its outcome was unknown. Settle it as failed, and then it can be sent again.',
  unconfirmed:
    'The bank confirms no payment that the store has for it. It may be an ordinary transfer, or a payment that a restore has lost. Ask Nordea before you treat the order as unpaid.',
  unknown_reference: 'The reference looks like ours, but the store has no such payment.',
  extra_credit:
    'That is more deposits than payments, so the buyer may have paid twice. Ask Nordea what it is.',
  amount_differs: 'The store has another amount. Compare it with the payment, and ask Nordea.',
  payment_missing: 'Check the payment, and ask Nordea if it is still said to be paid.',
  refund_missing: 'The buyer may not have got the money. Ask Nordea before you send it again.',
  recovered:
    'The store had not seen that payment, and the bank has now confirmed it. See whether it is in review.',
};

const money = (amountMinor: number, currency: string) => `${decimalComma(Math.abs(amountMinor))} ${currency}`;

function whatBankSaid({ kind, check, limitReached, stamp, orderId }: Finding): string | undefined {
  if (stamp && !orderId)
    return `The store lacks its payment too, so adopt that first: its stamp is ${stamp}.`;
  if (kind !== 'unknown_reference') return undefined;
  if (limitReached)
    return 'The limit on checks was reached before the bank had been asked enough. Audit a shorter period.';
  if (!check)
    return "No stamp follows from one of the shop's own references. Look for it among the orders, and ask Nordea for its stamp.";
  return check === 'no'
    ? "The bank knows none of its likely stamps, so it may be another system's number."
    : 'The bank gave no usable answer about it. Audit again later.';
}

export function messageOf(finding: Finding): string {
  const { kind, reference, orderId, refundId, row, stored, resembles } = finding;
  const whose = `the reference ${reference}${orderId ? ` (order ${JSON.stringify(orderId)})` : ''}`;
  const made =
    stored?.amountMinor === undefined
      ? ''
      : ` of ${money(stored.amountMinor, stored.currency)} on ${stored.date}`;
  const fact = row
    ? `The statement has a ${row.amountMinor < 0 ? 'withdrawal' : 'deposit'} of ${money(row.amountMinor, row.currency)} on ${row.date} with ${whose}.`
    : `The statement has no row for a ${refundId ? 'refund' : 'payment'}${made} with ${whose}.`;
  const doubt =
    resembles &&
    `The store has that amount on ${resembles.date}. If the account has no row for it then, a clock was wrong and this is its row. Otherwise:`;
  return [fact, doubt, ADVICE[kind], whatBankSaid(finding)].filter(Boolean).join(' ');
}

export function imbalanceMessage({ from, to, currency, differenceMinor }: Imbalance): string {
  const by = differenceMinor === undefined ? '' : ` They differ by ${money(differenceMinor, currency)}.`;
  return `The statement's rows do not add up to its balances from ${from} to ${to}.${by} Rows or a file may be missing. Download those days again, with no filter, and audit them.`;
}

export function noneOursMessage({ from, to }: Period): string {
  return `The store has payments or refunds from ${from} to ${to}, but no row of the statement is ours. It may be the wrong account, or the bank may book in lumps. Nothing could be compared, so look at the statement itself.`;
}
