import type { BuiltInStore, DatabaseStore } from '../built-in';
import type { Batch, Found } from '../commit';
import { COMMIT_MS } from '../deadline';
import { changedPayments, movementRows, orderRows } from '../rows';
import { serverStore } from '../server';
import { listings, orderIdSql, splitKey, STANDARD } from '../sql';
import type { PostgresPool } from './pool';
import { connectTo, faultOf, insist, SERVER_TIME } from './connection';
import { migrate, type Qualify } from './schema';

/** `LIMIT 1` keeps the planner to one index look-up for each key, however it judges the table's size. */
const readAllSql = (alone: string) => `
  SELECT k.position, o.order_id, o.version, o.document
  FROM unnest($1::text[], $2::text[], $3::text[]) WITH ORDINALITY AS k (scope, kind, value, position)
  CROSS JOIN LATERAL (
    SELECT * FROM nordea_orders WHERE scope = k.scope AND order_id = CASE k.kind
      WHEN 'stamp' THEN ${orderIdSql('stamp', 'k.scope', 'k.value')}
      WHEN 'reference' THEN ${orderIdSql('reference', 'k.scope', 'k.value')}
      ELSE k.value END
    LIMIT 1
  ) o
  WHERE ${alone}`;

/**
 * Saves each order that nobody has changed since it was read. The two settings last until the statement has
 * committed. A statement that a pool, a pooler or a lock has held up beyond its deadline saves nothing.
 * Another order's stamp is given a null status, which the table refuses. A row with no `xmax` was inserted, which only
 * a new order may be.
 */
const saveAllSql = (alone: string) => `
  WITH settings AS (
    SELECT ${alone} AND ${insist(`${SERVER_TIME} < $19`)} AS in_time,
      set_config('lock_timeout', '50ms', true), set_config('synchronous_commit',
      CASE current_setting('synchronous_commit') WHEN 'remote_apply' THEN 'remote_apply' ELSE 'on' END, true)
  ), saved AS (
    INSERT INTO nordea_orders AS o (scope, order_id, version, document, check_at, call_at, person_at, dated)
    SELECT * FROM unnest(
      $1::text[], $2::text[], $3::int[], $4::text[], $5::bigint[], $6::bigint[], $7::bigint[], $8::int[])
    WHERE (SELECT in_time FROM settings)
    ON CONFLICT (order_id, scope) DO UPDATE SET version = excluded.version, document = excluded.document,
      check_at = excluded.check_at, call_at = excluded.call_at, person_at = excluded.person_at,
      dated = greatest(o.dated, excluded.dated)
    WHERE o.version = excluded.version # $20::int
    RETURNING scope, order_id, ${insist('o.xmax <> 0 OR version = $20::int')}
  ), indexed AS (
    INSERT INTO nordea_payments AS p (scope, order_id, order_lower, stamp, reference, status, created_at)
    SELECT * FROM unnest($9::text[], $10::text[], $11::text[], $12::text[], $13::text[], $14::text[], $15::bigint[])
      AS n (scope, order_id)
    WHERE (n.scope, n.order_id) IN (SELECT scope, order_id FROM saved)
    ON CONFLICT (stamp, scope) DO UPDATE SET status = CASE p.order_id WHEN excluded.order_id THEN excluded.status END
    WHERE (p.status, p.order_id) <> (excluded.status, excluded.order_id)
  ), moved AS (
    INSERT INTO nordea_movements (scope, order_id, moved_at)
    SELECT * FROM unnest($16::text[], $17::text[], $18::bigint[]) AS n (scope, order_id)
    WHERE (n.scope, n.order_id) IN (SELECT scope, order_id FROM saved)
    ON CONFLICT DO NOTHING
  )
  SELECT scope, order_id FROM saved`;

const columns = (width: number, rows: unknown[][]) =>
  Array.from({ length: width }, (_, column) => rows.map((row) => row[column]));

function valuesOf(batch: Batch): unknown[] {
  const { drafts } = batch;
  const payments = drafts.flatMap((draft) => {
    const { orderId } = draft.order;
    const owner = [draft.scope, orderId, orderId.toLowerCase()];
    return changedPayments(draft).map((p) => [...owner, p.stamp, p.reference, p.status, p.createdAt]);
  });
  return [
    ...columns(8, orderRows(batch)),
    ...columns(7, payments),
    ...columns(3, drafts.flatMap(movementRows)),
  ];
}

/** A store that several servers can share. Its tables, all named `nordea_*`, are made on first use. */
export function postgresStore(poolOrUrl: PostgresPool | string): DatabaseStore & BuiltInStore {
  const database = connectTo(poolOrUrl);
  const [READ_ALL, SAVE_ALL] = [readAllSql(database.alone), saveAllSql(database.alone)];
  let qualify: Qualify;
  const select = <Row>(sql: string, values: unknown[], deadline: number, name?: string) =>
    database.reading(deadline, ({ query }) => query<Row>(qualify(sql), values, { name }));

  return serverStore({
    migrate: async () => void (qualify = await migrate(database)),
    listings: (ask) => listings(STANDARD, (sql, values) => ask((deadline) => select(sql, values, deadline))),
    async readAll(keys, deadline) {
      const wanted = keys.map(({ scope, key }) => [scope, ...splitKey(key)]);
      type Row = Record<'position' | 'order_id' | 'version' | 'document', string>;
      const found: Found[] = [];
      for (const { position, order_id: orderId, version, document } of await select<Row>(
        READ_ALL,
        columns(3, wanted),
        deadline,
        'nordea_read',
      )) {
        found[Number(position) - 1] = { orderId, version: Number(version), document };
      }
      return found;
    },
    async saveAll(batch, deadline) {
      const { drafts, salt } = batch;
      const rows = await database.once(deadline, ({ query, clockOffset }) =>
        query<{ scope: string; order_id: string }>(
          qualify(SAVE_ALL),
          [...valuesOf(batch), Math.round(deadline - COMMIT_MS + clockOffset), salt],
          { name: 'nordea_save' },
        ),
      );
      if (rows.length === drafts.length) return drafts;
      const saved = new Set(rows.map((row) => `${row.scope}\0${row.order_id}`));
      return drafts.filter(({ scope, order }) => saved.has(`${scope}\0${order.orderId}`));
    },
    faultOf,
    end: database.end,
  });
}
