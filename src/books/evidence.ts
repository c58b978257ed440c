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
  type PendingRow,
  type Period,
  type Statement,
  type StatementRow,
} from './statement';

const day = daySchema.pipe(z.string(must('before the year 9000')).regex(/^[^9]/));
const days = z.object({ from: day, to: day }, must('an object: { from, to }'));
const statementSchema = z.object(
  {
    rows: satisfying<Partial<StatementRow>[]>('a list', Array.isArray),
    period: days.optional(),
    gaps: z.array(days, must('a list')).max(MAX_ROWS).default([]),
    pending: satisfying<Partial<PendingRow>[]>('a list', Array.isArray).default([]),
    noBalances: z.boolean(must('true or false')).optional(),
    partial: z.boolean(must('true or false')).default(false),
    imbalances: z.array(days.passthrough(), must('a list')).max(MAX_ROWS).default([]),
  },
  must('what readStatement resolved to: { rows }'),
);

/** A statement with its defaults. */
export interface Evidence {
  /** Oldest first. */
  rows: StatementRow[];
  pending: PendingRow[];
  period: Period;
  gaps: Period[];
  partial: boolean;
  imbalances: Imbalance[];
  /** Without them, that there is no imbalance says nothing. */
  hasBalances: boolean;
}

function isSound({ amountMinor, texts }: Partial<PendingRow>): boolean {
  return (
    Number.isSafeInteger(amountMinor) &&
    Array.isArray(texts) &&
    texts.every((text) => typeof text === 'string') &&
    texts.join('').length <= MAX_ROW_LENGTH
  );
}

function unsound(name: string, more: string): NordeaError {
  return new NordeaError(
    'ERR_NORDEA_BAD_ARGUMENT',
    `statement.${name} must have ${more}a whole amountMinor, a currency such as SEK, ` +
      `and a list of texts of at most ${MAX_ROW_LENGTH} characters.`,
  );
}

/** The statement is examined, since a shop may have made it from a format of its own. */
export function* evidenceOf(
  statement: Statement,
): Generator<void, Omit<Evidence, 'period'> & { period: Period | undefined }> {
  const { rows, pending, period, gaps, partial, imbalances, noBalances } = parse(
    statementSchema,
    statement,
    'statement',
  );
  if (rows.length + pending.length > MAX_ROWS) throw tooManyRows();
  const readDate = dayReader();
  for (const [index, row] of rows.entries()) {
    const isDated = typeof row?.date === 'string' && readDate(row.date) === row.date;
    if (!isDated || !/^[A-Z]{3}$/.test(String(row.currency)) || !isSound(row))
      throw unsound(`rows[${index}]`, 'a date written YYYY-MM-DD, ');
    yield;
  }
  for (const [index, row] of pending.entries()) {
    if (!isSound(row ?? {})) throw unsound(`pending[${index}]`, '');
    yield;
  }
  const sorted = oldestFirst(rows as StatementRow[]);
  const ends = [period?.from, period?.to, sorted[0]?.date, sorted.at(-1)?.date];
  return {
    rows: sorted,
    pending: pending as PendingRow[],
    period: periodOf(ends.filter((end) => end !== undefined)),
    gaps,
    partial,
    imbalances: imbalances as unknown as Imbalance[],
    hasBalances: statement.imbalances !== undefined && !noBalances,
  };
}
