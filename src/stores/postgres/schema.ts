import { newDeadline } from '../deadline';
import type { Database } from './connection';
import { INDEXES_V1, pendingMigrations } from '../sql';

/** "nordea" in ASCII. */
const MIGRATION_LOCK = 0x6e6f72646561;
const MIGRATION_TIMEOUT_MS = 600_000;

/** Part of version 2. A role that was granted the older tables by name must be able to use the new one. */
const GRANT_LIKE_ORDERS = `
  DECLARE role text;
  BEGIN
    FOR role IN
      SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
      FROM pg_class, aclexplode(relacl) WHERE oid = 'nordea_orders'::regclass AND privilege_type = 'INSERT'
    LOOP
      EXECUTE 'GRANT SELECT, INSERT ON nordea_movements TO ' || role;
    END LOOP;
  END;`;

/** Append only. */
const MIGRATIONS = [
  `CREATE TABLE nordea_orders (
     scope text COLLATE "C", order_id text COLLATE "C", version integer NOT NULL, document text NOT NULL,
     check_at bigint, call_at bigint, person_at bigint,
     PRIMARY KEY (order_id, scope)
   );
   CREATE TABLE nordea_payments (
     scope text COLLATE "C", stamp text COLLATE "C",
     order_id text COLLATE "C" NOT NULL, order_lower text COLLATE "C" NOT NULL,
     reference text COLLATE "C" NOT NULL, status text COLLATE "C" NOT NULL, created_at bigint NOT NULL,
     PRIMARY KEY (stamp, scope)
   );
   ${INDEXES_V1}`,
  // The default also marks the rows that a process on version 1 inserts during a deploy.
  `ALTER TABLE nordea_orders ADD COLUMN dated smallint NOT NULL DEFAULT 0;
   CREATE INDEX nordea_orders_undated ON nordea_orders (scope) WHERE dated = 0;
   CREATE TABLE nordea_movements (
     scope text COLLATE "C", moved_at bigint, order_id text COLLATE "C",
     PRIMARY KEY (scope, moved_at, order_id)
   );
   ${GRANT_LIKE_ORDERS}`,
];

const quoted = (name: string) => `"${name.replaceAll('"', '""')}"`;

/** Names our tables in a statement by their schema. A `search_path` would not last through a pooler. */
export type Qualify = (sql: string) => string;

function qualifier(schema: string | undefined): Qualify {
  if (schema === undefined) return (sql) => sql;
  return (sql) =>
    sql.replace(/\bnordea_(orders|payments|movements|schema)\b/g, (table) => `${quoted(schema)}.${table}`);
}

/** Releases before 0.3.0 took no notice of the schema in an address, so tables on the search path stay in use. */
async function locate({ reading, schema }: Database) {
  return reading(newDeadline(), async ({ query }) => {
    for (const place of new Set([schema, undefined])) {
      const table = qualifier(place)('nordea_schema');
      if ((await query('SELECT 1 WHERE to_regclass($1) IS NOT NULL', [table])).length === 0) continue;
      const [row] = await query<{ version: string | null }>(`SELECT max(version) AS version FROM ${table}`);
      return { schema: place, version: Number(row?.version) };
    }
    return { schema, version: 0 };
  });
}

/** `CREATE SCHEMA IF NOT EXISTS` needs the right to create one even where it does exist. */
const enter = (schema: string) => `
  SET LOCAL search_path = ${quoted(schema)};
  DO $$ BEGIN
    IF current_schema() IS NULL THEN EXECUTE 'CREATE SCHEMA ' || current_setting('search_path'); END IF;
  END $$;`;

/** A database that is up to date is only read, so the shop's role then needs no right to create tables. */
export async function migrate(database: Database): Promise<Qualify> {
  const { schema, version } = await locate(database);
  for (const { to, sql } of pendingMigrations(MIGRATIONS, version)) {
    // One text is one transaction. The lock makes servers that start together take turns. The wait for a table
    // is short, since all who use that table queue behind it.
    const step = `
      SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
      SET LOCAL statement_timeout = ${MIGRATION_TIMEOUT_MS};
      SELECT pg_advisory_xact_lock(${MIGRATION_LOCK}) WHERE ${database.alone};
      SET LOCAL lock_timeout = '2s';
      ${schema === undefined ? '' : enter(schema)}
      CREATE TABLE IF NOT EXISTS nordea_schema (version integer PRIMARY KEY);
      DO $$ BEGIN
        IF NOT EXISTS (SELECT FROM nordea_schema WHERE version = ${to}) THEN
          ${sql}
          INSERT INTO nordea_schema VALUES (${to});
        END IF;
      END $$`;
    const deadline = performance.now() + MIGRATION_TIMEOUT_MS;
    await database.once(deadline, ({ query }) => query(step, [], { limitMs: MIGRATION_TIMEOUT_MS }));
  }
  return qualifier(schema);
}
