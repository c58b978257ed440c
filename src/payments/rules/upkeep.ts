// What every commit does besides its own rule. Nothing here acts on the world.
import { waitingSince } from './cases';
import { nextCheck } from './checks';
import { dropUntrue, followFailures, inTurn } from './deliveries';
import { DAY_MS, earliest, HOUR_MS, type OrderRecord, type OwedDelivery } from './record';
import { REFUND_MARGIN_MS } from './refunds';
import { giveUpOnRefunds } from './settlement';

/** More than any retry or lease, and than the clocks of two servers differ. */
const SLACK_MS = 2 * HOUR_MS;

/** No order is ever due later than this from now. One that is, was saved by a clock that ran ahead. */
export const HORIZON_MS = { call: SLACK_MS, check: DAY_MS + SLACK_MS };

function undoClockJump(order: OrderRecord, now: number): void {
  const isImpossible = (time: number | undefined, latest = now) =>
    time !== undefined && time > latest + SLACK_MS;
  for (const owed of order.deliveries) {
    if (isImpossible(owed.dueAt)) owed.dueAt = now;
    if (isImpossible(owed.leftAt)) owed.leftAt = now;
  }
  for (const attempt of order.attempts) {
    if (isImpossible(attempt.servedAt)) attempt.servedAt = now;
    if (isImpossible(attempt.checkAt, Math.max(now, nextCheck(attempt, now)))) attempt.checkAt = now;
    if (isImpossible(attempt.refundDeadline)) attempt.refundDeadline = now + REFUND_MARGIN_MS;
  }
  if (order.silence && isImpossible(order.silence.probeAt)) order.silence.probeAt = now;
}

/** Before a rule: what time alone has changed. */
export function passTime(order: OrderRecord, now: number): void {
  undoClockJump(order, now);
  giveUpOnRefunds(order, now);
}

function firstCheck({ attempts, silence }: OrderRecord): number | undefined {
  return earliest([silence?.probeAt, ...attempts.map(({ checkAt }) => checkAt)]);
}

/** An order whose check is far off is looked at once a day, which keeps it within the horizon. */
function setWakeAt(order: OrderRecord, now: number): void {
  const { wakeAt = now } = order;
  if ((firstCheck(order) ?? now) <= now + DAY_MS) order.wakeAt = undefined;
  else if (wakeAt <= now || wakeAt > now + HORIZON_MS.check) order.wakeAt = now + DAY_MS;
}

/** After a rule: what follows from its changes. Gives the deliveries that are no longer true, and so dropped. */
export function tidy(order: OrderRecord, now: number): OwedDelivery[] {
  followFailures(order, now);
  setWakeAt(order, now);
  return dropUntrue(order, now);
}

/** When the order is next due in each of a store's queues. Deliveries are in the one named `call`. */
export function dueTimes(order: OrderRecord, now: number) {
  const deadlines = order.attempts.map(({ refundDeadline }) => refundDeadline);
  return {
    check: earliest([order.wakeAt, firstCheck(order)]) ?? null,
    call: earliest([...inTurn(order, now).map(({ dueAt }) => dueAt), ...deadlines]) ?? null,
    person: waitingSince(order) ?? null,
  };
}
