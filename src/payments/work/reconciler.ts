import { hasCode } from '../../protocol/errors';
import type { Records } from '../records/records';
import type { Settings } from '../settings';
import type { Checker } from './checker';
import type { Deliverer } from './deliverer';
import type { Lookout } from './lookout';
import type { Retrier } from './retrier';
import { createSweeper, type WorkQueue } from './sweeper';

const CONCURRENCY = 4;
/** By then it is clear that the store is down, and the pass ends. */
const MAX_STORE_FAILURES = 1000;

export interface ReconcileCounts {
  /** Checks that got a trustworthy answer. */
  checked: number;
  /** Of those, how many made a payment `paid`, `review` or `expired`. */
  paid: number;
  review: number;
  expired: number;
  /** Checks without such an answer, and orders that could not be read or saved. All are tried again. */
  failed: number;
  /** Handlers that succeeded while the pass waited. */
  delivered: number;
}

export interface Pass {
  /** For each handler that it starts. */
  waitMs: number;
  /** Whether to sweep, if it is time, and to erase old metadata. */
  thorough: boolean;
}

interface Parts {
  records: Records;
  deliverer: Deliverer;
  checker: Checker;
  lookout: Lookout;
  retrier: Retrier;
}

export function createReconciler(
  { records, deliverer, checker, lookout, retrier }: Parts,
  settings: Settings,
) {
  const { endpoints, now, log } = settings;
  const sweeper = createSweeper(records, deliverer, settings);
  let last: Promise<unknown> = Promise.resolve();
  let stopped = false;

  async function ordersDue(queue: WorkQueue, sweeps: boolean): Promise<string[]> {
    const due = await records.due(queue, now());
    return sweeps ? [...due, ...(await sweeper.dueUnseen(queue, due))] : due;
  }

  async function pass({ waitMs, thorough }: Pass): Promise<ReconcileCounts> {
    await retrier.flush();
    const account = await lookout.look(true);
    const sweeps = thorough && sweeper.isDue(account);
    const how = { waitMs, all: true };
    const counts = { checked: 0, paid: 0, review: 0, expired: 0, failed: 0, delivered: 0 };
    let storeFailures = 0;
    let logged = false;
    const mayWork = () => !stopped && storeFailures < MAX_STORE_FAILURES;
    const mayCheck = () => mayWork() && endpoints.check !== undefined && !checker.paused();

    function failed(orderId: string, err: unknown): void {
      counts.failed += 1;
      if (hasCode(err, 'ERR_NORDEA_STORE')) storeFailures += 1;
      if (!logged) log('error', 'An order could not be reconciled.', { orderId, err });
      logged = true;
    }

    async function workOff(queue: WorkQueue, goOn: () => boolean, work: (orderId: string) => Promise<void>) {
      const waiting = (goOn() ? await ordersDue(queue, sweeps) : []).values();
      const worker = async () => {
        for (const orderId of waiting) {
          if (!goOn()) return;
          await work(orderId).catch((err: unknown) => failed(orderId, err));
        }
      };
      await Promise.all(Array.from({ length: CONCURRENCY }, worker));
    }

    async function deliver(orderId: string): Promise<void> {
      const { delivered } = await deliverer.change({ orderId }, () => {}, how);
      counts.delivered += delivered;
    }

    const checks = checker.beginPass(counts, how, mayCheck);
    await workOff('call', mayWork, deliver);
    await workOff('check', mayCheck, checks.checkOrder);
    await checks.finish();
    if (sweeps && mayWork()) await sweeper.finish(how);
    if (thorough && mayWork()) await sweeper.eraseOld(account);
    return counts;
  }

  return {
    /** Passes run one after another, so that each sees all that was due when it was asked for. */
    reconcile(how: Pass): Promise<ReconcileCounts> {
      const next = last.then(() => pass(how));
      last = next.catch(() => {});
      return next;
    },
    async stop(): Promise<void> {
      stopped = true;
      await last;
    },
  };
}
