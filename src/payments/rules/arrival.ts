import type { Receipt } from '../../protocol/receipt';
import { sameBankId } from '../../protocol/values';
import type { Payment, ReviewReason } from '../payment';
import { owe, oweExpiry } from './deliveries';
import { caseId, closeCase, openCase } from './cases';
import { hasMoney, isoTime, note, paidAttempt, type Attempt, type OrderRecord } from './record';

function samePrice(a: Pick<Receipt, 'amountMinor' | 'currency'>, b: Payment): boolean {
  return a.amountMinor === b.amountMinor && a.currency === b.currency;
}

function reviewReason(order: OrderRecord, attempt: Attempt, receipt: Receipt): ReviewReason | undefined {
  const { payment } = attempt;
  const latest = order.attempts.at(-1) as Attempt;
  if (!samePrice(receipt, payment) || receipt.reference !== payment.reference) return 'mismatch';
  if (paidAttempt(order)) return 'duplicate';
  if (attempt.voided || !samePrice(latest.payment, payment)) return 'superseded';
  return attempt.released ? 'late' : undefined;
}

/** The only way to `paid` or `review`: the bank's sealed word that money arrived. */
export function takeReceipt(
  order: OrderRecord,
  attempt: Attempt,
  receipt: Receipt,
  source: 'confirmation' | 'check',
  now: number,
): void {
  const { payment } = attempt;
  if (hasMoney(payment)) return takeRepeat(order, payment, receipt.bankId, source, now);

  const reason = reviewReason(order, attempt, receipt);
  attempt.checkAt = undefined;
  closeCase(order, caseId(payment.stamp, 'check'));
  payment.bankId = receipt.bankId;
  payment.paidAt = isoTime(now);
  if (reason === undefined) {
    payment.status = 'paid';
    note(payment, now, 'paid', source);
    return owe(order, 'onPaid', payment.stamp, now);
  }
  payment.status = 'review';
  payment.reviewReason = reason;
  if (reason === 'mismatch') {
    const { amountMinor, currency, reference, fields } = receipt;
    payment.received = { amountMinor, currency, reference, fields };
  }
  note(payment, now, 'review', reason);
  openCase(order, { id: caseId(payment.stamp, 'review'), reason, stamp: payment.stamp }, now);
  oweExpiry(order, now);
}

function takeRepeat(
  order: OrderRecord,
  payment: Payment,
  bankId: string | undefined,
  source: 'confirmation' | 'check',
  now: number,
): void {
  if (bankId === undefined) return;
  // Nobody knows which NB_PAID a check shows after a repayment.
  if (payment.refunds.length === 0) payment.bankId ??= bankId;
  if (source === 'check' || payment.bankId === undefined) return;

  // The bank should refuse a stamp that is paid. If it did not, the buyer has paid twice.
  const others = payment.history.filter(({ event }) => event === 'second_confirmation');
  if ([payment.bankId, ...others.map(({ detail }) => detail)].some((seen) => sameBankId(seen, bankId)))
    return;
  note(payment, now, 'second_confirmation', bankId);
  const id = caseId(payment.stamp, `confirmation${others.length + 2}`);
  openCase(order, { id, reason: 'second_confirmation', stamp: payment.stamp }, now);
}
