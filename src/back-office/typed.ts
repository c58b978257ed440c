// What an operator types, read as people really type it, or refused in the operator's language.
import { NordeaError } from '../protocol/errors';
import { parseAmount, type Currency } from '../protocol/money';
import { z } from '../protocol/validate';
import { bankIdSchema, stampSchema } from '../protocol/values';
import { textOf, type Form } from '../web/form';
import { Refusal } from './refusal';
import type { Texts } from './texts-en';

export const MAX_NOTE = 500;
const orderIdSchema = z
  .string()
  .regex(/^\P{Cc}+$/u)
  .max(100);
const UNITS = { SEK: /^sek|(?:kr\.?|kronor|sek|[:,]-)$/i, EUR: /^(?:eur|€)|(?:euro?|€)$/i };

export function typed<T>(
  schema: z.ZodType<T, z.ZodTypeDef, unknown>,
  text: string,
  field: keyof Texts['wrong'],
): T {
  const result = schema.safeParse(text.trim());
  if (result.success) return result.data;
  throw new Refusal('ERR_NORDEA_BAD_ARGUMENT', (t) => t.wrong[field]);
}

/** `120`, `120,50`, `120.50` or `1 200,00 kr`. The unit of another currency is refused. */
export function typedAmount(form: Form, currency: Currency): number {
  const number = textOf(form, 'amount').trim().replace(UNITS[currency], '').trim();
  if (/^\d+[.,]\d{3}$/.test(number)) throw new Refusal('ERR_NORDEA_BAD_AMOUNT', (t) => t.wrong.ambiguous);
  const amountMinor = parseAmount(number);
  if (amountMinor === 0) throw new NordeaError('ERR_NORDEA_BAD_AMOUNT', 'The amount must be more than zero.');
  return amountMinor;
}

export const typedStamp = (form: Form) => typed(stampSchema, textOf(form, 'stamp'), 'stamp');
export const typedOrderId = (form: Form) => typed(orderIdSchema, textOf(form, 'orderId'), 'orderId');
export const typedOutcome = (form: Form) =>
  typed(z.enum(['succeeded', 'failed']), textOf(form, 'outcome'), 'outcome');

export function typedBankId(form: Form): string | undefined {
  const text = textOf(form, 'bankId').trim();
  return text ? typed(bankIdSchema, text, 'bankId') : undefined;
}

export function typedNote(form: Form): string | undefined {
  const text = textOf(form, 'note').replace(/[\p{Cc}\s]+/gu, ' ');
  return typed(z.string().max(MAX_NOTE), text, 'note') || undefined;
}
