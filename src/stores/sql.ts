// What SQLite and PostgreSQL share. Parameters are written $1, $2, …, which both take.
import { NordeaError } from '../protocol/errors';
import type {
  MovementIndex,
  MovementQuery,
  OrderKey,
  PaymentQuery,
  Queue,
  SearchableStore,
} from '../payments/records/store';

export interface DatabaseStore extends SearchableStore {
  /** Finishes the updates that are waiting, and closes what the store itself opened. Close the instance first. */
  close(): Promise<void>;
}

// Schema version 1 has indexes on exactly these.
const IS_LONG = 'length(reference) > 13';
const HEAD = 'substr(reference, 1, 13)';
const TAIL = "ltrim(substr(reference, length(reference) - 12), '0')";

/** Part of schema version 1, so never to be edited. */
export const INDEXES_V1 = `
  CREATE INDEX nordea_orders_check ON nordea_orders (scope, check_at) WHERE check_at IS NOT NULL;
  CREATE INDEX nordea_orders_call ON nordea_orders (scope, call_at) WHERE call_at IS NOT NULL;
  CREATE INDEX nordea_orders_person ON nordea_orders (scope, person_at) WHERE person_at IS NOT NULL;
  CREATE INDEX nordea_payments_order ON nordea_payments (order_lower, scope);
  CREATE INDEX nordea_payments_reference ON nordea_payments (reference, scope);
  CREATE INDEX nordea_payments_head ON nordea_payments (${HEAD}, scope) WHERE ${IS_LONG};
  CREATE INDEX nordea_payments_tail ON nordea_payments (${TAIL}, scope) WHERE ${IS_LONG};
  CREATE INDEX nordea_payments_created ON nordea_payments (scope, created_at, stamp);
  CREATE INDEX nordea_payments_status ON nordea_payments (scope, status, created_at, stamp);`;

type KeyKind = 'orderId' | 'stamp' | 'reference';

export function splitKey(key: OrderKey): [KeyKind, string] {
  if ('orderId' in key) return ['orderId', key.orderId];
  return 'stamp' in key ? ['stamp', key.stamp] : ['reference', key.reference];
}

/** An expression for the id of the order that a key names. `scope` and `value` are SQL, not data. */
export function orderIdSql(kind: KeyKind, scope: string, value: string): string {
  if (kind === 'orderId') return value;
  return `(SELECT p.order_id FROM nordea_payments p WHERE p.scope = ${scope} AND p.${kind} = ${value} LIMIT 1)`;
}

export function readSql(kind: KeyKind): string {
  return `SELECT document FROM nordea_orders WHERE scope = $1 AND order_id = ${orderIdSql(kind, '$1', '$2')}`;
}

const DUE_COLUMN = { check: 'check_at', call: 'call_at', person: 'person_at' };

export function dueSql(queue: Queue): string {
  const column = DUE_COLUMN[queue];
  return `SELECT order_id FROM nordea_orders WHERE scope = $1 AND ${column} <= $2 ORDER BY ${column} LIMIT $3`;
}

/** Pages by key and not by offset, so that a deep page costs what the first does. */
export function searchSql(
  scope: string,
  { match, status, from, before, limit }: PaymentQuery,
): [string, unknown[]] {
  const values: unknown[] = [scope];
  const bind = (value: unknown) => `$${values.push(value)}`;

  let source = 'nordea_payments';
  if (match) {
    const reference = bind(match.reference);
    // A union, so that each way uses its own index.
    const ways = [
      `order_lower = ${bind(match.orderId)}`,
      `stamp = ${bind(match.stamp)}`,
      `reference = ${reference}`,
      `${IS_LONG} AND ${HEAD} = ${reference}`,
      `${IS_LONG} AND ${TAIL} = ${reference}`,
    ];
    source = `(${ways.map((way) => `SELECT * FROM nordea_payments WHERE scope = $1 AND ${way}`).join(' UNION ')})`;
  }
  const conditions = ['p.scope = $1'];
  if (status) conditions.push(`status = ${bind(status)}`);
  if (from !== undefined) conditions.push(`created_at >= ${bind(from)}`);
  if (before) conditions.push(`(created_at, stamp) < (${bind(before.createdAt)}, ${bind(before.stamp)})`);
  const text = `
    SELECT stamp, (SELECT document FROM nordea_orders o WHERE o.scope = $1 AND o.order_id = p.order_id) AS document
    FROM ${source} p WHERE ${conditions.join(' AND ')} ORDER BY created_at DESC, stamp DESC LIMIT ${bind(limit)}`;
  return [text, values];
}

/** One lower bound, never two, so that the scan of the index starts where the page does. */
function movedSql(scope: string, { from, before, after, limit }: MovementQuery): [string, unknown[]] {
  const [start, ...values] =
    after && after.at >= from
      ? ['(moved_at, order_id) > ($4, $5)', after.at, after.orderId]
      : ['moved_at >= $4', from];
  const text = `
    SELECT moved_at, order_id,
      (SELECT document FROM nordea_orders o WHERE o.scope = $1 AND o.order_id = m.order_id) AS document
    FROM nordea_movements m WHERE scope = $1 AND ${start} AND moved_at < $2 ORDER BY moved_at, order_id LIMIT $3`;
  return [text, [scope, before, limit, ...values]];
}

const UNDATED = 'SELECT order_id FROM nordea_orders WHERE scope = $1 AND dated = 0 LIMIT $2';

export function movementIndex(rows: <Row>(sql: string, values: unknown[]) => Promise<Row[]>): MovementIndex {
  return {
    async moved(scope, query) {
      const found = await rows<{ moved_at: unknown; order_id: string; document: string }>(
        ...movedSql(scope, query),
      );
      return found.map((row) => ({
        at: Number(row.moved_at),
        orderId: row.order_id,
        document: row.document,
      }));
    },
    undated: async (scope, limit) =>
      (await rows<{ order_id: string }>(UNDATED, [scope, limit])).map((row) => row.order_id),
  };
}

/** The migrations that a database at `version` lacks, each with the version that it leads to. */
export function pendingMigrations(
  migrations: readonly string[],
  version: number,
): { to: number; sql: string }[] {
  if (version > migrations.length) {
    throw new NordeaError(
      'ERR_NORDEA_SCHEMA_TOO_NEW',
      `The database has schema version ${version}, and this package knows ${migrations.length}. Upgrade the package.`,
    );
  }
  return migrations.map((sql, index) => ({ to: index + 1, sql })).slice(version);
}

export function closedError(): NordeaError {
  return new NordeaError('ERR_NORDEA_CLOSED', 'close() has been called on this store.');
}
