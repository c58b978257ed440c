import { behind } from '../payments/behind';
import type { Operator } from '../payments/operator';
import type { Payment } from '../payments/payment';
import type { Records } from '../payments/records/records';
import type { MovementQuery, PaymentQuery } from '../payments/records/store';
import { movementsOf, type Movement } from '../payments/rules/movements';
import { NordeaError } from '../protocol/errors';
import { addDays, daySchema, swedishMidnight } from '../protocol/swedish-time';
import { parse, strictObject } from '../protocol/validate';
import { compareDays, type Period } from './statement';
import { turnTaker } from './turns';

const PAGE = 200;
const periodSchema = strictObject({ from: daySchema, to: daySchema });

export function readPeriod(given: unknown): Period {
  const period = parse(periodSchema, given, 'period');
  if (period.from <= period.to) return period;
  throw new NordeaError('ERR_NORDEA_BAD_ARGUMENT', 'period.from must not be after period.to.');
}

async function* everyPayment(records: Records): AsyncGenerator<Payment> {
  const pause = turnTaker();
  for (let before: PaymentQuery['before']; ; await pause()) {
    const page = await records.search({ before, limit: PAGE });
    const last = page.at(-1);
    if (!last) return;
    yield* page;
    before = { createdAt: Date.parse(last.createdAt), stamp: last.stamp };
  }
}

/** Payments with their movements in the period. With an index they come oldest first, once for each time. */
export async function* movedIn(
  records: Records,
  { from, to }: Period,
): AsyncGenerator<[Payment, Movement[]]> {
  const range = { from: swedishMidnight(from), before: swedishMidnight(addDays(to, 1)) };
  function* within(payment: Payment, start: number, end: number): Generator<[Payment, Movement[]]> {
    const moved = movementsOf(payment).filter(({ at }) => Date.parse(at) >= start && Date.parse(at) < end);
    if (moved.length > 0) yield [payment, moved];
  }

  const { index } = records;
  if (!index) {
    for await (const payment of everyPayment(records)) yield* within(payment, range.from, range.before);
    return;
  }
  await index.catchUp();
  const pause = turnTaker();
  for (let after: MovementQuery['after']; ; await pause()) {
    const page = await index.moved({ ...range, after, limit: PAGE });
    const last = page.at(-1);
    if (!last) return;
    for (const { at, order } of page) {
      for (const { payment } of order.attempts) yield* within(payment, at, at + 1);
    }
    after = { at: last.at, orderId: last.orderId };
  }
}

/** The money that came and went on these Swedish days, oldest first. Refunds are negative. */
export async function* movements(nordea: Operator, period: Period): AsyncGenerator<Movement, void> {
  const { records } = behind(nordea);
  const unsorted: Movement[] = [];
  for await (const [, moved] of movedIn(records, readPeriod(period))) {
    if (records.index) yield* moved;
    else unsorted.push(...moved);
  }
  yield* unsorted.sort((a, b) => compareDays(a.at, b.at));
}
