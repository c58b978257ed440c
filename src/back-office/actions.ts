import { refundResolution } from '../payments/inputs';
import type { Operator } from '../payments/operator';
import type { Payment } from '../payments/payment';
import { allowedAmount, moneyOf } from '../payments/rules/refunds';
import type { RefundResolution } from '../payments/rules/settlement';
import { NordeaError } from '../protocol/errors';
import { parse } from '../protocol/validate';
import { textOf, type Form } from '../web/form';
import type { Texts } from './texts-en';
import { typedAmount } from './typed';

type Notice = keyof Texts['notices'];
export type Action = (payment: Payment, form: Form, actor: string) => Promise<Notice>;

export function typedBankId(form: Form): string | undefined {
  return textOf(form, 'bankId').trim() || undefined;
}

/** Without this, going back to a confirmation page would offer the same refund as a new one. */
export function refuseOutdated(payment: Payment, form: Form): void {
  if (textOf(form, 'seen') === String(payment.refunds.length)) return;
  throw new NordeaError('ERR_NORDEA_IDEMPOTENCY', 'The refunds have changed since the page was shown.');
}

/** The amount for a confirmation page, or the reason why there is no point in confirming. */
export function amountToConfirm(payment: Payment, form: Form): number {
  refuseOutdated(payment, form);
  return allowedAmount(payment, amountOf(payment, form));
}

function amountOf(payment: Payment, form: Form): number {
  return typedAmount(textOf(form, 'amount'), moneyOf(payment).currency);
}

/** A double click, a reload and a colleague on the same page all have the same key, and so make one refund. */
function refundOf(payment: Payment, form: Form, actor: string) {
  const idempotencyKey = `back-office:${textOf(form, 'seen')}`;
  if (!payment.refunds.some((refund) => refund.idempotencyKey === idempotencyKey))
    refuseOutdated(payment, form);
  return { stamp: payment.stamp, amountMinor: amountOf(payment, form), idempotencyKey, actor };
}

export function resolutionOf({ stamp }: Payment, form: Form, actor?: string): RefundResolution {
  const typed = { refundId: form.refundId, outcome: form.outcome, correct: form.correct === 'true' };
  return parse(refundResolution, { stamp, ...typed, bankId: typedBankId(form), actor }, 'resolution');
}

/** What the buttons on a payment's page do. */
export function actionsOn(nordea: Operator): Record<'check' | 'refund' | 'record' | 'settle', Action> {
  return {
    async check({ stamp }, _form, actor) {
      const { history } = await nordea.check(stamp, { actor });
      return history.findLast(({ event }) => event === 'checked')?.detail === 'YES' ? 'yes' : 'no';
    },
    async refund(payment, form, actor) {
      return (await nordea.refund(refundOf(payment, form, actor))).status;
    },
    async record(payment, form, actor) {
      await nordea.recordRefund({ ...refundOf(payment, form, actor), bankId: typedBankId(form) });
      return 'saved';
    },
    async settle(payment, form, actor) {
      await nordea.resolveRefund(resolutionOf(payment, form, actor));
      return 'saved';
    },
  };
}
