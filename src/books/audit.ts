import { behind } from '../payments/behind';
import { actorSchema } from '../payments/inputs';
import type { Operator } from '../payments/operator';
import type { Payment } from '../payments/payment';
import { END_OF_TIME } from '../payments/records/records';
import { hasMoney } from '../payments/rules/record';
import { hasCode, NordeaError } from '../protocol/errors';
import { addDays, swedishDay } from '../protocol/swedish-time';
import { parse, satisfying, strictObject } from '../protocol/validate';
import { entryMaker, type Entry } from './entries';
import { evidenceOf } from './evidence';
import type { Audit } from './findings';
import { hasOurForm } from '../payments/identity';
import { match, numbersToLookUp } from './match';
import { MAX_SHARING } from './match/lines';
import { numbersIn } from './match/numbers';
import { movedIn } from './movements';
import { tooLarge, type Statement } from './statement';
import { inTurns, turnTaker, type Pause } from './turns';

const MAX_CHECKS = 2000;
const MAX_LOOKUPS = 500_000;
const AT_ONCE = 4;
/** After this many failed checks in a row, the rest would only make the operator wait. */
const MAX_FAILURES = 8;
/** More than the slack can be in calendar days, even at Christmas. */
const MARGIN_DAYS = 10;

export interface AuditProgress {
  /** Reading the period's movements, looking up the rows that they do not explain, or asking the bank. */
  step: 'movements' | 'lookups' | 'checks';
  done: number;
  /** Not known for the movements. */
  total?: number;
}

export interface AuditOptions {
  /** Goes into the history of each payment that is checked. */
  actor?: string | undefined;
  onProgress?: ((progress: AuditProgress) => void) | undefined;
  signal?: AbortSignal | undefined;
}

const optionsSchema = strictObject({
  actor: actorSchema.optional(),
  onProgress: satisfying<AuditOptions['onProgress']>(
    'a function',
    (value) => typeof value === 'function',
  ).optional(),
  signal: satisfying<AbortSignal>('an AbortSignal', (value) => value instanceof AbortSignal).optional(),
}).default({});

/** Stops at the first failure, and leaves no work running. */
async function inParallel<T>(
  items: Iterable<T>,
  pause: Pause,
  work: (item: T) => Promise<void>,
): Promise<void> {
  // The workers share one generator, which a throw in any of them closes.
  const queue = (function* () {
    yield* items;
  })();
  const workers = Array.from({ length: AT_ONCE }, async () => {
    for (const item of queue) await work(item).then(pause);
  });
  await Promise.allSettled(workers);
  await Promise.all(workers);
}

/**
 * Compares a statement with the store. The statement itself changes nothing: where it shows money that the store has
 * not seen, the bank is asked, and only its sealed answer counts.
 */
export async function auditStatement(
  nordea: Operator,
  statement: Statement,
  options?: AuditOptions,
): Promise<Audit> {
  const { records } = behind(nordea);
  const { actor, onProgress, signal } = parse(optionsSchema, options, 'options');
  const pause = turnTaker(signal);
  const { period, ...given } = await inTurns(evidenceOf(statement), pause);
  const { imbalances, gaps } = given;
  if (!period) return { matched: 0, other: 0, findings: [], notes: [], noneOurs: true, imbalances };

  // A statement may name days that have not come yet.
  const today = swedishDay(records.now());
  const evidence = {
    ...given,
    period: { ...period, to: period.to < today ? period.to : today },
  };
  const entriesOf = entryMaker();
  const known = new Map<string, Entry[]>();
  const learn = (payment: Payment) => void known.set(payment.stamp, entriesOf(payment));
  const compare = () => inTurns(match(evidence, [...known.values()].flat()), pause);

  async function each<T>(step: AuditProgress['step'], items: Set<T>, work: (item: T) => Promise<void>) {
    let done = 0;
    onProgress?.({ step, done, total: items.size });
    await inParallel(items, pause, async (item) => {
      await work(item);
      onProgress?.({ step, done: ++done, total: items.size });
    });
  }

  let failures = 0;
  async function check(stamp: string): Promise<void> {
    let answer: Entry['check'] = 'failed';
    try {
      if (failures >= MAX_FAILURES) return;
      const payment = await nordea.check(stamp, { actor });
      learn(payment);
      [answer, failures] = [hasMoney(payment) ? 'yes' : 'no', 0];
    } catch (error) {
      if (!(error instanceof NordeaError) || hasCode(error, 'ERR_NORDEA_STORE', 'ERR_NORDEA_CLOSED'))
        throw error;
      failures += 1;
    }
    (known.get(stamp)?.[0] as Entry).check = answer;
  }

  const around = { from: addDays(period.from, -MARGIN_DAYS), to: addDays(period.to, MARGIN_DAYS) };
  for await (const [payment] of movedIn(records, around)) {
    signal?.throwIfAborted();
    learn(payment);
    onProgress?.({ step: 'movements', done: known.size });
  }
  let laterFrom: string | undefined;
  for await (const [, [movement]] of period.to < today
    ? movedIn(records, { from: addDays(period.to, 1), to: today })
    : []) {
    laterFrom = swedishDay(Date.parse(movement?.at as string));
    break;
  }
  // An unknown refund is no movement, but it always has an open case.
  await inParallel(await records.due('person', END_OF_TIME), pause, async (orderId) => {
    for (const { payment } of (await records.read({ orderId }))?.attempts ?? []) learn(payment);
  });
  let comparison = await compare();

  const unexplained = await inTurns(numbersToLookUp(comparison), pause);
  if (unexplained.size > MAX_LOOKUPS) throw tooLarge(`has more than ${MAX_LOOKUPS} numbers to look up`);
  let learnt = false;
  await each('lookups', unexplained, async (number) => {
    const query = { match: { orderId: '', stamp: '', reference: number }, limit: MAX_SHARING + 1 };
    const payments = await records.search(query);
    payments.forEach(learn);
    learnt ||= payments.length > 0;
  });
  if (learnt) comparison = await compare();

  const { toCheck } = comparison;
  if (toCheck.size > MAX_CHECKS) throw tooLarge(`calls for more than ${MAX_CHECKS} checks with the bank`);
  await each('checks', toCheck, check);
  if (toCheck.size > 0) comparison = await compare();

  const { matched, findings, notes, noneOurs } = comparison;
  let { other } = comparison;
  for (const { row, named } of comparison.unexplained) {
    const reference = named.length === 0 && row.amountMinor > 0 && numbersIn(row).sure.find(hasOurForm);
    if (!reference) continue;
    findings.push({ kind: 'unknown_reference', reference, row });
    other -= 1;
  }
  return {
    matched,
    other,
    findings,
    notes,
    noneOurs,
    period,
    imbalances,
    ...(gaps.length > 0 && { gaps }),
    ...(laterFrom && { laterFrom }),
  };
}
