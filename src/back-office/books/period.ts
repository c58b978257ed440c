import { readPeriod } from '../../books/movements';
import type { Period } from '../../books/statement';
import { NordeaError } from '../../protocol/errors';
import { addDays, readDay, swedishDay } from '../../protocol/swedish-time';
import { textOf, type Form } from '../../web/form';

const MAX_DAYS = 731;

/** The month that a day lies in. */
export function monthOf(day: string): Period {
  const from = `${day.slice(0, 8)}01`;
  return { from, to: addDays(`${addDays(from, 31).slice(0, 8)}01`, -1) };
}

/** The month or the days that were typed, or else this month. Some browsers show a month field as plain text. */
export function typedPeriod(query: Form, now: number): Period {
  const [month, from, to] = ['month', 'from', 'to'].map((name) => textOf(query, name).trim());
  if (!from && !to) {
    const day = month ? readDay(`${month.replace(/^(.{1,9})\W(\d{4})$/, '$2-$1')}-01`) : swedishDay(now);
    if (day && day < '9999') return monthOf(day);
    throw new NordeaError('ERR_NORDEA_BAD_ARGUMENT', 'The month must be written YYYY-MM.');
  }
  const period = readPeriod({ from, to });
  if (Date.parse(period.to) < Date.parse(addDays(period.from, MAX_DAYS)) && period.to < '9999') return period;
  throw new NordeaError(
    'ERR_NORDEA_BAD_ARGUMENT',
    `The period must be at most ${MAX_DAYS} days, before the year 9999.`,
  );
}
