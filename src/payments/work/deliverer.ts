import { oneLine } from '../../protocol/errors';
import type { Records, Rule } from '../records/records';
import type { Delivery } from '../payment';
import {
  claimCall,
  tidyCalls,
  failCall,
  finishCall,
  LEASE_MS,
  renewLease,
  type Claim,
} from '../rules/deliveries';
import type { OrderRecord } from '../rules/record';
import { giveUpOnRefunds } from '../rules/settlement';
import type { Settings } from '../settings';
import type { OrderKey } from '../records/store';

/** A handler that has hung for this long is counted as having thrown. */
const MAX_RUN_MS = 10 * 60_000;

interface Run {
  claim: Claim;
  startedAt: number;
  controller: AbortController;
  fail: (error: Error) => void;
}

export type Courier = ReturnType<typeof createCourier>;

/** Waits for `work`, which must not reject, but no longer than `ms`. */
function atMost<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms, undefined);
    void work.then((result) => {
      clearTimeout(timer);
      resolve(result);
    });
  });
}

/** Applies rules to orders, and makes the handler calls that they leave owed. */
export function createCourier(records: Records, { handlers, handlerWaitMs, now, log }: Settings) {
  /** By order id: the handler that is running here, and the whole series of calls that it is part of. */
  const runs = new Map<string, Run>();
  const series = new Map<string, Promise<number>>();
  let renewer: NodeJS.Timeout | undefined;
  let closed = false;

  function nextCall(order: OrderRecord, time: number): Claim | undefined {
    const run = runs.get(order.orderId);
    if (run) renewIfDue(order, run.claim, time);
    tidyCalls(order, handlers, time);
    return closed ? undefined : claimCall(order, time);
  }

  /** The clock can pass a lease between two renewals, and this process at least knows that the call still runs. */
  function renewIfDue(order: OrderRecord, claim: Claim, time: number): void {
    if (order.calls.some(({ id, dueAt }) => id === claim.id && dueAt <= time)) renewLease(order, claim, time);
  }

  function renewLeases(): void {
    if (runs.size === 0) {
      clearInterval(renewer);
      renewer = undefined;
    }
    for (const [orderId, { claim, startedAt, controller, fail }] of runs) {
      if (now() - startedAt >= MAX_RUN_MS) {
        controller.abort();
        fail(new Error('It did not finish within 10 minutes.'));
        continue;
      }
      records
        .update({ orderId }, (order, time) => renewLease(order, claim, time))
        .catch((err: unknown) =>
          log('warn', `Could not renew the lease of ${claim.handler}.`, { orderId, err }),
        );
    }
  }

  function invoke(orderId: string, claim: Claim): Promise<unknown> {
    const handler = handlers[claim.handler] as (argument: unknown, delivery: Delivery) => unknown;
    const controller = new AbortController();
    renewer ??= setInterval(renewLeases, LEASE_MS / 3).unref();
    return new Promise((resolve, fail) => {
      runs.set(orderId, { claim, startedAt: now(), controller, fail });
      const delivery = {
        deliveryId: claim.id,
        // Node makes the signal on first use, at a cost that most handlers need not pay.
        get signal() {
          return controller.signal;
        },
      };
      Promise.resolve(handler(claim.argument, delivery)).then(resolve, fail);
    });
  }

  /** Runs one call and stores how it went. Gives the next one, if there is one to run. */
  async function deliver(orderId: string, claim: Claim): Promise<{ ok: boolean; next: Claim | undefined }> {
    let error: string | undefined;
    try {
      await invoke(orderId, claim);
    } catch (err) {
      error = oneLine(err);
      log('error', `${claim.handler} failed, and will be called again.`, {
        orderId,
        tries: claim.tries,
        err,
      });
    }
    if (runs.get(orderId)?.claim === claim) runs.delete(orderId);
    const next = await records.update({ orderId }, (order, time) => {
      if (error === undefined) finishCall(order, claim, time);
      else failCall(order, claim, error, time);
      return nextCall(order, time);
    });
    return { ok: error === undefined, next };
  }

  async function deliverAll(orderId: string, first: Claim): Promise<number> {
    let delivered = 0;
    try {
      for (let claim: Claim | undefined = first; claim;) {
        const { ok, next } = await deliver(orderId, claim);
        if (ok) delivered += 1;
        claim = next;
      }
    } catch (err) {
      log('error', 'Could not store how a handler call went, so it will be made again.', { orderId, err });
    }
    return delivered;
  }

  function start(orderId: string, claim: Claim): Promise<number> {
    const all = deliverAll(orderId, claim).then((delivered) => {
      if (series.get(orderId) === all) series.delete(orderId);
      return delivered;
    });
    series.set(orderId, all);
    return all;
  }

  return {
    /**
     * Runs a rule, and in the same transaction claims the first call that is owed. Waits a bounded time for the
     * calls that it starts and, with `join`, for those that this process is already making for the order.
     * A handler may change the payment that it gets, so a rule must not return that same object.
     */
    async apply<T>(key: OrderKey, rule: Rule<T>, wait?: 'join'): Promise<{ result: T; delivered: number }> {
      const { result, claim, orderId } = await records.update(key, (order, time) => {
        giveUpOnRefunds(order, time);
        return { result: rule(order, time), claim: nextCall(order, time), orderId: order.orderId };
      });
      const calls = claim ? start(orderId, claim) : wait && series.get(orderId);
      return { result, delivered: (calls && (await atMost(handlerWaitMs, calls))) ?? 0 };
    },

    /** A call that outlasts this keeps its lease until that runs out, and is then made again. */
    async close(): Promise<void> {
      closed = true;
      await atMost(handlerWaitMs, Promise.all(series.values()));
      clearInterval(renewer);
      for (const { controller } of runs.values()) controller.abort();
    },
  };
}
