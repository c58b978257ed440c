import type { Records } from '../records/records';
import { claimDelivery, dropDelivery, dueFor, renewLease, type Claim } from '../rules/deliveries';
import type { OrderRecord, OwedDelivery } from '../rules/record';
import type { Settings } from '../settings';
import { atMost } from './at-most';
import { createRunner } from './runner';

export type Deliverer = ReturnType<typeof createDeliverer>;

/** What one commit has taken on. */
export interface Round {
  orderId: string;
  claims: Claim[];
  /** Dropped, since no process has come with their handlers. */
  unwanted: OwedDelivery[];
}

/** Tells the shop what committed orders owe it. Each count is of the handlers that succeeded while we waited. */
export function createDeliverer(records: Records, settings: Settings) {
  const { handlers, handlerWaitMs, now, log } = settings;
  const runner = createRunner(records, settings);
  /** Each round under way, with all that follows from it, and its order's id. */
  const underWay = new Map<Promise<unknown>, string>();
  const missed = new Set<string>();
  let closed = false;

  const dueHere = (order: OrderRecord, time: number) => (closed ? [] : dueFor(order, handlers, time));

  /** A rule. Part of the commit that owes a delivery, it saves that delivery a commit of its own. */
  function claim(order: OrderRecord, time: number): Round {
    const round: Round = { orderId: order.orderId, claims: [], unwanted: [] };
    for (const owed of dueHere(order, time)) {
      // The clock can pass a lease between two renewals, and this process at least knows that the handler still runs.
      const own = runner.claimsOn(order.orderId).find(({ id }) => id === owed.id);
      if (own) renewLease(order, own, time);
      else if (handlers[owed.handler]) round.claims.push(claimDelivery(order, owed, time));
      else if (owed.leftAt === undefined) owed.leftAt = time;
      else round.unwanted.push(owed);
    }
    for (const owed of round.unwanted) dropDelivery(order, owed);
    return round;
  }

  /** Never rejects: what cannot be claimed now stays due. */
  async function claimAfter(order: OrderRecord | undefined): Promise<Round | undefined> {
    if (!order || dueHere(order, now()).length === 0) return undefined;
    const { orderId } = order;
    try {
      return (await records.commit({ orderId }, claim)).result;
    } catch (err) {
      log('error', 'A delivery could not be started, and will be tried again.', { orderId, err });
      return undefined;
    }
  }

  async function runAll({ orderId, claims, unwanted }: Round, count: () => void): Promise<void> {
    for (const { id, handler } of unwanted) {
      // Most likely the shop has no use for it, so once is warning enough.
      log(missed.has(handler) ? 'info' : 'warn', `${handler} is dropped: no process has that handler.`, {
        id,
        orderId,
      });
      missed.add(handler);
    }
    const series = claims.map(async (each) => {
      const { ok, order } = await runner.run(each);
      if (ok) count();
      const next = await claimAfter(order);
      if (next) await runAll(next, count);
    });
    await Promise.all(series);
  }

  /** Runs what a commit has claimed, and whatever falls due behind it. */
  async function run(round: Round, waitMs = handlerWaitMs): Promise<number> {
    let delivered = 0;
    const work: Promise<unknown> = runAll(round, () => (delivered += 1)).then(() => underWay.delete(work));
    underWay.set(work, round.orderId);
    await atMost(waitMs, work);
    return delivered;
  }

  const waitFor = (works: Promise<unknown>[]) => atMost(handlerWaitMs, Promise.all(works));

  return {
    claim,
    run,

    /** Delivers what an order owes after a commit. Never rejects, since the commit stands. */
    async deliver(order: OrderRecord, waitMs?: number): Promise<number> {
      const round = await claimAfter(order);
      return round ? run(round, waitMs) : 0;
    },

    /** Waits for what this process is already delivering for the order. */
    join: (orderId: string) => waitFor([...underWay].flatMap(([work, id]) => (id === orderId ? [work] : []))),

    async close(): Promise<void> {
      closed = true;
      await waitFor([...underWay.keys()]);
      await runner.cutOff();
    },
  };
}
