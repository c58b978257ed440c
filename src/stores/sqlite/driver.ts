import { setTimeout as sleep } from 'node:timers/promises';
import type BetterSqlite from 'better-sqlite3';
import { newDeadline, timeLeft } from '../deadline';
import { codeOf, loadDriver } from '../driver';

/** What `better-sqlite3` and `node:sqlite` have in common. */
export interface Database {
  exec(sql: string): unknown;
  prepare(sql: string): { all(...values: unknown[]): unknown[]; run(...values: unknown[]): unknown };
  close(): unknown;
}

export interface Driver {
  /** With no busy time-out, since that would block the event loop. */
  open(file: string): Database;
  /** Copies a few pages at a time, and lets other work run in between. */
  copy(from: Database, toFile: string): Promise<unknown>;
}

interface NodeSqlite {
  DatabaseSync: new (file: string) => Database;
  /** Since Node 22.16. */
  backup?: Driver['copy'];
}

function betterSqlite(): Driver {
  const Better = loadDriver('better-sqlite3');
  return {
    open: (file) => new Better(file, { timeout: 0 }),
    copy: (from, toFile) => (from as BetterSqlite.Database).backup(toFile),
  };
}

export function sqliteDriver(): Driver {
  try {
    return betterSqlite();
  } catch (error) {
    if (codeOf(error) !== 'ERR_NORDEA_MISSING_PACKAGE') throw error;
    // Node 22.0 to 22.2 lack the function too.
    const builtIn = process.getBuiltinModule?.('node:sqlite') as NodeSqlite | undefined;
    if (!builtIn?.backup) throw error;
    return { open: (file) => new builtIn.DatabaseSync(file), copy: builtIn.backup };
  }
}

const RESULT_CODES = { BUSY: 5, READONLY: 8 };

/** One driver gives the name of SQLite's extended result code, and the other its number. */
export function failedAs(result: keyof typeof RESULT_CODES, error: unknown): boolean {
  const { errcode = 0 } = error as { errcode?: number };
  return codeOf(error).startsWith(`SQLITE_${result}`) || errcode % 256 === RESULT_CODES[result];
}

/** Waits for another connection's lock. SQLite's own time-out would not even cover the switch to WAL. */
export async function whenUnlocked<T>(use: () => T, deadline = newDeadline()): Promise<T> {
  for (;;) {
    try {
      return use();
    } catch (error) {
      if (!failedAs('BUSY', error)) throw error;
      await sleep(1 + Math.random() * 4);
      if (timeLeft(deadline) <= 0) throw error;
    }
  }
}
