import { NordeaError } from '../protocol/errors';
import { daySchema } from '../protocol/swedish-time';
import { must, parse, satisfying, z } from '../protocol/validate';
import {
  dayReader,
  MAX_ROW_LENGTH,
  MAX_ROWS,
  oldestFirst,
  periodOf,
  tooManyRows,
  type Imbalance,
  type Statement,
  type StatementRow,
} from './statement';

const day = daySchema.pipe(z.string(must('before the year 9000')).regex(/^[^9]/));
const days = z.object({ from: day, to: day }, must('an object: { from, to }'));
const statementSchema = z.object(
  {
    rows: satisfying<Partial<StatementRow>[]>('a list', Array.isArray),
    period: days.optional(),
    partial: z.boolean(must('true or false')).default(false),
    imbalances: z.array(days.passthrough(), must('a list')).max(MAX_ROWS).default([]),
  },
  must('what readStatement resolved to: { rows }'),
);

/** A statement with its defaults. It is examined, since a shop may have made it from a format of its own. */
export function* evidenceOf(statement: Statement) {
  const { rows, period, partial, imbalances } = parse(statementSchema, statement, 'statement');
  if (rows.length > MAX_ROWS) throw tooManyRows();
  const readDate = dayReader();
  for (const [index, row] of rows.entries()) {
    const { date, amountMinor, currency, texts } = row ?? {};
    const sound =
      typeof date === 'string' &&
      readDate(date) === date &&
      Number.isSafeInteger(amountMinor) &&
      /^[A-Z]{3}$/.test(String(currency)) &&
      Array.isArray(texts) &&
      texts.every((text) => typeof text === 'string') &&
      texts.join('').length <= MAX_ROW_LENGTH;
    if (!sound) {
      throw new NordeaError(
        'ERR_NORDEA_BAD_ARGUMENT',
        `statement.rows[${index}] must have a date written YYYY-MM-DD, a whole amountMinor, a currency such as SEK, ` +
          `and a list of texts of at most ${MAX_ROW_LENGTH} characters.`,
      );
    }
    yield;
  }
  const sorted = oldestFirst(rows as StatementRow[]);
  const ends = [period?.from, period?.to, sorted[0]?.date, sorted.at(-1)?.date];
  return {
    rows: sorted,
    period: periodOf(ends.filter((end) => end !== undefined)),
    partial,
    imbalances: imbalances as unknown as Imbalance[],
  };
}
