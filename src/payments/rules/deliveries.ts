import type { Attention, Handlers, Payment } from '../payment';
import { findAttempt, note, type Call, type OrderRecord } from './record';
import { leftToRefund } from './refunds';

export const LEASE_MS = 30_000;
const FIRST_RETRY_MS = 5_000;
const MAX_RETRY_MS = 3_600_000;
const TRIES_BEFORE_PERSON = 3;

/** The right to run one call. `tries` tells it from a later claim on the same call. */
export interface Claim {
  id: string;
  tries: number;
  handler: keyof Handlers;
  argument: Payment | Attention;
}

export function owe(order: OrderRecord, handler: 'onPaid' | 'onExpired', stamp: string, now: number): void {
  order.calls.push({ id: `${stamp}.${handler}`, handler, stamp, dueAt: now, tries: 0 });
}

/** No attempt is open or paid. One in review is neither: it fulfils nothing unless a person says so. */
function isAbandoned(order: OrderRecord): boolean {
  return order.attempts.every(({ payment }) => payment.status === 'expired' || payment.status === 'review');
}

export function keepsFailing({ tries, running }: Call): boolean {
  return (running ? tries - 1 : tries) >= TRIES_BEFORE_PERSON;
}

/** What the handler is to be told, or `undefined` if that is no longer true. */
function argumentOf(order: OrderRecord, call: Call): Claim['argument'] | undefined {
  const payment = findAttempt(order, call.stamp)?.payment;
  if (call.handler === 'onPaid') return leftToRefund(payment as Payment) > 0 ? payment : undefined;
  if (call.handler === 'onExpired')
    return payment?.status === 'expired' && isAbandoned(order) ? payment : undefined;
  const open = order.cases.find(({ id }) => id === call.caseId);
  return open && { id: open.id, reason: open.reason, payment };
}

/** Called whenever an attempt stops being open without paying the order. */
export function oweExpiry(order: OrderRecord, now: number): void {
  const expired = order.attempts.findLast(
    ({ payment, released }) => payment.status === 'expired' && !released,
  );
  const owed = order.calls.some((call) => call.handler === 'onExpired' && argumentOf(order, call));
  if (expired && !owed && isAbandoned(order)) owe(order, 'onExpired', expired.payment.stamp, now);
}

/** Drops the calls that are no longer needed. One that is running stays, so that the next waits for it. */
export function tidyCalls(order: OrderRecord, handlers: Handlers, now: number): void {
  const isRunning = (call: Call) => call.running && call.dueAt > now;
  order.calls = order.calls.filter(
    (call) => isRunning(call) || (handlers[call.handler] && argumentOf(order, call)),
  );
  // A notification that fails must not hold up fulfilment, so it goes to the back.
  const [first] = order.calls;
  if (first?.handler !== 'onAttention' || first.tries === 0 || isRunning(first)) return;
  const rank = ({ handler }: Call) => Number(handler === 'onAttention');
  first.running = false;
  order.calls.sort((a, b) => rank(a) - rank(b));
}

/** Takes the lease on the order's first call, if that is due. The calls must have been tidied. */
export function claimCall(order: OrderRecord, now: number): Claim | undefined {
  const [call] = order.calls;
  if (!call || call.dueAt > now) return undefined;
  call.tries += 1;
  call.running = true;
  call.dueAt = now + LEASE_MS;
  // The shop releases the order's stock, not one attempt's, so money for any of them is late from now on.
  if (call.handler === 'onExpired') for (const attempt of order.attempts) attempt.released = true;
  const argument = argumentOf(order, call) as Claim['argument'];
  return { id: call.id, tries: call.tries, handler: call.handler, argument };
}

function heldCall(order: OrderRecord, { id, tries }: Claim): Call | undefined {
  return order.calls.find((call) => call.id === id && call.tries === tries && call.running);
}

export function renewLease(order: OrderRecord, claim: Claim, now: number): void {
  const call = heldCall(order, claim);
  if (call) call.dueAt = now + LEASE_MS;
}

export function failCall(order: OrderRecord, claim: Claim, error: string, now: number): void {
  const call = heldCall(order, claim);
  if (!call) return;
  call.running = false;
  call.lastError = error;
  call.dueAt = now + Math.min(FIRST_RETRY_MS * 2 ** (call.tries - 1), MAX_RETRY_MS);
}

export function finishCall(order: OrderRecord, claim: Claim, now: number): void {
  const call = heldCall(order, claim);
  if (!call) return;
  order.calls = order.calls.filter((other) => other !== call);
  const attempt = findAttempt(order, call.stamp);
  if (attempt) note(attempt.payment, now, 'delivered', call.handler);
}
