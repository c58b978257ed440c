import type { AuditProgress } from '../../books/audit';
import type { FindingKind, NoteKind } from '../../books/findings';
import type { NordeaErrorCode } from '../../protocol/errors';

export const en = {
  file: 'movements',
  month: 'Month',
  showMonth: 'Show the month',
  showDays: 'Show these days',
  earlier: 'Previous month',
  later: 'Next month',
  day: 'Day',
  paid: 'Paid',
  net: 'Net',
  kind: 'Kind',
  refundId: 'Refund id',
  movementKinds: { payment: 'Payment', refund: 'Refund' },
  nothing: 'No money came or went on these days.',
  dating:
    'A payment counts on the day that we learnt of it, which can be after the bank booked it. A refund counts on the ' +
    'day that it was sent or recorded, once it has succeeded. Money in review counts, at what arrived.',
  chart: (currency: string) => `${currency} for each day: payments above the line, refunds below it`,
  figures: 'The figures for each day',
  unreadable: "The bank's amount could not be read for these orders, so the sums leave them out:",
  more: (count: string) => `and ${count} more`,

  audit: 'Compare with the account statement',
  statement: "The bank's files: CSV, camt.053 or camt.054",
  compare: 'Compare',
  download: 'Get the statement',
  privacy:
    'Include a week before and after the days that you want to compare, in one file or several. They are not stored, and ' +
    'change no payment by themselves: where it shows money that we have not seen, we ask the bank.',
  steps: {
    reading: 'Reading the file',
    movements: 'Reading the payments',
    lookups: 'Looking up references',
    checks: 'Checking with the bank',
    cases: 'Opening cases',
  } satisfies Record<AuditProgress['step'] | 'reading', string>,
  agree: (matched: string, all: string) => `${matched} of ${all} agree`,
  noneOurs: 'No row is ours',
  noneOursHelp:
    'This may be the wrong account, or the bank may book payments in lumps. So no payment is listed as missing.',
  tooEarly: 'Compare the statement once more',
  tooEarlyHelp:
    'The pause ended before the bank had booked all that a restore may have lost. When these days have passed, upload their statement.',
  noRows: 'The statement has no booked rows.',
  period: 'Period',
  gaps: 'Days that no file covers',
  laterFrom: (day: string) =>
    `We have later payments or refunds, from ${day} on, which the statement does not reach.`,
  other: 'Rows that are not ours',
  unbooked: 'Rows not yet booked',
  partial: 'The file is a notification or a part of a statement, so nothing is listed as missing from it.',
  imbalances: 'The balances do not add up',
  imbalancesHelp:
    'Rows may be missing or doubled on these days. Download the statement again, with no filter.',
  difference: 'Difference',
  onStatement: 'On the statement',
  inStore: 'In our books',
  nextStep: 'Next step',
  reversal: 'Reversal',
  several: 'None or several of our payments could be meant',
  resembles: (day: string) =>
    `We have this amount on ${day}. If the account has no row for it then, a clock was wrong, and this is its row.`,
  checks: { no: 'The bank says that it is not paid.', failed: 'The bank gave no usable answer.' },
  lost: {
    yes: 'We lack the payment, but the bank confirms it.',
    no: "The bank knows none of its likely stamps. It may be another system's number.",
    failed: 'The bank gave no usable answer. Compare again later.',
    own: "It may be one of the shop's own references, from which no stamp follows. Look for it among the orders. Nordea can give its stamp.",
    limit: 'The limit on checks was reached. Compare again, with a shorter period.',
  },
  openLost: 'Look at the lost payment',
  newTab:
    'Each difference is also kept as a case. The buttons open a new tab, since this page is not stored.',
  closing: 'The case closes when a later statement agrees.',
  hidden: (count: string) =>
    `${count} more are not shown. Deal with these and compare again, or take a shorter period.`,
  open: 'Open the payment',
  settleSucceeded: 'Settle as succeeded…',
  settleFailed: 'Settle as failed…',
  accept: 'Accept the payment…',
  correct: 'Correct to succeeded…',
  record: 'Record the refund…',
  kinds: {
    refund_unrecorded: [
      'Withdrawals that we have not recorded',
      'Money with our reference has left the account. Record it, so that it is not refunded again.',
    ],
    reversed: [
      'Taken back by the bank',
      'The bank has reversed a row of ours. If it was a refund, the buyer is still owed. If it was a payment, the ' +
        'money is gone. Ask Nordea why before you send anything again.',
    ],
    refund_seen: [
      'Unknown refunds that were made',
      'The answer was lost, but the withdrawal is on the statement.',
    ],
    refund_not_seen: [
      'Unknown refunds that were not made',
      'The statement covers the days, and has no such withdrawal. Once settled as failed, the money can be sent again.',
    ],
    unconfirmed: [
      'Deposits that the bank does not confirm',
      'They may be ordinary transfers, or payments that a restore has lost. Ask Nordea before you treat the order as unpaid.',
    ],
    unknown_reference: [
      'Deposits with a reference that we lack',
      'They look like ours, and may have been lost when a backup was restored. Adopt those that the bank confirms. ' +
        'Then compare again, to record their refunds.',
    ],
    extra_credit: ['More deposits than payments', 'The buyer may have paid twice.'],
    amount_differs: ['Other amounts', 'The reference is ours, but the amount is not the one that we have.'],
    payment_missing: [
      'Payments that are not on the statement',
      'Check them, and ask Nordea if they still say paid.',
    ],
    refund_missing: ['Refunds that are not on the statement', 'The buyer may not have got the money.'],
    recovered: [
      'Payments that were found',
      'The statement showed them, and the bank has now confirmed them. Some may be in review.',
    ],
    doubtful: [
      'Rows that may be ours',
      "They show one of our references, but the number may mean something else, such as a supplier's invoice. If " +
        'one was a refund, record it on the payment.',
    ],
    misdated: [
      'Agree, but on another day than expected',
      'The bank may have been late. If not, the row may be a second transaction of the same amount.',
    ],
    undecided: [
      'Cannot be told from this statement',
      'They are near one of its ends or a gap, are still under way, or may be inside another row.',
    ],
    exchanged: [
      'Agree, but in another currency',
      "The bank's rate is not known, so the amounts are only roughly compared.",
    ],
  } satisfies Record<FindingKind | NoteKind, [string, string]>,

  errors: {
    ERR_NORDEA_BAD_STATEMENT: 'The statement could not be compared. Use the file just as the bank gave it.',
    ERR_NORDEA_BAD_BODY: 'The file did not arrive.',
    ERR_NORDEA_BAD_ARGUMENT: 'Choose a month, or a first and a last day at most two years apart.',
  } as Partial<Record<NordeaErrorCode, string>>,
};

export type BooksTexts = typeof en;
