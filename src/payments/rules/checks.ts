import type { CheckAnswer } from '../../protocol/check';
import { takeReceipt } from './arrival';
import { oweExpiry } from './deliveries';
import { caseId, closeCase, openCase, wasDismissed } from './cases';
import { hasMoney, note, type Attempt, type OrderRecord, type Timing } from './record';

/** Each wait is this part of the payment's age, which gives 20 checks in the first day. */
const GROWTH = 0.45;
/** When an expired payment is checked, as parts of `watchExpiredMs`. */
const WATCH = [1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1];
const LEASE_MARGIN_MS = 20_000;
const MAX_RETRY_MS = 3_600_000;
const UNANSWERED_LIMIT_MS = 6 * 3_600_000;

function waitMs({ servedAt }: Attempt, timing: Timing, now: number): number {
  return Math.max(timing.firstCheckAfterMs, Math.round(GROWTH * (now - servedAt)));
}

/** Takes the lease on one check that was due by `until`. If no answer is ever stored, its end is the retry. */
export function claimCheck(
  order: OrderRecord,
  until: number,
  timing: Timing,
  now: number,
): { stamp: string; more: boolean } | undefined {
  const [attempt, another] = order.attempts.filter(
    ({ checkAt = Infinity }) => checkAt <= Math.min(until, now),
  );
  if (!attempt) return undefined;
  const retryMs = Math.min(waitMs(attempt, timing, now), MAX_RETRY_MS);
  attempt.checkAt = now + Math.max(retryMs, timing.bankTimeoutMs + LEASE_MARGIN_MS);
  attempt.unansweredSince ??= now;
  return { stamp: attempt.payment.stamp, more: another !== undefined };
}

/** A confirmation under a retired key proves nothing, but it is worth a question. */
export function checkSoon(attempt: Attempt | undefined, now: number): void {
  if (attempt && !hasMoney(attempt.payment)) attempt.checkAt = now;
}

/** The bank answers, but not so that we can use it. That may hide a YES, so in the end a person must look. */
export function takeUselessAnswer(
  order: OrderRecord,
  { payment, unansweredSince }: Attempt,
  now: number,
): void {
  const id = caseId(payment.stamp, 'check');
  if (hasMoney(payment) || wasDismissed(payment, id)) return;
  if (now - (unansweredSince ?? now) < UNANSWERED_LIMIT_MS) return;
  openCase(order, { id, reason: 'check_failing', stamp: payment.stamp }, now);
}

/** A NO speaks only for the time at which it was asked for, so that is the time that counts. */
function takeNo(order: OrderRecord, attempt: Attempt, askedAt: number, timing: Timing, now: number): void {
  const { payment } = attempt;
  if (hasMoney(payment)) return;
  const expiresAt = attempt.servedAt + timing.expireAfterMs;
  if (askedAt < expiresAt) {
    attempt.checkAt = Math.min(askedAt + waitMs(attempt, timing, askedAt), expiresAt);
    return;
  }
  // A form never expires at the bank.
  const watch = WATCH.map((part) => expiresAt + Math.round(part * timing.watchExpiredMs));
  attempt.checkAt = watch.find((time) => time > askedAt);
  if (payment.status === 'expired') return;
  payment.status = 'expired';
  note(payment, now, 'expired');
  oweExpiry(order, now);
}

export function takeCheckAnswer(
  order: OrderRecord,
  attempt: Attempt,
  { answer, askedAt, actor }: { answer: CheckAnswer; askedAt: number; actor: string | undefined },
  timing: Timing,
  now: number,
): void {
  if (actor !== undefined) note(attempt.payment, now, 'checked', answer.paid ? 'YES' : 'NO', actor);
  attempt.unansweredSince = undefined;
  closeCase(order, caseId(answer.stamp, 'check'));
  if (answer.paid) takeReceipt(order, attempt, answer, 'check', now);
  else takeNo(order, attempt, askedAt, timing, now);
}
