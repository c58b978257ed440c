import { randomUUID } from 'node:crypto';
import { NordeaError } from '../../protocol/errors';
import { createConnections, type Connection } from '../connections';
import { newDeadline } from '../deadline';
import { codeOf, loadDriver } from '../driver';
import type { Fault } from '../server';
import { clientOf, isPgPool, sharedClient, type Client, type QueryOptions } from './client';
import type { PostgresPool } from './pool';

export const SERVER_TIME = '(extract(epoch FROM clock_timestamp()) * 1000)::bigint';
/** A plan that was made for small tables would stay, while they grow, until the server has counted them again. */
const REPLAN_EVERY = 100;
const FACTS = `SELECT ${SERVER_TIME} AS time, pg_backend_pid() AS pid`;
const CANCEL = `
  SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE state = 'active' AND starts_with(query, $1)`;

/** A condition that fails its statement unless `test` holds. The statement is then tried again. */
export const insist = (test: string) => `1 / (${test})::int = 1`;
const DIVISION_BY_ZERO = '22012';

export function faultOf(error: unknown): Fault {
  const state = codeOf(error);
  if (state === '55P03') return 'held';
  // The save sets a null, or meets a row twice.
  if (state === '23502' || state === '21000') return 'stamp';
  if (state.startsWith('22') && state !== DIVISION_BY_ZERO) return 'value';
  // Class 25 has the read-only transaction of a demoted primary.
  const passing =
    /^(08|22|25|57P0|40001|40P01|ECONNRESET|ECONNREFUSED|EPIPE)/.test(state) ||
    /terminated unexpectedly|not queryable/.test((error as Error).message);
  return passing ? 'passing' : undefined;
}

export interface Session {
  /** One statement. Through a pooler, it leaves nothing in the session. */
  query<Row>(text: string, values?: unknown[], options?: QueryOptions): Promise<Row[]>;
  /** Added to `performance.now()`, this gives the server's time, which need not be ours. */
  clockOffset: number;
}

function poolOf(given: PostgresPool | string): PostgresPool {
  if (typeof given === 'string' && /^\s*postgres(ql)?:\/\//.test(given) && given.length <= 4096) {
    const { Pool } = loadDriver('pg');
    return new Pool({ connectionString: given.trim() });
  }
  if (typeof (given as Partial<PostgresPool> | undefined)?.totalCount === 'number')
    return given as PostgresPool;
  // The value is not shown: it may hold a password.
  throw new NordeaError('ERR_NORDEA_OPTIONS', 'postgresStore takes a pg.Pool or a postgres:// address.');
}

export function connectTo(given: PostgresPool | string) {
  const pool = poolOf(given);
  // With no listener, the pool's report of a dropped idle connection ends the process. Shops rely on ours.
  pool.on('error', () => {});

  async function start(client: Client, tag: string): Promise<Session> {
    await client.ready;
    const [facts] = (await client.query(`${tag} ${FACTS}`, [], {})) as Record<'time' | 'pid', string>[];
    const clockOffset = Number(facts?.time) - performance.now();
    const direct = Number(facts?.pid) === client.processId();
    let uses = 0;
    return {
      clockOffset,
      async query<Row>(text: string, values: unknown[] = [], options: QueryOptions = {}) {
        const name = direct ? options.name : undefined;
        if (name && ++uses % REPLAN_EVERY === 0) await client.query('DISCARD PLANS', [], {});
        return (await client.query(tag + text, values, { name, limitMs: options.limitMs })) as Row[];
      },
    };
  }

  // The server does not notice that a client has left, and a statement cannot set its own statement_timeout.
  const cancel = (tag: string) =>
    connections.once(newDeadline(), ({ query }) => query(CANCEL, [tag])).catch(() => {});

  function connect(onLost: () => void): Connection<Session> {
    const client = isPgPool(pool) ? clientOf(pool, onLost) : sharedClient(pool);
    const tag = `/* nordea ${randomUUID()} */`;
    let started = false;
    return {
      session: start(client, tag).then((session) => ((started = true), session)),
      close(unanswered) {
        client.close();
        if (unanswered && started) void cancel(tag);
      },
    };
  }

  const connections: ReturnType<typeof createConnections<Session>> = createConnections(
    connect,
    faultOf,
    isPgPool(pool) ? pool.options.max : undefined,
  );
  const address = isPgPool(pool) ? (pool.options.connectionString ?? '') : '';
  return {
    ...connections,
    /** As Prisma writes it. `pg` takes no notice of it. */
    schema: new URLSearchParams(address.split('?')[1]).get('schema') || undefined,
    /** A condition for each statement that must not run inside a transaction of the shop's. */
    alone: isPgPool(pool) ? 'true' : insist('transaction_timestamp() = statement_timestamp()'),
  };
}

export type Database = ReturnType<typeof connectTo>;
