// Whose turn it is among the deliveries that an order owes, and how each try ends.
import type { Handlers } from '../payment';
import { keepsFailing, openCase } from './cases';
import { argumentOf, type Argument } from './owed';
import { attemptOf, copyOf, findAttempt, HOUR_MS, note, type OrderRecord, type OwedDelivery } from './record';
import { mayBeRepaid } from './refunds';

export const LEASE_MS = 30_000;
const FIRST_RETRY_MS = 5_000;
const MAX_RETRY_MS = HOUR_MS;
/** How long a process that lacks a handler leaves its delivery for one that has it. */
const LEFT_FOR_OTHERS_MS = 6 * HOUR_MS;

/** The right to run one delivery. `tries` tells it from a later claim on the same one. */
export interface Claim {
  orderId: string;
  id: string;
  tries: number;
  handler: keyof Handlers;
  argument: Argument;
}

/** One that is no longer true stays while it runs, so that the next waits for it. */
function isAlive(order: OrderRecord, owed: OwedDelivery, now: number): boolean {
  return (owed.running === true && owed.dueAt > now) || argumentOf(order, owed) !== undefined;
}

/** An alert waits for nothing and holds nothing up. A refund is told after all else about its payment. */
function waitsFor(later: OwedDelivery, earlier: OwedDelivery): boolean {
  if (later.handler === 'onAttention' || earlier.handler === 'onAttention') return false;
  return later.handler === 'onRefunded' ? later.stamp === earlier.stamp : earlier.handler !== 'onRefunded';
}

/** An order whose money may be on its way back must not be shipped. */
function isHeld(order: OrderRecord, { handler, stamp }: OwedDelivery): boolean {
  return handler === 'onPaid' && mayBeRepaid(attemptOf(order, stamp as string).payment);
}

/** The deliveries that wait for nothing but their own time. */
export function inTurn(order: OrderRecord, now: number): OwedDelivery[] {
  const alive = order.deliveries.filter((owed) => isAlive(order, owed, now));
  return alive.filter(
    (owed, at) => !alive.slice(0, at).some((earlier) => waitsFor(owed, earlier)) && !isHeld(order, owed),
  );
}

/** What a process with these handlers has to act on: run it, leave it for others, or at last drop it. */
export function dueFor(order: OrderRecord, handlers: Handlers, now: number): OwedDelivery[] {
  return inTurn(order, now).filter(
    ({ handler, dueAt, leftAt = -Infinity }) =>
      dueAt <= now && (handlers[handler] || leftAt + LEFT_FOR_OTHERS_MS <= now),
  );
}

export function claimDelivery(order: OrderRecord, owed: OwedDelivery, now: number): Claim {
  const { id, handler } = owed;
  const argument = copyOf(argumentOf(order, owed) as Argument);
  owed.tries += 1;
  owed.running = true;
  owed.leftAt = undefined;
  owed.dueAt = now + LEASE_MS;
  // The shop releases the order's stock, not one attempt's, so money for any of them is late from now on.
  if (handler === 'onExpired') for (const attempt of order.attempts) attempt.released = true;
  return { orderId: order.orderId, id, tries: owed.tries, handler, argument };
}

export function dropDelivery(order: OrderRecord, owed: OwedDelivery): void {
  order.deliveries = order.deliveries.filter((other) => other !== owed);
}

function claimed(order: OrderRecord, { id, tries }: Claim): OwedDelivery | undefined {
  return order.deliveries.find((owed) => owed.id === id && owed.tries === tries);
}

export function renewLease(order: OrderRecord, claim: Claim, now: number): void {
  const owed = claimed(order, claim);
  if (owed?.running) owed.dueAt = now + LEASE_MS;
}

/** `leastWaitMs` is for a handler that may still be running. */
export function failDelivery(
  order: OrderRecord,
  claim: Claim,
  error: string,
  now: number,
  leastWaitMs = 0,
): void {
  const owed = claimed(order, claim);
  if (!owed?.running) return;
  owed.running = false;
  owed.lastError = error;
  owed.dueAt = now + Math.max(leastWaitMs, Math.min(FIRST_RETRY_MS * 2 ** (owed.tries - 1), MAX_RETRY_MS));
}

export function finishDelivery(order: OrderRecord, claim: Claim, now: number): void {
  const owed = claimed(order, claim);
  if (!owed) return;
  dropDelivery(order, owed);
  const attempt = findAttempt(order, owed.stamp);
  if (attempt) note(attempt.payment, now, 'delivered', owed.handler);
}

/** Keeps a case open for each delivery that keeps failing, and for no other. */
export function followFailures(order: OrderRecord, now: number): void {
  const failing = order.deliveries.filter(
    (owed) => owed.handler !== 'onAttention' && keepsFailing(owed) && argumentOf(order, owed),
  );
  order.cases = order.cases.filter(
    ({ deliveryId }) => !deliveryId || failing.some(({ id }) => id === deliveryId),
  );
  for (const { id, stamp } of failing)
    openCase(order, { id: `${id}-failing`, reason: 'handler_failing', stamp, deliveryId: id }, now);
}

/** Gives those that it dropped. */
export function dropUntrue(order: OrderRecord, now: number): OwedDelivery[] {
  const untrue = order.deliveries.filter((owed) => !isAlive(order, owed, now));
  for (const owed of untrue) dropDelivery(order, owed);
  return untrue;
}
