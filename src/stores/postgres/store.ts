import type { BuiltInStore } from '../built-in';
import { connectTo, faultOf, type PostgresPool } from './connection';
import { migrate } from './schema';
import { movementRows, orderRow, serverStore, type Draft } from '../server';
import { orderIdSql, splitKey, STANDARD, WAIT_MS, type DatabaseStore } from '../sql';

const SERVER_TIME = '(extract(epoch FROM clock_timestamp()) * 1000)::bigint';

/** `LIMIT 1` keeps the planner to one index look-up for each key, however it judges the table's size. */
const READ_ALL = `
  SELECT o.order_id, o.version, o.document, ${SERVER_TIME} AS time
  FROM unnest($1::text[], $2::text[], $3::text[]) WITH ORDINALITY AS k (scope, kind, value, position)
  LEFT JOIN LATERAL (
    SELECT * FROM nordea_orders WHERE scope = k.scope AND order_id = CASE k.kind
      WHEN 'stamp' THEN ${orderIdSql('stamp', 'k.scope', 'k.value')}
      WHEN 'reference' THEN ${orderIdSql('reference', 'k.scope', 'k.value')}
      ELSE k.value END
    LIMIT 1
  ) o ON true
  ORDER BY k.position`;

/**
 * Saves each order that nobody has changed since it was read. The two settings last until the statement has
 * committed. A statement that a pool, a pooler or a lock has held up beyond its deadline saves nothing.
 */
const SAVE_ALL = `
  WITH settings AS (
    SELECT ${SERVER_TIME} < $19 AS in_time, set_config('lock_timeout', '50ms', true), set_config('synchronous_commit',
      CASE current_setting('synchronous_commit') WHEN 'remote_apply' THEN 'remote_apply' ELSE 'on' END, true)
  ), saved AS (
    INSERT INTO nordea_orders AS o (scope, order_id, version, document, check_at, call_at, person_at, dated)
    SELECT * FROM unnest(
      $1::text[], $2::text[], $3::int[], $4::text[], $5::bigint[], $6::bigint[], $7::bigint[], $8::int[])
    WHERE (SELECT in_time FROM settings)
    ON CONFLICT (order_id, scope) DO UPDATE SET version = excluded.version, document = excluded.document,
      check_at = excluded.check_at, call_at = excluded.call_at, person_at = excluded.person_at,
      dated = greatest(o.dated, excluded.dated)
    WHERE o.version = excluded.version - 1
    RETURNING scope, order_id
  ), indexed AS (
    INSERT INTO nordea_payments AS p (scope, order_id, order_lower, stamp, reference, status, created_at)
    SELECT * FROM unnest($9::text[], $10::text[], $11::text[], $12::text[], $13::text[], $14::text[], $15::bigint[])
      AS n (scope, order_id)
    WHERE (n.scope, n.order_id) IN (SELECT * FROM saved)
    ON CONFLICT (stamp, scope) DO UPDATE SET status = excluded.status WHERE p.status <> excluded.status
  ), moved AS (
    INSERT INTO nordea_movements (scope, order_id, moved_at)
    SELECT * FROM unnest($16::text[], $17::text[], $18::bigint[]) AS n (scope, order_id)
    WHERE (n.scope, n.order_id) IN (SELECT * FROM saved)
    ON CONFLICT DO NOTHING
  )
  SELECT * FROM saved`;

interface Row {
  order_id: string | null;
  version: unknown;
  document: string;
  time: unknown;
}

const columns = (width: number, rows: unknown[][]) =>
  Array.from({ length: width }, (_, column) => rows.map((row) => row[column]));

function valuesOf(drafts: Draft[]): unknown[] {
  const payments = drafts.flatMap(({ scope, order: { orderId, payments } }) =>
    payments.map((p) => [scope, orderId, orderId.toLowerCase(), p.stamp, p.reference, p.status, p.createdAt]),
  );
  return [
    ...columns(8, drafts.map(orderRow)),
    ...columns(7, payments),
    ...columns(3, drafts.flatMap(movementRows)),
  ];
}

/** A store that several servers can share. Its tables, all named `nordea_*`, are made on first use. */
export function postgresStore(poolOrUrl: PostgresPool | string): DatabaseStore & BuiltInStore {
  const { query, end } = connectTo(poolOrUrl);
  /** Added to `performance.now()`, this gives the server's time, which need not be ours. Each read renews it. */
  let clockOffset = 0;

  return serverStore({
    dialect: STANDARD,
    migrate: () => migrate(query),
    rows: query,
    async readAll(keys) {
      const wanted = keys.map(({ scope, key }) => [scope, ...splitKey(key)]);
      const rows = await query<Row>(READ_ALL, columns(3, wanted));
      clockOffset = Number(rows.at(-1)?.time) - performance.now();
      return rows.map(({ order_id: orderId, version, document }) =>
        orderId === null ? undefined : { orderId, version: Number(version), document },
      );
    },
    async saveAll(drafts) {
      // Half the wait, which leaves the commit time to finish before the update is rejected.
      const deadline = Math.round(performance.now() + clockOffset + WAIT_MS / 2);
      const rows = await query<{ scope: string; order_id: string }>(SAVE_ALL, [
        ...valuesOf(drafts),
        deadline,
      ]);
      if (rows.length === drafts.length) return drafts;
      const saved = new Set(rows.map((row) => `${row.scope}\0${row.order_id}`));
      return drafts.filter(({ scope, order }) => saved.has(`${scope}\0${order.orderId}`));
    },
    faultOf,
    end,
  });
}
