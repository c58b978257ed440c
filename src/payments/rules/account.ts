// What belongs to no order is kept in one record for the whole account.
import type { Receipt } from '../../protocol/receipt';
import { closeCase, openCase } from './cases';
import { HOUR_MS, MINUTE_MS, type OrderRecord } from './record';

/** No order can have this id. */
export const ACCOUNT = '';
const KEY_CASE = 'account.key';
const BANK_CASE = 'account.bank';

const SILENCE_LIMIT_MS = HOUR_MS;
const PROBE_EVERY_MS = 10 * MINUTE_MS;
/** They share one document, and in test mode anyone can seal one. */
export const MAX_UNKNOWN_PAYMENTS = 100;

/** The best that some checks got: a trustworthy answer, "Not Found", or any other failure. */
export type Heard = 'answer' | 'refusal' | 'failure';

export function unknownPaymentCase(stamp: string): string {
  return `account.unknown.${stamp}`;
}

export function isAccountCase(id: string): boolean {
  return id === KEY_CASE || id === BANK_CASE || id.startsWith(unknownPaymentCase(''));
}

export function takeHeard(account: OrderRecord, heard: Heard, now: number): void {
  if (heard === 'answer') {
    closeCase(account, KEY_CASE);
    closeCase(account, BANK_CASE);
    account.silence = undefined;
    return;
  }
  if (heard === 'refusal') openCase(account, { id: KEY_CASE, reason: 'key_refused' }, now);
  const since = Math.min(account.silence?.since ?? now, now);
  const tooLong = now - since >= SILENCE_LIMIT_MS;
  if (tooLong) openCase(account, { id: BANK_CASE, reason: 'bank_unreachable' }, now);
  // The case must open on time, and close again, also where no payment happens to be due for a check.
  account.silence = { since, probeAt: tooLong ? now + PROBE_EVERY_MS : since + SILENCE_LIMIT_MS };
}

export function dismissAccountCase(account: OrderRecord, id: string, now: number): void {
  closeCase(account, id);
  if (id === BANK_CASE && account.silence) account.silence.since = now;
}

/** Money has arrived for a stamp that the store lacks. Says whether there was room for its case. */
export function takeUnknownPayment(account: OrderRecord, confirmation: Receipt, now: number): boolean {
  const id = unknownPaymentCase(confirmation.stamp);
  const others = account.cases.filter((open) => open.reason === 'unknown_payment' && open.id !== id);
  if (others.length >= MAX_UNKNOWN_PAYMENTS) return false;
  openCase(account, { id, reason: 'unknown_payment', confirmation }, now);
  return true;
}
