import { resolve } from 'node:path';
import { NordeaError } from '../../protocol/errors';
import { must, parse, z } from '../../protocol/validate';
import { createBatcher, refuse, runChange } from '../batch';
import { closedError, stampTaken, type BuiltInStore, type DatabaseStore } from '../built-in';
import { listings, STANDARD } from '../sql';
import { backUp } from './backup';
import { connect, IN_MEMORY, type Connection } from './connection';
import { failedAs, sqliteDriver, whenUnlocked } from './driver';

export interface SqliteStore extends BuiltInStore, Pick<DatabaseStore, 'close'> {
  /** Writes a whole, consistent copy of the file while the shop runs. It replaces an earlier copy at that path. */
  backup(toPath: string): Promise<void>;
}

const pathSchema = z.string(must("the database file's path")).trim().min(1).max(4096);

/** A store in one file, which several processes on one machine can share. The file is opened on first use. */
export function sqliteStore(path: string): SqliteStore {
  const given = parse(pathSchema, path, 'path', 'ERR_NORDEA_OPTIONS');
  const file = given === IN_MEMORY ? given : resolve(given);
  const driver = sqliteDriver();
  let connection: Connection | undefined;
  let closed = false;

  function disconnect(): void {
    connection?.close();
    connection = undefined;
  }

  const use = <T>(work: (open: Connection) => T, deadline?: number) =>
    whenUnlocked(() => {
      if (closed) throw closedError();
      try {
        return work((connection ??= connect(driver, file)));
      } catch (error) {
        // A connection that was opened read-only stays so, whatever happens to the files.
        if (failedAs('READONLY', error)) disconnect();
        throw error;
      }
    }, deadline);

  const batcher = createBatcher(async (updates, deadline) => {
    const commit = ({ transaction, read, save }: Connection) => {
      transaction(() => {
        for (const update of updates) {
          const order = runChange(update, read(update.scope, update.key));
          if (order && !save(update.scope, order)) refuse(update, stampTaken());
        }
      });
    };
    try {
      await use(commit, deadline);
    } catch (error) {
      if (!failedAs('BUSY', error)) throw error;
      // Only the oldest have waited their time.
      return updates.map((update) => Object.assign(update, { obstacle: error }));
    }
    for (const update of updates) update.resolve();
    return [];
  });

  return {
    volatile: file === IN_MEMORY,
    read: (scope, key) => use(({ read }) => read(scope, key)),
    update: batcher.update,
    ...listings(STANDARD, (sql, values) => use(({ rows }) => rows(sql, values))),
    async backup(toPath) {
      const to = resolve(parse(pathSchema, toPath, 'toPath', 'ERR_NORDEA_OPTIONS'));
      if (closed) throw closedError();
      if (file === IN_MEMORY)
        throw new NordeaError('ERR_NORDEA_OPTIONS', 'A store in memory has no file to back up.');
      await backUp(driver, file, to);
    },
    async close() {
      await batcher.idle();
      closed = true;
      disconnect();
    },
  };
}
