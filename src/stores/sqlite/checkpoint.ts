// A commit goes to the -wal file, where a small shop's payments would stay for weeks, out of reach of a plain copy.
import { existsSync } from 'node:fs';
import { failedAs, type Database, type Driver } from './driver';

const IDLE_MS = 250;

/**
 * Says whether all commits are now in the file itself. Before SQLite 3.51.3, a checkpoint that races another process's
 * commit can corrupt the file. So writers are locked out, by a second connection: one in a transaction cannot do it.
 */
function checkpoint(driver: Driver, file: string, db: Database): boolean {
  const lock = driver.open(file);
  try {
    lock.exec('BEGIN IMMEDIATE');
    const [result] = db.prepare('PRAGMA wal_checkpoint(PASSIVE)').all();
    const { busy, log, checkpointed } = result as Record<'busy' | 'log' | 'checkpointed', number>;
    return !busy && checkpointed === log;
  } finally {
    lock.close();
  }
}

export function createCheckpoints(driver: Driver, file: string, db: Database) {
  let timer: NodeJS.Timeout | undefined;

  /** Each commit puts it off: a busy shop fills the log fast, and then SQLite makes its own. */
  function soon(): void {
    timer = timer?.refresh() ?? setTimeout(attempt, IDLE_MS).unref();
  }

  function attempt(): void {
    timer = undefined;
    try {
      // Opening a file that has been moved away would put an empty one in its place.
      if (existsSync(file) && !checkpoint(driver, file, db)) soon();
    } catch (error) {
      // After any other error the commits are safe where they are, and the next one tries again.
      if (failedAs('BUSY', error)) soon();
    }
  }

  return { soon, stop: () => clearTimeout(timer) };
}
