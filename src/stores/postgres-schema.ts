import { sqlState, type Query } from './postgres-connection';
import { INDEXES_V1, pendingMigrations } from './sql';

/** "nordea" in ASCII. */
const MIGRATION_LOCK = 0x6e6f72646561;
const MIGRATION_TIMEOUT_MS = 600_000;
const NO_SUCH_TABLE = '42P01';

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
];

async function versionOf(query: Query): Promise<number> {
  try {
    const [row] = await query<{ version: number | null }>(
      'SELECT max(version) AS version FROM nordea_schema',
    );
    return Number(row?.version);
  } catch (error) {
    if (sqlState(error) === NO_SUCH_TABLE) return 0;
    throw error;
  }
}

/** A database that is up to date is only read, so the shop's role then needs no right to create tables. */
export async function migrate(query: Query): Promise<void> {
  for (const { to, sql } of pendingMigrations(MIGRATIONS, await versionOf(query))) {
    // One text is one transaction. The lock makes servers that start together take turns.
    const step = `
      SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
      SELECT pg_advisory_xact_lock(${MIGRATION_LOCK});
      CREATE TABLE IF NOT EXISTS nordea_schema (version integer PRIMARY KEY);
      DO $$ BEGIN
        IF NOT EXISTS (SELECT FROM nordea_schema WHERE version = ${to}) THEN
          ${sql}
          INSERT INTO nordea_schema VALUES (${to});
        END IF;
      END $$`;
    await query(step, undefined, MIGRATION_TIMEOUT_MS);
  }
}
