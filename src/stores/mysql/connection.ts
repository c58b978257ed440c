import type { Socket } from 'node:net';
import type * as Mysql from 'mysql2';
import { NordeaError } from '../../protocol/errors';
import { createConnections, type Connection } from '../connections';
import { COMMIT_MS, WAIT_MS } from '../deadline';
import { codeOf, loadDriver } from '../driver';
import type { Fault } from '../server';

/** A pool from `mysql2` or from `mysql2/promise`. The store connects with its settings. */
export interface MysqlPool {
  getConnection(...args: never[]): unknown;
  releaseConnection(connection: never): void;
}

export interface Session {
  /** Runs statements until one fails. A single read gives rows, whose values are text or null. */
  run<Row>(sql: string): Promise<Row[]>;
  /** Added to `performance.now()`, this gives the server's time, which need not be ours. */
  clockOffset: number;
  /** Whether a write waits a second for a held row, as in MySQL 8, unless a `NOWAIT` has found that first. */
  needsNowait: boolean;
}

export const SERVER_TIME = 'unix_timestamp(now(3)) * 1000';

const MULTI_STATEMENTS = 0x10000;
/** Each overrides what the shop's pool may have set. With no `typeCast`, every value comes as bytes. */
const OUR_CONFIG = {
  rowsAsArray: false,
  nestTables: false,
  namedPlaceholders: false,
  queryFormat: undefined,
  typeCast: false,
};

const LIMIT_S = (WAIT_MS - COMMIT_MS) / 1000 + 1;
/** `M!` is code only to MariaDB, and `!50708` only to MySQL. Where 0 is too short a wait, it is taken as 1. */
const SETTINGS = `
  SET SESSION sql_mode = 'STRICT_ALL_TABLES', autocommit = 1, completion_type = 0, time_zone = '+00:00',
    sql_select_limit = ${Number.MAX_SAFE_INTEGER}, innodb_lock_wait_timeout = 0, lock_wait_timeout = ${LIMIT_S}
    /*M! , max_statement_time = ${LIMIT_S} */ /*!50708 , max_execution_time = ${LIMIT_S * 1000} */`;
const FACTS = `SELECT ${SERVER_TIME} AS time, version() AS version, @@log_bin AS logs, @@binlog_format AS format`;

/** As a demoted primary says it. The driver has no name for all of them. */
const READ_ONLY = [1290, 1792, 1836];
const LOCK_NOWAIT = 3572;

export function faultOf(error: unknown): Fault {
  const { fatal, sqlState = '', errno = 0 } = error as { fatal?: boolean; sqlState?: string; errno?: number };
  const name = codeOf(error);
  if (name === 'ER_LOCK_WAIT_TIMEOUT' || errno === LOCK_NOWAIT) return 'held';
  // The save sets a null. It has itself dealt with those that mean a lost race.
  if (name === 'ER_BAD_NULL_ERROR') return 'stamp';
  if (sqlState.startsWith('22') || name === 'ER_NET_PACKET_TOO_LARGE') return 'value';
  const passing =
    (fatal && name !== 'ETIMEDOUT' && !sqlState) ||
    READ_ONLY.includes(errno) ||
    /^(08|40001)/.test(sqlState) ||
    /^(ER_CHECKREAD|ER_CONNECTION_KILLED|ER_SUBQUERY_NO_1_ROW)/.test(name);
  return passing ? 'passing' : undefined;
}

/** Printable ASCII, but for the quote and the backslash. */
const PLAIN = /^[ -&(-[\]-~]*$/;

/**
 * A value as SQL. Text that is not plain goes as the hexadecimal digits of its UTF-8, so no character set or escaping
 * mode can change it. Prepared statements would need one for each size of batch, and the server has few.
 */
export function literal(value: unknown): string {
  if (typeof value === 'string')
    return PLAIN.test(value) ? `'${value}'` : `X'${Buffer.from(value).toString('hex')}'`;
  return value === null ? 'NULL' : String(Number(value));
}

export function bind(sql: string, values: unknown[]): string {
  return sql.replace(/\$(\d+)/g, (_, position: string) => literal(values[Number(position) - 1]));
}

/** With what `mysql2` has and its types leave out. */
type Pool = Mysql.Pool & { config: { connectionLimit: number; connectionConfig: { clientFlags: number } } };
type Client = Mysql.Connection & { stream: Partial<Socket> };

function poolOf(given: MysqlPool | string): Pool {
  if (typeof given === 'string') {
    const uri = given.trim();
    if (uri.length <= 4096 && /^(mysql|mariadb):\/\/[^/]+\/[^?]/.test(uri) && URL.canParse(uri)) {
      // Only its settings are used, and some would give it a timer.
      const pool = loadDriver('mysql2').createPool({ uri });
      pool.end();
      return pool as Pool;
    }
  } else {
    const pool = ((given as { pool?: unknown } | undefined)?.pool ?? given) as Partial<Pool> | undefined;
    if (pool?.config?.connectionConfig && typeof pool.getConnection === 'function') return pool as Pool;
  }
  // The value is not shown: it may hold a password.
  throw new NordeaError(
    'ERR_NORDEA_OPTIONS',
    'mysqlStore takes a mysql2 pool, or a mysql:// address with a database name.',
  );
}

function asText(result: unknown): unknown {
  if (!Array.isArray(result)) return [];
  for (const row of result as Record<string, unknown>[]) {
    for (const column in row) if (Buffer.isBuffer(row[column])) row[column] = row[column].toString();
  }
  return result;
}

async function start(pool: Pool, client: Client): Promise<Session> {
  await new Promise<void>((resolve, reject) =>
    client.connect((error) => (error ? reject(error) : resolve())),
  );
  client.stream.unref?.();
  // A shop may choose its database or role there.
  pool.emit('connection', client);
  Object.assign(client.config, OUR_CONFIG);

  const run = <Row>(sql: string) =>
    new Promise<Row[]>((resolve, reject) => {
      client.query(sql, (error, result) => {
        // The driver attaches the whole statement, and so the buyers' data, to an error that may be logged.
        if (error) reject(Object.assign(error, { sql: undefined }));
        else resolve(asText(result) as Row[]);
      });
    });
  await run(SETTINGS);
  const [facts] = await run<Record<'time' | 'version' | 'logs' | 'format', string>>(FACTS);
  const clockOffset = Number(facts?.time) - performance.now();
  // The first locks no gaps between rows, but cannot be logged as statements.
  const level = facts?.logs === '1' && facts.format === 'STATEMENT' ? 'REPEATABLE READ' : 'READ COMMITTED';
  await run(`SET SESSION TRANSACTION ISOLATION LEVEL ${level}`);
  return { run, clockOffset, needsNowait: !/^5\.|MariaDB/.test(String(facts?.version)) };
}

export function connectTo(given: MysqlPool | string) {
  const pool = poolOf(given);
  const { Connection } = loadDriver('mysql2') as unknown as {
    Connection: new (options: { config: object }) => Client;
  };

  return createConnections(
    (onLost): Connection<Session> => {
      const theirs = pool.config.connectionConfig;
      const clientFlags = theirs.clientFlags | MULTI_STATEMENTS;
      const client = new Connection({ config: { ...theirs, clientFlags, pool: undefined, trace: false } });
      client.on('error', onLost).on('end', onLost);
      return {
        session: start(pool, client),
        // The server rolls back what is not committed.
        close() {
          client.end(() => {});
          client.stream.destroy?.();
        },
      };
    },
    faultOf,
    pool.config.connectionLimit,
  );
}

export type Database = ReturnType<typeof connectTo>;
