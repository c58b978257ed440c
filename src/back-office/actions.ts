import { refundResolution } from '../payments/inputs';
import type { Operator } from '../payments/operator';
import type { Payment, Refund } from '../payments/payment';
import { allowedAmount, moneyOf } from '../payments/rules/refunds';
import type { RefundRecord, RefundResolution } from '../payments/rules/settlement';
import { hasCode, NordeaError } from '../protocol/errors';
import { parse } from '../protocol/validate';
import { textOf, type Form } from '../web/form';
import { makerOf, showPart } from './money';
import { Refusal } from './refusal';
import type { Texts } from './texts-en';
import { typedAmount, typedBankId, typedOutcome } from './typed';
import { showTime } from './view';

type Notice = keyof Texts['notices'];
export type Action = (payment: Payment, form: Form, actor: string) => Promise<Notice>;

/** Names the first refund that was made after the operator's page was shown. */
function outdated(payment: Payment, form: Form): NordeaError {
  const refund = payment.refunds[Number(textOf(form, 'seen') || NaN)];
  if (!refund) return new NordeaError('ERR_NORDEA_BAD_ARGUMENT', 'seen must be the number of refunds.');
  const amount = showPart(payment, refund.amountMinor);
  return new Refusal('ERR_NORDEA_IDEMPOTENCY', (t) =>
    t.outdated(makerOf(payment, refund), amount, showTime(refund.createdAt)),
  );
}

/** Without this, going back to a confirmation page would offer the same refund as a new one. */
export function refuseOutdated(payment: Payment, form: Form): void {
  if (textOf(form, 'seen') !== String(payment.refunds.length)) throw outdated(payment, form);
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
async function refundOnce(
  nordea: Operator,
  payment: Payment,
  form: Form,
  actor: string,
  make: (request: RefundRecord) => Promise<Refund>,
): Promise<Refund> {
  const { stamp } = payment;
  const idempotencyKey = `back-office:${textOf(form, 'seen')}`;
  if (!payment.refunds.some((refund) => refund.idempotencyKey === idempotencyKey))
    refuseOutdated(payment, form);
  const refund = await make({ stamp, amountMinor: amountOf(payment, form), idempotencyKey, actor }).catch(
    (error: unknown) => {
      if (!hasCode(error, 'ERR_NORDEA_IDEMPOTENCY')) throw error;
    },
  );
  const after = (await nordea.getPayment(stamp)) as Payment;
  if (!refund || makerOf(after, refund) !== actor) throw outdated(after, form);
  return refund;
}

export function resolutionOf({ stamp }: Payment, form: Form, actor?: string): RefundResolution {
  const typed = { refundId: form.refundId, outcome: typedOutcome(form), correct: form.correct === 'true' };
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
      return (await refundOnce(nordea, payment, form, actor, nordea.refund)).status;
    },
    async record(payment, form, actor) {
      const bankId = typedBankId(form);
      await refundOnce(nordea, payment, form, actor, (request) =>
        nordea.recordRefund({ ...request, bankId }),
      );
      return 'saved';
    },
    async settle(payment, form, actor) {
      await nordea.resolveRefund(resolutionOf(payment, form, actor));
      return 'saved';
    },
  };
}
