import type { Change, OrderKey } from '../payments/records/store';

const MAX_BATCH = 256;

export interface Update {
  scope: string;
  key: OrderKey;
  change: Change;
  resolve: () => void;
  reject: (error: unknown) => void;
}

/**
 * Group commit: the updates that gather while one commit is under way share the next, and so one wait for the disk.
 * `commit` sees to it that each update is settled, or gives it back to be tried again.
 */
export function createBatcher(commit: (updates: Update[]) => Promise<Update[]>) {
  const waiting: Update[] = [];
  const unsettled = new Set<Promise<void>>();
  let working = false;

  async function work(): Promise<void> {
    working = true;
    while (waiting.length > 0) {
      await new Promise(setImmediate);
      const updates = waiting.splice(0, MAX_BATCH);
      try {
        waiting.unshift(...(await commit(updates)));
      } catch (error) {
        for (const { reject } of updates) reject(error);
      }
    }
    working = false;
  }

  return {
    update(scope: string, key: OrderKey, change: Change): Promise<void> {
      const done = new Promise<void>((resolve, reject) =>
        waiting.push({ scope, key, change, resolve, reject }),
      );
      const forget = () => unsettled.delete(done);
      unsettled.add(done);
      done.then(forget, forget);
      if (!working) void work();
      return done;
    },
    async idle(): Promise<void> {
      while (unsettled.size > 0) await Promise.allSettled(unsettled);
    },
  };
}

/** A change that throws fails its own update and no other. It is not run again, even if its batch is. */
export function runChange(update: Update, document: string | undefined): ReturnType<Change> {
  try {
    return update.change(document);
  } catch (error) {
    update.change = () => undefined;
    update.reject(error);
    return undefined;
  }
}
