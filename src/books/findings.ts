import type { Imbalance, Period, StatementRow } from './statement';

/** Those that risk most come first. */
export const FINDING_KINDS = [
  'refund_unrecorded',
  'reversed',
  'refund_seen',
  'refund_not_seen',
  'unconfirmed',
  'unknown_reference',
  'extra_credit',
  'amount_differs',
  'payment_missing',
  'refund_missing',
  'recovered',
] as const;
export type FindingKind = (typeof FINDING_KINDS)[number];

export const NOTE_KINDS = ['doubtful', 'misdated', 'undecided', 'exchanged'] as const;
export type NoteKind = (typeof NOTE_KINDS)[number];

/** A difference between the statement and the store. */
export interface Finding<Kind = FindingKind> {
  kind: Kind;
  reference: string;
  /** Absent if several payments that share the reference could be meant, or if neither store nor bank knows it. */
  stamp?: string;
  orderId?: string;
  refundId?: string;
  row?: StatementRow;
  /** What the store has. A refund is negative, and an amount that could not be read is absent. */
  stored?: { date: string; amountMinor?: number; currency: string };
  /**
   * On `refund_unrecorded` and `extra_credit`: the store has this amount on another day, with no row in this statement.
   * If a wrong clock dated it, the row is that one.
   */
  resembles?: { date: string; refundId?: string };
  /**
   * On `unconfirmed`, and on `unknown_reference` without a stamp: the bank said NO, or gave no answer that could be
   * trusted. It is not asked about a reference of the shop's own.
   */
  check?: 'no' | 'failed';
  /** The limit on checks was reached before the bank had been asked about all of its likely stamps. */
  limitReached?: true;
}

/** Not a difference, but something that the statement could not prove. */
export type Note = Finding<NoteKind>;

export function isNote(each: Finding<string>): each is Note {
  return (NOTE_KINDS as readonly string[]).includes(each.kind);
}

/** Each row is counted in `matched` or in `other`, or is the `row` of a finding. */
export interface Audit {
  /** Rows that agree with the store. */
  matched: number;
  /** Rows that are not ours, or not surely. */
  other: number;
  findings: Finding[];
  notes: Note[];
  /** No row surely has a stored payment's reference: the wrong account, or a bank that books in lumps. */
  noneOurs: boolean;
  /** Absent if the statement has no rows and names no days. */
  period?: Period;
  /** Days within the period that no file covers. Absent if there are none. */
  gaps?: Period[];
  /** The store has movements that the statement does not reach. This is the day of the first. */
  laterFrom?: string;
  imbalances: Imbalance[];
}
