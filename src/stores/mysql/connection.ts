import type { Socket } from 'node:net';
import type * as Mysql from 'mysql2';
import { NordeaError } from '../../protocol/errors';
import { codeOf, loadDriver } from '../driver';
import { inTime, type Fault } from '../server';
import { WAIT_MS } from '../sql';

/** A pool from `mysql2` or from `mysql2/promise`. */
export interface MysqlPool {
  getConnection(...args: never[]): unknown;
  releaseConnection(connection: never): void;
}

/** Runs one statement. A write gives `{ affectedRows }`, and a read gives rows whose values are text or null. */
export type Run = <Result>(sql: string) => Promise<Result>;

/** Each overrides what the shop's pool may have set. */
const RESULT_SHAPE = {
  rowsAsArray: false,
  nestTables: false,
  namedPlaceholders: false,
  typeCast: (field: Mysql.TypeCastField) => field.string('utf8'),
};

const SETTINGS = `
  SHOW SESSION VARIABLES WHERE Variable_name IN ('autocommit', 'tx_isolation', 'transaction_isolation')`;
/** Spelt out, since `completion_type` changes what the bare words do. */
const [COMMIT, ROLLBACK] = ['COMMIT AND NO CHAIN NO RELEASE', 'ROLLBACK AND NO CHAIN NO RELEASE'];

/** Put before a statement, for which alone it holds. To MariaDB it is code, and to MySQL a comment. */
export const LIMITS = `/*M! SET STATEMENT max_statement_time = ${WAIT_MS / 1000 - 1}, innodb_lock_wait_timeout = 0,
  sql_mode = 'STRICT_ALL_TABLES', sql_select_limit = ${Number.MAX_SAFE_INTEGER} FOR */`;

export function faultOf(error: unknown): Fault {
  const { fatal, sqlState = '' } = error as { fatal?: boolean; sqlState?: string };
  const name = codeOf(error);
  if (name === 'ER_LOCK_WAIT_TIMEOUT') return 'held';
  if (sqlState.startsWith('22') || name === 'ER_NET_PACKET_TOO_LARGE') return 'value';
  const passing =
    (fatal && name !== 'ETIMEDOUT' && !sqlState) ||
    /^(08|40001)/.test(sqlState) ||
    /^(ER_CHECKREAD|ER_CONNECTION_KILLED|POOL_)/.test(name);
  return passing ? 'passing' : undefined;
}

/**
 * A value as SQL. Text is sent as the hexadecimal digits of its UTF-8, so no character set, escaping mode or
 * `queryFormat` can change it. Prepared statements would need one for each size of batch, and the server has few.
 */
export function literal(value: unknown): string {
  if (typeof value === 'string') return `X'${Buffer.from(value).toString('hex')}'`;
  return value === null ? 'NULL' : String(Number(value));
}

export function bind(sql: string, values: unknown[]): string {
  return sql.replace(/\$(\d+)/g, (_, position: string) => literal(values[Number(position) - 1]));
}

function poolOf(given: MysqlPool | string): Mysql.Pool {
  // The values are not shown: they may hold a password.
  const refusal = () =>
    new NordeaError(
      'ERR_NORDEA_OPTIONS',
      'mysqlStore takes a mysql2 pool, or a mysql:// address with a database name.',
    );
  if (typeof given !== 'string') {
    const pool = ((given as { pool?: unknown } | undefined)?.pool ?? given) as
      Partial<Mysql.Pool> | undefined;
    if (typeof pool?.getConnection !== 'function' || typeof pool.promise !== 'function') throw refusal();
    return pool as Mysql.Pool;
  }
  const uri = given.trim();
  if (uri.length > 4096 || !/^(mysql|mariadb):\/\/[^/]+\/[^?]/.test(uri) || !URL.canParse(uri))
    throw refusal();
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer
  const { createPool } = loadDriver('mysql2', 'mysql2', () => require('mysql2') as typeof Mysql);
  return createPool({ uri, trace: false });
}

const socketOf = (connection: Mysql.PoolConnection) =>
  (connection as unknown as { stream: Partial<Socket> }).stream;

// A pool keeps its connections for ever. One that we were the last to use must not keep the process alive.
const lastUsedHere = new WeakSet<Mysql.PoolConnection>();
const onRelease = (idle: Mysql.PoolConnection) => lastUsedHere.delete(idle) && socketOf(idle).unref?.();
const onAcquire = (busy: Mysql.PoolConnection) => socketOf(busy).ref?.();

export function connectTo(given: MysqlPool | string) {
  const pool = poolOf(given);
  /** Whether a lone SELECT on the connection sees just what is committed, and leaves no transaction open. */
  const isPlain = new WeakMap<Mysql.PoolConnection, boolean>();

  if (!pool.listeners('acquire').includes(onAcquire)) pool.on('acquire', onAcquire).on('release', onRelease);

  async function session<T>(
    connection: Mysql.PoolConnection,
    writes: boolean,
    work: (run: Run) => Promise<T>,
  ) {
    const run: Run = <Result>(sql: string) =>
      new Promise<Result>((resolve, reject) => {
        connection.query({ sql, ...RESULT_SHAPE }, (error, result) => {
          if (!error) return resolve(result as Result);
          // The driver attaches the whole statement, and so the buyers' data, to an error that may be logged.
          reject(Object.assign(error, { sql: undefined }));
        });
      });
    if (!isPlain.has(connection)) {
      const settings = await run<{ Value: string }[]>(SETTINGS);
      isPlain.set(connection, !settings.some(({ Value }) => Value === 'OFF' || Value === 'READ-UNCOMMITTED'));
    }
    if (!isPlain.get(connection)) {
      await run(ROLLBACK);
      await run('SET TRANSACTION ISOLATION LEVEL REPEATABLE READ');
    } else if (!writes) return work(run);

    await run('START TRANSACTION');
    try {
      const result = await work(run);
      await run(COMMIT);
      return result;
    } catch (error) {
      await run(ROLLBACK).catch(() => connection.destroy());
      throw error;
    }
  }

  /** When the time is up the connection is closed, so no COMMIT can follow, and the server rolls back. */
  async function borrow<T>(writes: boolean, work: (run: Run) => Promise<T>): Promise<T> {
    let inUse: Mysql.PoolConnection | undefined;
    let over = false;
    const working = new Promise<T>((resolve, reject) => {
      pool.getConnection((error, connection) => {
        if (error) return reject(error);
        lastUsedHere.add(connection);
        if (over) return connection.release();
        inUse = connection;
        session(connection, writes, work)
          .finally(() => {
            inUse = undefined;
            connection.release();
          })
          .then(resolve, reject);
      });
    });
    try {
      return await inTime('MySQL', working);
    } catch (error) {
      over = true;
      if (inUse) {
        inUse.destroy();
        // The driver only half closes it, and would wait for a server that may be gone.
        socketOf(inUse).destroy?.();
      }
      throw error;
    }
  }

  return {
    select: <Row>(sql: string) => borrow(false, (run) => run<Row[]>(`${LIMITS} ${sql}`)),
    transaction: <T>(work: (run: Run) => Promise<T>) => borrow(true, work),
    async end(): Promise<void> {
      // A connection that had already dropped is no reason to fail.
      if (typeof given === 'string') await inTime('MySQL', new Promise((resolve) => pool.end(resolve)));
    },
  };
}

export type Connection = ReturnType<typeof connectTo>;
