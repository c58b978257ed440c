// A store on a database server: what PostgreSQL and MySQL share.
import { setTimeout as sleep } from 'node:timers/promises';
import type { OrderKey, StoredOrder } from '../payments/records/store';
import { createBatcher, runChange, type Update } from './batch';
import type { BuiltInStore } from './built-in';
import { closedError, listings, WAIT_MS, type DatabaseStore, type Dialect, type Rows } from './sql';

const RETRY_AFTER_MS = [0, 0, 50, 200, 1000];
const LONGEST_PAUSE_MS = 500;

export interface Found {
  orderId: string;
  version: number;
  document: string;
}

/** An order to save, if the stored one still has this version. One that is not stored has version 0. */
export interface Draft {
  scope: string;
  order: StoredOrder;
  version: number;
}

export function orderRow({ scope, version, order: { orderId, document, due, movedAt } }: Draft): unknown[] {
  return [scope, orderId, version + 1, document, due.check, due.call, due.person, movedAt ? 1 : 0];
}

export function movementRows({ scope, order: { orderId, movedAt = [] } }: Draft): unknown[][] {
  return movedAt.map((at) => [scope, orderId, at]);
}

/**
 * - `passing`: a lost connection, a restart or a deadlock. A time-out is not tried again.
 * - `held`: another transaction has locked a row that the batch needs.
 * - `value`: the database cannot take some value in the batch, such as a letter outside its encoding.
 */
export type Fault = 'passing' | 'held' | 'value' | undefined;

export interface Server {
  dialect: Dialect;
  migrate(): Promise<void>;
  rows: Rows;
  /** What each key names, in the same order. */
  readAll(keys: { scope: string; key: OrderKey }[]): Promise<(Found | undefined)[]>;
  /** One durable commit. Gives the drafts that it saved. */
  saveAll(drafts: Draft[]): Promise<Draft[]>;
  faultOf(error: unknown): Fault;
  end(): Promise<void>;
}

/** A driver's own time-out does not cover the wait for a free connection, which by default has no end. */
export function inTime<T>(server: string, work: Promise<T>, ms = WAIT_MS): Promise<T> {
  return new Promise((resolve, reject) => {
    const late = () => reject(new Error(`${server} did not answer in time, or its pool is used up.`));
    const timer = setTimeout(late, ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Reads the batch, runs its changes with no lock held, and saves. Gives the updates that lost a race. */
async function commit(server: Server, updates: Update[]): Promise<Update[]> {
  const stored = await server.readAll(updates);
  const drafts = new Map<string, Draft & { updates: Update[] }>();
  const unchanged: Update[] = [];

  for (const [index, update] of updates.entries()) {
    const { scope, key } = update;
    const found = stored[index];
    const orderId = 'orderId' in key ? key.orderId : found?.orderId;
    const draft = orderId === undefined ? undefined : drafts.get(`${scope}\0${orderId}`);
    const order = runChange(update, draft?.order.document ?? found?.document) ?? draft?.order;
    if (!order) {
      unchanged.push(update);
      continue;
    }
    const together = [...(draft?.updates ?? []), update];
    drafts.set(`${scope}\0${order.orderId}`, {
      scope,
      order,
      version: found?.version ?? 0,
      updates: together,
    });
  }

  // All processes lock rows in the same order.
  const sorted = [...drafts].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, draft]) => draft);
  const saved = new Set(sorted.length > 0 ? await server.saveAll(sorted) : []);
  const lost: Update[] = [];
  for (const update of unchanged) update.resolve();
  for (const draft of sorted) {
    if (saved.has(draft)) for (const update of draft.updates) update.resolve();
    else lost.push(...draft.updates);
  }
  return lost;
}

function byKey(updates: Update[]): Update[][] {
  const groups = new Map<string, Update[]>();
  for (const update of updates) {
    const name = JSON.stringify([update.scope, update.key]);
    groups.set(name, [...(groups.get(name) ?? []), update]);
  }
  return [...groups.values()];
}

export function serverStore(server: Server): DatabaseStore & BuiltInStore {
  let migration: Promise<void> | undefined;
  let closing: Promise<void> | undefined;
  let closed = false;

  async function withRetries<T>(work: () => Promise<T>): Promise<T> {
    for (const waitMs of RETRY_AFTER_MS) {
      try {
        return await work();
      } catch (error) {
        if (server.faultOf(error) !== 'passing') throw error;
        await sleep(waitMs);
      }
    }
    return work();
  }

  function ready(): Promise<void> {
    if (closed) throw closedError();
    return (migration ??= withRetries(server.migrate).catch((error: unknown) => {
      migration = undefined;
      throw error;
    }));
  }

  /** Waits for a held row outside the queue, and without a connection, so that no other order waits with it. */
  async function waitAside(updates: Update[]): Promise<void> {
    const deadline = performance.now() + WAIT_MS;
    let left = updates;
    for (let pauseMs = 4; left.length > 0; pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS)) {
      await sleep(pauseMs * (1 - Math.random() / 2));
      try {
        left = await withRetries(() => commit(server, left));
      } catch (error) {
        if (server.faultOf(error) === 'held' && performance.now() < deadline) continue;
        return left.forEach(({ reject }) => reject(error));
      }
    }
  }

  /** A fault that one order causes must cost only that order. */
  async function commitOrSplit(updates: Update[]): Promise<Update[]> {
    try {
      return await withRetries(() => commit(server, updates));
    } catch (error) {
      const fault = server.faultOf(error);
      const parts = fault === 'held' ? byKey(updates) : updates.map((update) => [update]);
      const lost: Update[] = [];
      if (parts.length > 1 && (fault === 'held' || fault === 'value')) {
        for (const part of parts) lost.push(...(await commitOrSplit(part)));
      } else if (fault === 'held') void waitAside(updates);
      else for (const { reject } of updates) reject(error);
      return lost;
    }
  }

  const newQueue = () => createBatcher((updates) => ready().then(() => commitOrSplit(updates)));
  // A read is an update that changes nothing. It has a queue of its own, where nothing waits for the disk.
  const [reads, writes] = [newQueue(), newQueue()];

  async function close(): Promise<void> {
    await Promise.all([reads.idle(), writes.idle()]);
    closed = true;
    await server.end();
  }

  return {
    async read(scope, key) {
      let found: string | undefined;
      await reads.update(scope, key, (document) => void (found = document));
      return found;
    },
    update: writes.update,
    ...listings(server.dialect, async (sql, values) => {
      await ready();
      return withRetries(() => server.rows(sql, values));
    }),
    close: () => (closing ??= close()),
  };
}
