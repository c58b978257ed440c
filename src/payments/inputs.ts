import { amountMinorSchema, currencySchema } from '../protocol/money';
import { must, strictObject, textThat, z } from '../protocol/validate';
import { bankIdSchema, referenceSchema, stampSchema } from '../protocol/values';

/** No database keeps a NUL or half a surrogate pair as it was given. */
function text(max: number) {
  return textThat(
    `a string of 1 to ${max} characters, with no control characters`,
    (value) => value.length <= max && value.trim() !== '' && !/[\p{Cc}\p{Cs}]/u.test(value),
  );
}

const LOCALE_RULE = must("'sv' or 'en', with or without a region");

export const orderIdSchema = text(100);
export const actorSchema = text(200);

/** Our stamps are upper case, so one that was typed or pasted is still found. */
export const ownStampSchema = z.string(must("a payment's stamp")).trim().toUpperCase().pipe(stampSchema);

/** Not strict: a shop may pass its own order, with all that it holds. */
export const orderSchema = z.object(
  {
    orderId: orderIdSchema,
    amountMinor: amountMinorSchema,
    currency: currencySchema,
    reference: referenceSchema.optional(),
    locale: z
      .string(LOCALE_RULE)
      .transform((tag) => /^\s*(sv|en)([-_]\w{1,8})?\s*$/i.exec(tag)?.[1]?.toLowerCase() ?? '')
      .pipe(z.enum(['sv', 'en'], LOCALE_RULE))
      .optional(),
  },
  must('an object: { orderId, amountMinor, currency, reference?, locale? }'),
);

const actor = actorSchema.optional();
const refund = { stamp: ownStampSchema, idempotencyKey: text(200), actor };

export const byActor = strictObject({ actor }).default({});
export const refundRequest = strictObject({ ...refund, amountMinor: amountMinorSchema.optional() });
export const refundRecord = strictObject({
  ...refund,
  amountMinor: amountMinorSchema,
  bankId: bankIdSchema.optional(),
});
export const refundResolution = strictObject({
  stamp: ownStampSchema,
  refundId: text(100),
  outcome: z.enum(['succeeded', 'failed'], must("'succeeded' or 'failed'")),
  bankId: bankIdSchema.optional(),
  actor,
});
export const attentionDecision = strictObject({
  id: text(100),
  action: z.enum(['accept', 'dismiss'], must("'accept' or 'dismiss'")),
  actor,
});
