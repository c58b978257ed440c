import { checkOnce } from '../../bank/requests';
import { hasCode, type NordeaError } from '../../protocol/errors';
import { createBreaker } from './breaker';
import type { Checker } from './checker';
import type { Courier } from './deliverer';
import type { Records } from '../records/records';
import { claimCheck } from '../rules/checks';
import type { Settings } from '../settings';

const CONCURRENCY = 4;
const PAGE = 200;
/** With this many orders that cannot be moved on, the fault is the store's and the pass ends. */
const MAX_STUCK = 1000;
const MAX_INTERVAL_MS = 5_000;

export interface ReconcileCounts {
  /** Checks that got a trustworthy answer. */
  checked: number;
  /** Of those, how many made a payment `paid`, `review` or `expired`. */
  paid: number;
  review: number;
  expired: number;
  /** Checks without such an answer, and orders that could not be read or saved. All are tried again. */
  failed: number;
  /** Handler calls that succeeded while the pass waited. */
  delivered: number;
}

export function createReconciler(records: Records, courier: Courier, checker: Checker, settings: Settings) {
  const { endpoints, now, log } = settings;
  const breaker = createBreaker(settings);
  let last: Promise<unknown> = Promise.resolve();
  let timer: NodeJS.Timeout | undefined;
  let stopped = false;

  async function pass(): Promise<ReconcileCounts> {
    const counts = { checked: 0, paid: 0, review: 0, expired: 0, failed: 0, delivered: 0 };
    const startedAt = now();
    let refused = false;
    let logged = false;

    /** Work moves an order on in its queue, so the first page is read until it is empty. */
    async function drain(
      queue: 'call' | 'check',
      goOn: () => boolean,
      work: (orderId: string) => Promise<void>,
    ) {
      const stuck = new Set<string>();
      let page: string[] = [];
      while (goOn() && stuck.size < MAX_STUCK) {
        const limit = PAGE + stuck.size;
        const due = await records.due(queue, startedAt, limit);
        for (const orderId of page) if (due.includes(orderId)) stuck.add(orderId);
        page = due.filter((orderId) => !stuck.has(orderId));
        if (page.length === 0 && due.length < limit) return;

        const waiting = page.values();
        const worker = async () => {
          for (const orderId of waiting) {
            if (!goOn()) return;
            await work(orderId).catch((err: unknown) => {
              counts.failed += 1;
              if (!logged) log('error', 'An order could not be reconciled.', { orderId, err });
              logged = true;
            });
          }
        };
        await Promise.all(Array.from({ length: CONCURRENCY }, worker));
      }
    }

    /** Any rule will do: the courier does the rest. */
    async function deliver(orderId: string): Promise<void> {
      const { delivered } = await courier.apply({ orderId }, () => {});
      counts.delivered += delivered;
    }

    async function check(stamp: string): Promise<void> {
      const askedAt = now();
      const answer = await checkOnce(settings, stamp).catch(async (error: NordeaError) => {
        counts.failed += 1;
        refused ||= hasCode(error, 'ERR_NORDEA_BANK_NOT_FOUND');
        breaker.failed(error, stamp);
        if (hasCode(error, 'ERR_NORDEA_BANK_ERR', 'ERR_NORDEA_BANK_UNTRUSTED')) await checker.useless(stamp);
      });
      if (!answer) return;
      breaker.succeeded();
      const { result, delivered } = await checker.take(answer, askedAt);
      const { status } = result.payment;
      counts.checked += 1;
      counts.delivered += delivered;
      if (status !== result.before) counts[status as 'paid' | 'review' | 'expired'] += 1;
    }

    const mayCheck = () => !stopped && endpoints.check !== undefined && !breaker.paused();

    async function checkOrder(orderId: string): Promise<void> {
      for (let more = true; more && mayCheck();) {
        const claim = await records.update({ orderId }, (order, time) =>
          claimCheck(order, startedAt, settings, time),
        );
        if (!claim) return;
        await check(claim.stamp);
        more = claim.more;
      }
    }

    await drain('call', () => !stopped, deliver);
    await drain('check', mayCheck, checkOrder);
    if (refused || counts.checked > 0) await checker.keyRefused(counts.checked === 0);
    return counts;
  }

  /** Passes run one after another, so that each sees all that was due when it was asked for. */
  function reconcile(): Promise<ReconcileCounts> {
    const next = last.then(pass);
    last = next.catch(() => {});
    return next;
  }

  function schedule(failing: boolean): void {
    if (stopped) return;
    const run = () =>
      reconcile().then(
        () => schedule(false),
        (err: unknown) => {
          if (!failing) log('error', 'Reconciliation failed, and will be tried again.', { err });
          schedule(true);
        },
      );
    timer = setTimeout(run, Math.min(MAX_INTERVAL_MS, settings.firstCheckAfterMs)).unref();
  }

  return {
    reconcile,
    start: () => schedule(false),
    async stop(): Promise<void> {
      stopped = true;
      clearTimeout(timer);
      await last;
    },
  };
}
