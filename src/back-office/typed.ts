// What an operator types, read as people really type it.
import { STATUSES } from '../payments/payment';
import type { PaymentQuery } from '../payments/records/store';
import { NordeaError } from '../protocol/errors';
import { parseAmount, type Currency } from '../protocol/money';
import { addDays, readDay, swedishMidnight } from '../protocol/swedish-time';
import { must, parse, textThat, z } from '../protocol/validate';
import { textOf, type Form } from '../web/form';

const UNITS = { SEK: /^sek|(?:kr\.?|kronor|sek|[:,]-)$/i, EUR: /^(?:eur|€)|(?:euro?|€)$/i };

/** `120`, `120,50`, `120.50` or `1 200,00 kr`. The unit of another currency is refused. */
export function typedAmount(text: string, currency: Currency): number {
  const amountMinor = parseAmount(text.trim().replace(UNITS[currency], ''));
  if (amountMinor === 0) throw new NordeaError('ERR_NORDEA_BAD_AMOUNT', 'The amount must be more than zero.');
  return amountMinor;
}

/** The list's fields, as typed. */
export type Filter = Record<'q' | 'status' | 'from' | 'to', string>;

export function filterOf(query: Form): Filter {
  const typed = (name: string) => textOf(query, name).trim();
  return { q: typed('q'), status: typed('status'), from: typed('from'), to: typed('to') };
}

const day = textThat(
  'a date from 1970 to 9998, written YYYY-MM-DD',
  (text) => text === '' || (readDay(text) ?? '9999') < '9999',
).transform(readDay);
const filterSchema = z.object({
  q: z.string(must('at most 100 characters')).max(100),
  status: z.enum(['', ...STATUSES], must('a status')),
  from: day,
  to: day,
});

function matchOf(typed: string): PaymentQuery['match'] {
  const text = typed.replace(/\p{Cc}/gu, ' ');
  const digits = text.replace(/\s/g, '');
  return { orderId: text.toLowerCase(), stamp: digits.toUpperCase(), reference: digits.replace(/^0+/, '') };
}

/** Dates are Swedish days, and both ends count. */
export function queryOfFilter(filter: Filter): Omit<PaymentQuery, 'limit'> {
  const { q, status, from, to } = parse(filterSchema, filter, 'filter');
  return {
    match: q ? matchOf(q) : undefined,
    status: status || undefined,
    from: from ? swedishMidnight(from) : undefined,
    before: to ? { createdAt: swedishMidnight(addDays(to, 1)), stamp: '' } : undefined,
  };
}
