import type { Attention, Handlers, Payment } from '../payment';
import { findAttempt, note, type Call, type OrderRecord } from './record';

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
export function isAbandoned(order: OrderRecord): boolean {
  return order.attempts.every(({ payment }) => payment.status === 'expired' || payment.status === 'review');
}

export function keepsFailing({ tries, running }: Call): boolean {
  return (running ? tries - 1 : tries) >= TRIES_BEFORE_PERSON;
}

/** What the handler is to be told, or `undefined` if that is no longer true. */
function argumentOf(order: OrderRecord, call: Call): Claim['argument'] | undefined {
  const payment = findAttempt(order, call.stamp)?.payment;
  if (call.handler === 'onPaid') return payment;
  if (call.handler === 'onExpired')
    return payment?.status === 'expired' && isAbandoned(order) ? payment : undefined;
  const open = order.cases.find(({ id }) => id === call.caseId);
  return open && { id: open.id, reason: open.reason, payment };
}

/** A call that is running stays, so that the next one waits for it. */
export function dropNeedlessCalls(order: OrderRecord, handlers: Handlers, now: number): void {
  order.calls = order.calls.filter(
    (call) => (call.running && call.dueAt > now) || (handlers[call.handler] && argumentOf(order, call)),
  );
}

/** Takes the lease on the order's first call, if that is due. Needless calls must have been dropped. */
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
