// The two ways to reach PostgreSQL through what a shop gives.
import type { Socket } from 'node:net';
import type * as Pg from 'pg';
import { WAIT_MS } from '../deadline';
import type { PostgresPool } from './pool';

export interface QueryOptions {
  /** For the driver, where the connection is not ours to close. */
  limitMs?: number | undefined;
  /** Lets the server keep the statement's plan, where the session is ours alone. */
  name?: string | undefined;
}

export interface Client {
  ready: Promise<unknown>;
  query(text: string, values: unknown[], options: QueryOptions): Promise<unknown[]>;
  /** As the server's end of the connection has given it. A pooler makes one up. */
  processId(): number | undefined;
  close(): void;
}

/** With what `pg` has and its types leave out. */
type PgClient = Pg.Client & {
  binary: boolean;
  processID?: number;
  connectionParameters: { query_timeout?: number };
  unref?(): void;
};
type PgPool = Pg.Pool & {
  Client: new (options: Pg.PoolOptions) => PgClient;
  options: { onConnect?: (client: PgClient) => unknown };
};

/** Every value as text, whatever parsers the shop has set. */
const types = { getTypeParser: () => (text: string) => text } as Pg.CustomTypesConfig;

export function isPgPool(pool: PostgresPool): pool is PgPool {
  const { Client, options } = pool as Partial<PgPool>;
  return typeof Client === 'function' && options !== undefined;
}

const TEXT_OID = 25;

/** A list of texts in the server's binary form. As text, each quote in a document is escaped, and then unescaped. */
function packed(value: unknown): unknown {
  if (!Array.isArray(value) || typeof value[0] !== 'string') return value;
  const texts = value as string[];
  // The dimensions, whether there are nulls, the type, the length, and the first index.
  const header = [1, 0, TEXT_OID, texts.length, 1];
  const bytes = Buffer.allocUnsafe(
    texts.reduce((size, text) => size + 4 + Buffer.byteLength(text), 4 * header.length),
  );
  let at = header.reduce((offset, field) => bytes.writeInt32BE(field, offset), 0);
  for (const text of texts) {
    const length = bytes.write(text, at + 4);
    at = bytes.writeInt32BE(length, at) + length;
  }
  return bytes;
}

/** A client of our own, made and set up as the pool's are: a shop may choose its schema or role on `connect`. */
export function clientOf(pool: PgPool, onLost: () => void): Client {
  const client = new pool.Client(pool.options);
  client.binary = false;
  client.connectionParameters.query_timeout = 0;
  client.on('error', onLost);
  return {
    ready: client.connect().then(async () => {
      client.unref?.();
      await Promise.resolve(pool.options.onConnect?.(client));
      pool.emit('connect', client);
    }),
    async query(text, given, { name }) {
      // The native client sends only text.
      const values = client.connection ? given.map(packed) : given;
      return (await client.query<object>({ text, values, types, ...(name && { name }) })).rows;
    },
    processId: () => client.processID,
    close() {
      client.end().catch(() => {});
      // The native client has no socket to show.
      (client.connection?.stream as Socket | undefined)?.destroy();
    },
  };
}

function literal(value: unknown): string {
  if (Array.isArray(value)) return `ARRAY[${value.map(literal).join()}]`;
  if (typeof value !== 'string') return value === null ? 'NULL' : String(Number(value));
  return `E'${value.replace(/['\\]/g, '$&$&').replaceAll('\0', '\\000')}'`;
}

/**
 * A wrapper that shows only `query` leaves us on the shop's connections. Its statements go without parameters, since
 * only then can a statement tell whether it is inside someone's transaction.
 */
export function sharedClient(pool: PostgresPool): Client {
  return {
    ready: Promise.resolve(),
    async query(sql, values, { limitMs = WAIT_MS }) {
      const text = sql.replace(/\$(\d+)/g, (_, position: string) => literal(values[Number(position) - 1]));
      // The driver's time-out drops the connection, which may be dead, from the pool.
      const config = { text, types, query_timeout: limitMs };
      return (await pool.query(config)).rows;
    },
    processId: () => undefined,
    close() {},
  };
}
