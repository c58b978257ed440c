export type { RepaymentOutcome } from '../bank/requests';
export { bankClient, type BankClient, type Confirmation, type SealedForm } from '../bank/client';
export type { BankOptions } from '../config/bank-options';
export type { CheckAnswer, CheckRequest } from '../protocol/check';
export { NordeaError, type NordeaErrorCode } from '../protocol/errors';
export { formatAmount, parseAmount, type Currency } from '../protocol/money';
export type { PayRequest } from '../protocol/pay';
export type { Exchange, Repayment, RepaymentRequest } from '../protocol/repayment';
export { kvv, seal, TEST_KEY } from '../protocol/seal';
