import type { Imbalance, PendingRow, Period, StatementRow } from '../statement';

export interface Balance {
  date: string;
  amountMinor: number;
  currency: string;
}

/** Where two formats have the same day, the earlier of these is believed. */
export const FORMATS = ['camt', 'csv', 'page', 'notification'] as const;

/** What a reader gives: one CSV, or one of the statements in a camt file. */
export interface Section {
  format: (typeof FORMATS)[number];
  /** A CSV does not say. */
  account?: string;
  /** What tells a page or a notification from the others. Each has only some of its days' rows. */
  part?: string | undefined;
  rows: StatementRow[];
  pending: PendingRow[];
  /** Absent if it has no rows and names no days. */
  period: Period | undefined;
  opening?: Balance | undefined;
  closing?: Balance | undefined;
  imbalances: Imbalance[];
}

/** The distinct texts that say something. Each is copied, since a slice would keep all of its source in memory. */
export function tidyTexts(texts: string[]): string[] {
  const tidy = texts.map((text) => text.replace(/[\p{Cc}\s]+/gu, ' ').trim()).filter(Boolean);
  return [...new Set(tidy)].map((text) => Buffer.from(text.normalize()).toString());
}
