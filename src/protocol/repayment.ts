import { assertAbout, openAnswer, readVerdict } from './answer';
import type { Key, Period } from './keys';
import { fieldError, need, optional, sealRequest, type Fields, type Merchant } from './message';
import { decimalComma, parseAmount, readAmount, readCurrency, type Currency } from './money';
import { readBankId, readReference, sameBankId } from './values';

export interface RepaymentRequest {
  stamp: string;
  reference: string;
  /** The payment's newest NB_PAID: that of its last repayment, or else that of its confirmation. */
  bankId: string;
  amountMinor: number;
  currency: Currency;
  /** Where the bank's page offers to post its answer (section 1.4). */
  returnUrl?: string | undefined;
}

/** Table 6, fields 5a to 5e. Dates and the rate are as the bank wrote them. */
export interface Exchange {
  withdrawalAmountMinor?: number;
  withdrawalCurrency?: string;
  withdrawalDate?: string;
  depositDate?: string;
  rate?: string;
}

export interface Repayment {
  stamp: string;
  reference: string;
  amountMinor: number;
  currency: Currency;
  /** The new NB_PAID, which the next repayment of this payment must carry. */
  bankId: string;
  exchange?: Exchange;
  /** The sealed fields, exactly as received. */
  fields: Fields;
}

/** Table 5. */
export function repaymentFields(merchant: Merchant, request: RepaymentRequest, now: number): Fields {
  const sealed = {
    NB_STAMP: request.stamp,
    NB_DB_REF: request.reference,
    NB_PAID: request.bankId,
    NB_REPAY_AMOUNT: decimalComma(request.amountMinor),
    NB_REPAY_CUR: request.currency,
  };
  return sealRequest(merchant, now, sealed, request.returnUrl ? { NB_RETURN: request.returnUrl } : {});
}

/** Table 6. The order is the order of the seal. */
const EXCHANGE = [
  'NB_WITHDRAWAL_AMOUNT',
  'NB_WITHDRAWAL_CUR',
  'NB_WITHDRAWAL_DATE',
  'NB_DEPOSIT_DATE',
  'NB_RATE',
];
const SEALED = [
  'NB_VERIFIED',
  'NB_RETURN_STAMP',
  'NB_RETURN_DB_REF',
  'NB_RETURN_REPAY_AMOUNT',
  'NB_RETURN_REPAY_CUR',
  ...EXCHANGE,
  'NB_PAID',
];

function readExchange(fields: Fields): Exchange | undefined {
  if (!EXCHANGE.some((name) => name in fields)) return undefined;
  return {
    withdrawalAmountMinor: optional(fields, 'NB_WITHDRAWAL_AMOUNT', readAmount),
    withdrawalCurrency: fields.NB_WITHDRAWAL_CUR?.trim().toUpperCase(),
    withdrawalDate: fields.NB_WITHDRAWAL_DATE?.trim(),
    depositDate: fields.NB_DEPOSIT_DATE?.trim(),
    rate: fields.NB_RATE?.trim(),
  };
}

export function openRepaymentAnswer(
  keys: readonly Key[],
  body: unknown,
  request: RepaymentRequest,
  period: Period,
): Repayment {
  const { stamp, reference, amountMinor, currency } = request;
  const { verdict, answer } = readVerdict(body);
  if (verdict !== 'YES') throw fieldError('NB_VERIFIED');

  const fields = openAnswer(keys, period, answer, SEALED, stamp);
  assertAbout('reference', need(fields, 'NB_RETURN_DB_REF', readReference) === reference);
  assertAbout('amount', need(fields, 'NB_RETURN_REPAY_AMOUNT', parseAmount) === amountMinor);
  assertAbout('currency', need(fields, 'NB_RETURN_REPAY_CUR', readCurrency) === currency);
  const bankId = need(fields, 'NB_PAID', readBankId);
  // Note 6: each repayment gets a new NB_PAID, so the one that we sent marks the answer to an earlier one.
  assertAbout('repayment', !sameBankId(request.bankId, bankId));
  return { stamp, reference, amountMinor, currency, bankId, exchange: readExchange(fields), fields };
}
