import { randomUUID } from 'node:crypto';
import type * as Pg from 'pg';
import { NordeaError } from '../../protocol/errors';
import { codeOf, loadDriver } from '../driver';
import { inTime, type Fault } from '../server';
import { WAIT_MS } from '../sql';

const CANCEL = `
  SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE state = 'active' AND starts_with(query, $1)`;

/** What the store uses of a `pg.Pool`. */
export interface PostgresPool {
  query(config: { text: string; values?: unknown[] }): Promise<{ rows: unknown[] }>;
  on(event: 'error', listener: (error: Error) => void): unknown;
  readonly totalCount: number;
}

export function faultOf(error: unknown): Fault {
  const state = codeOf(error);
  if (state === '55P03') return 'held';
  if (state.startsWith('22')) return 'value';
  const passing =
    /^(08|57P0|40001|40P01|ECONNRESET|ECONNREFUSED|EPIPE)/.test(state) ||
    /terminated unexpectedly|not queryable/.test((error as Error).message);
  return passing ? 'passing' : undefined;
}

function ownPool(url: string): Pg.Pool {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer
  const { Pool } = loadDriver('pg', 'pg', () => require('pg') as typeof Pg);
  return new Pool({ connectionString: url, connectionTimeoutMillis: WAIT_MS });
}

export function connectTo(given: PostgresPool | string) {
  const isUrl = typeof given === 'string' && /^\s*postgres(ql)?:\/\//.test(given) && given.length <= 4096;
  if (!isUrl && typeof (given as Partial<PostgresPool> | undefined)?.totalCount !== 'number') {
    // The value is not shown: it may hold a password.
    throw new NordeaError('ERR_NORDEA_OPTIONS', 'postgresStore takes a pg.Pool or a postgres:// address.');
  }
  const own = typeof given === 'string' ? ownPool(given.trim()) : undefined;
  const pool: PostgresPool = own ?? (given as PostgresPool);
  // The pool replaces an idle connection that drops, but with no listener its report of that ends the process.
  pool.on('error', () => {});
  // Or the background's connection keeps a script alive, and for ever if the pool keeps it until the next poll.
  const { options } = pool as Partial<Pg.Pool>;
  if (options) options.allowExitOnIdle = true;

  async function send(text: string, values: unknown[], timeoutMs: number) {
    // The driver's time-out drops the connection, which may be dead, from the pool.
    const config = { text, values, query_timeout: timeoutMs };
    return pool.query(config);
  }

  return {
    /** One statement, with no session state and no name, so that it also works through a transaction pooler. */
    async query<Row>(text: string, values: unknown[] = [], timeoutMs = WAIT_MS): Promise<Row[]> {
      const tag = `/* nordea ${randomUUID()} */`;
      const sent = send(tag + text, values, timeoutMs);
      void sent.catch(async (error: Error) => {
        // The server does not notice that a client has left, and a statement cannot set its own statement_timeout.
        if (/read timeout/.test(error.message)) await send(CANCEL, [tag], WAIT_MS).catch(() => {});
      });
      return (await inTime('PostgreSQL', sent, timeoutMs)).rows as Row[];
    },
    end: async () => own?.end(),
  };
}

export type Query = ReturnType<typeof connectTo>['query'];
