// A store on a database server, whichever it is: its queues, and what is done about each kind of fault.
import { setTimeout as sleep } from 'node:timers/promises';
import { createBatcher, firstDeadline, stillInTime, type Update } from './batch';
import { closedError, stampTaken, type BuiltInStore, type DatabaseStore, type Listings } from './built-in';
import { commit, createGuesses, keyName, type Guesses, type Versions } from './commit';
import { inTime, newDeadline, timeLeft } from './deadline';

const RETRY_AFTER_MS = [0, 0, 50, 200, 1000];
const LONGEST_PAUSE_MS = 500;

/**
 * - `passing`: a lost connection, a restart, a failover or a deadlock. A time-out is not tried again.
 * - `held`: another transaction has locked a row that the batch needs.
 * - `value`: the database cannot take some value in the batch, such as a letter outside its encoding.
 * - `stamp`: some order in the batch has a stamp that belongs to another.
 */
export type Fault = 'passing' | 'held' | 'value' | 'stamp' | undefined;

/** Runs a query once the tables are there, within one deadline, and again after a passing fault. */
export type Ask = <T>(query: (deadline: number) => Promise<T>) => Promise<T>;

export interface Server extends Versions {
  migrate(): Promise<void>;
  listings(ask: Ask): Listings;
  faultOf(error: unknown): Fault;
  end(): Promise<void>;
}

function byKey(updates: Update[]): Update[][] {
  const groups = new Map<string, Update[]>();
  for (const update of updates) groups.set(keyName(update), [...(groups.get(keyName(update)) ?? []), update]);
  return [...groups.values()];
}

export function serverStore(server: Server): DatabaseStore & BuiltInStore {
  let migration: Promise<void> | undefined;
  let migrated = false;
  let closing: Promise<void> | undefined;
  let closed = false;

  async function withRetries<T>(deadline: number, work: () => Promise<T>): Promise<T> {
    for (const waitMs of RETRY_AFTER_MS) {
      try {
        return await work();
      } catch (error) {
        if (server.faultOf(error) !== 'passing') throw error;
        await sleep(Math.max(0, Math.min(waitMs, timeLeft(deadline))));
      }
    }
    return work();
  }

  /** A long migration goes on, though the calls that wait for it fail in their time. */
  async function ready(deadline: number): Promise<void> {
    if (closed) throw closedError();
    if (migrated) return;
    migration ??= withRetries(deadline, server.migrate).finally(() => (migration = undefined));
    await inTime(migration, deadline);
    migrated = true;
  }

  function newQueue(guesses: Partial<Guesses>) {
    const attempt = (updates: Update[], deadline: number) =>
      withRetries(deadline, () => commit(server, updates, deadline, guesses));

    /** Waits for a held row outside the queue, and without a connection, so that no other order waits with it. */
    async function waitAside(updates: Update[]): Promise<void> {
      let left = updates;
      for (let pauseMs = 4; left.length > 0; pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS)) {
        await sleep(pauseMs * (1 - Math.random() / 2));
        left = stillInTime(left);
        try {
          left = await attempt(left, firstDeadline(left));
        } catch (error) {
          if (server.faultOf(error) !== 'held') return fail(left, error);
        }
      }
    }

    /** A fault that one order causes must cost only that order. */
    async function commitOrSplit(updates: Update[], deadline: number): Promise<Update[]> {
      try {
        return await attempt(updates, deadline);
      } catch (error) {
        const fault = server.faultOf(error);
        const parts = fault === 'held' ? byKey(updates) : updates.map((update) => [update]);
        const again: Update[] = [];
        if (parts.length > 1 && fault && fault !== 'passing') {
          for (const part of parts) again.push(...(await commitOrSplit(part, deadline)));
        } else if (fault === 'held') {
          for (const update of updates) update.obstacle = error;
          void waitAside(updates);
        } else fail(updates, error);
        return again;
      }
    }

    return createBatcher((updates, deadline) => ready(deadline).then(() => commitOrSplit(updates, deadline)));
  }

  function fail(updates: Update[], error: unknown): void {
    const reason = server.faultOf(error) === 'stamp' ? stampTaken() : error;
    for (const { reject } of updates) reject(reason);
  }

  const { remember, take } = createGuesses();
  // A read is an update that changes nothing. In its queue, nothing waits for the disk.
  const reads = newQueue({});
  const writes = newQueue({ remember, take });
  // No buyer waits behind these. Each follows a save of the same order, so it can do without a read.
  const followUps = newQueue({ take });

  async function close(): Promise<void> {
    await Promise.all([reads.idle(), writes.idle(), followUps.idle()]);
    closed = true;
    await server.end();
  }

  return {
    async read(scope, key) {
      let found: string | undefined;
      await reads.update(scope, key, (document) => void (found = document));
      return found;
    },
    update: (scope, key, change, hints?: { background?: boolean }) =>
      (hints?.background ? followUps : writes).update(scope, key, change),
    ...server.listings(async (query) => {
      const deadline = newDeadline();
      await ready(deadline);
      return withRetries(deadline, () => inTime(query(deadline), deadline));
    }),
    close: () => (closing ??= close()),
  };
}
