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
 * `commit` settles each update, and gives back those that must be tried again.
 */
export function createBatcher(commit: (updates: Update[]) => Promise<Update[]>) {
  const waiting: Update[] = [];
  let working: Promise<void> | undefined;

  async function work(): Promise<void> {
    while (waiting.length > 0) {
      await new Promise(setImmediate);
      const updates = waiting.splice(0, MAX_BATCH);
      try {
        waiting.unshift(...(await commit(updates)));
      } catch (error) {
        for (const { reject } of updates) reject(error);
      }
    }
    working = undefined;
  }

  return {
    update: (scope: string, key: OrderKey, change: Change) =>
      new Promise<void>((resolve, reject) => {
        waiting.push({ scope, key, change, resolve, reject });
        working ??= work();
      }),
    idle: async () => working,
  };
}

/** A change that throws fails its own update and no other. */
export function runChange({ change, reject }: Update, document: string | undefined): ReturnType<Change> {
  try {
    return change(document);
  } catch (error) {
    reject(error);
    return undefined;
  }
}
