import { setTimeout as sleep } from 'node:timers/promises';
import type * as Pg from 'pg';
import { NordeaError } from '../protocol/errors';
import { loadDriver } from './driver';

const TIMEOUT_MS = 10_000;
const RETRY_AFTER_MS = [0, 0, 50, 200, 1000];

/** What the store uses of a `pg.Pool`. */
export interface PostgresPool {
  query(config: { text: string; values?: unknown[] }): Promise<{ rows: unknown[] }>;
  on(event: 'error', listener: (error: Error) => void): unknown;
  readonly totalCount: number;
}

export function sqlState(error: unknown): string {
  return String((error as { code?: unknown }).code);
}

/** A lost connection, a restarting server, a deadlock or a serialisation failure. A time-out is not tried again. */
function isPassing(error: unknown): boolean {
  const passing = /^(08|57P0|40001|40P01|ECONNRESET|ECONNREFUSED|EPIPE)/;
  return (
    passing.test(sqlState(error)) || /terminated unexpectedly|not queryable/.test((error as Error).message)
  );
}

export async function withRetries<T>(work: () => Promise<T>): Promise<T> {
  for (const waitMs of RETRY_AFTER_MS) {
    try {
      return await work();
    } catch (error) {
      if (!isPassing(error)) throw error;
      await sleep(waitMs);
    }
  }
  return work();
}

function ownPool(url: string): Pg.Pool {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer
  const { Pool } = loadDriver('pg', 'pg', () => require('pg') as typeof Pg);
  return new Pool({ connectionString: url, connectionTimeoutMillis: TIMEOUT_MS, allowExitOnIdle: true });
}

export function connectTo(given: PostgresPool | string) {
  const isUrl = typeof given === 'string' && /^\s*postgres(ql)?:\/\//.test(given) && given.length <= 4096;
  if (!isUrl && typeof (given as Partial<PostgresPool> | undefined)?.totalCount !== 'number') {
    // The value is not shown: it may hold a password.
    throw new NordeaError('ERR_NORDEA_OPTIONS', 'postgresStore takes a pg.Pool or a postgres:// address.');
  }
  const own = typeof given === 'string' ? ownPool(given.trim()) : undefined;
  const pool = own ?? (given as PostgresPool);
  // The pool replaces an idle connection that drops, but with no listener its report of that ends the process.
  pool.on('error', () => {});

  return {
    /** One statement, with no session state and no name, so that it also works through a transaction pooler. */
    query<Row>(text: string, values?: unknown[], timeoutMs = TIMEOUT_MS): Promise<Row[]> {
      const config = { text, values, query_timeout: timeoutMs };
      return new Promise((resolve, reject) => {
        // The driver's time-out does not cover the wait for a free connection, which by default has no end.
        const timer = setTimeout(
          () => reject(new Error('PostgreSQL did not answer in time, or its pool is used up.')),
          timeoutMs,
        );
        (pool as PostgresPool)
          .query(config)
          .then(({ rows }) => resolve(rows as Row[]), reject)
          .finally(() => clearTimeout(timer));
      });
    },
    end: async () => own?.end(),
  };
}

export type Query = ReturnType<typeof connectTo>['query'];
