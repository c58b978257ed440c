import type { MovementIndex, StoredOrder } from '../payments/records/store';
import { createBatcher, runChange, type Update } from './batch';
import { connectTo, sqlState, withRetries, type PostgresPool, type Query } from './postgres-connection';
import { migrate } from './postgres-schema';
import {
  closedError,
  dueSql,
  movementIndex,
  orderIdSql,
  readSql,
  searchSql,
  splitKey,
  type DatabaseStore,
} from './sql';

/** `LIMIT 1` keeps the planner to one index look-up for each key, however it judges the table's size. */
const READ_ALL = `
  SELECT o.order_id, o.version, o.document
  FROM unnest($1::text[], $2::text[], $3::text[]) WITH ORDINALITY AS k (scope, kind, value, position)
  LEFT JOIN LATERAL (
    SELECT * FROM nordea_orders WHERE scope = k.scope AND order_id = CASE k.kind
      WHEN 'stamp' THEN ${orderIdSql('stamp', 'k.scope', 'k.value')}
      WHEN 'reference' THEN ${orderIdSql('reference', 'k.scope', 'k.value')}
      ELSE k.value END
    LIMIT 1
  ) o ON true
  ORDER BY k.position`;

/** Saves each order that nobody has changed since it was read. All servers lock rows in the same order. */
const SAVE_ALL = `
  WITH saved AS (
    INSERT INTO nordea_orders AS o (scope, order_id, version, document, check_at, call_at, person_at, dated)
    SELECT * FROM unnest(
      $1::text[], $2::text[], $3::int[], $4::text[], $5::bigint[], $6::bigint[], $7::bigint[], $8::int[])
    ORDER BY 1, 2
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
  version: number | null;
  document: string | null;
}

/** An order as a batch has changed it, with the updates that stand or fall with that. */
interface Draft {
  scope: string;
  order: StoredOrder;
  version: number;
  updates: Update[];
}

const nameOf = (scope: string, orderId: string) => `${scope}\0${orderId}`;
const columns = (width: number, rows: unknown[][]) =>
  Array.from({ length: width }, (_, column) => rows.map((row) => row[column]));

async function saveAll(query: Query, drafts: Draft[]): Promise<Set<string>> {
  if (drafts.length === 0) return new Set();
  const orders = drafts.map(({ scope, version, order: { orderId, document, due, movedAt } }) => {
    return [scope, orderId, version + 1, document, due.check, due.call, due.person, movedAt ? 1 : 0];
  });
  const payments = drafts.flatMap(({ scope, order: { orderId, payments } }) =>
    payments.map((p) => [scope, orderId, orderId.toLowerCase(), p.stamp, p.reference, p.status, p.createdAt]),
  );
  const movements = drafts.flatMap(({ scope, order: { orderId, movedAt = [] } }) =>
    movedAt.map((at) => [scope, orderId, at]),
  );
  const values = [...columns(8, orders), ...columns(7, payments), ...columns(3, movements)];
  const saved = await query<{ scope: string; order_id: string }>(SAVE_ALL, values);
  return new Set(saved.map((row) => nameOf(row.scope, row.order_id)));
}

/** Two statements for the whole batch, and no lock held between them. Gives the updates that lost a race. */
async function commit(query: Query, updates: Update[]): Promise<Update[]> {
  const keys = updates.map(({ scope, key }) => [scope, ...splitKey(key)]);
  const rows = await query<Row>(READ_ALL, columns(3, keys));
  const drafts = new Map<string, Draft>();
  const unchanged: Update[] = [];

  for (const [index, update] of updates.entries()) {
    const { scope, key } = update;
    const row = rows[index] as Row;
    const orderId = 'orderId' in key ? key.orderId : row.order_id;
    const draft = orderId === null ? undefined : drafts.get(nameOf(scope, orderId));
    const order = runChange(update, draft?.order.document ?? row.document ?? undefined) ?? draft?.order;
    if (!order) {
      unchanged.push(update);
      continue;
    }
    const together = [...(draft?.updates ?? []), update];
    drafts.set(nameOf(scope, order.orderId), {
      scope,
      order,
      version: Number(row.version),
      updates: together,
    });
  }

  const saved = await saveAll(query, [...drafts.values()]);
  const lost: Update[] = [];
  for (const update of unchanged) update.resolve();
  for (const [name, draft] of drafts) {
    if (saved.has(name)) for (const update of draft.updates) update.resolve();
    else lost.push(...draft.updates);
  }
  return lost;
}

/** A store that several servers can share. Its tables, all named `nordea_*`, are made on first use. */
export function postgresStore(poolOrUrl: PostgresPool | string): DatabaseStore & MovementIndex {
  const { query, end } = connectTo(poolOrUrl);
  let migration: Promise<void> | undefined;
  let closing: Promise<void> | undefined;
  let closed = false;

  async function use<T>(work: () => Promise<T>): Promise<T> {
    if (closed) throw closedError();
    migration ??= withRetries(() => migrate(query)).catch((error: unknown) => {
      migration = undefined;
      throw error;
    });
    await migration;
    return withRetries(work);
  }
  const rows = <Found>(text: string, values: unknown[]) => use(() => query<Found>(text, values));

  async function commitOrSplit(updates: Update[]): Promise<Update[]> {
    try {
      return await use(() => commit(query, updates));
    } catch (error) {
      // A value that the database cannot take, such as a letter outside its encoding, must fail only its own update.
      if (!sqlState(error).startsWith('22')) throw error;
      const lost: Update[] = [];
      for (const update of updates)
        lost.push(...((await use(() => commit(query, [update])).catch(update.reject)) ?? []));
      return lost;
    }
  }
  const batcher = createBatcher(commitOrSplit);

  async function close(): Promise<void> {
    await batcher.idle();
    closed = true;
    await end();
  }

  return {
    async read(scope, key) {
      const [kind, value] = splitKey(key);
      return (await rows<{ document: string }>(readSql(kind), [scope, value]))[0]?.document;
    },
    update: batcher.update,
    async due(scope, queue, until, limit) {
      return (await rows<{ order_id: string }>(dueSql(queue), [scope, until, limit])).map(
        (row) => row.order_id,
      );
    },
    search: (scope, search) => rows(...searchSql(scope, search)),
    ...movementIndex(rows),
    close: () => (closing ??= close()),
  };
}
