import { newDeadline } from '../deadline';
import { codeOf } from '../driver';
import type { Database } from './connection';
import { pendingMigrations } from '../sql';

const ENGINE = 'ENGINE = InnoDB ROW_FORMAT = DYNAMIC';
/** Another process may be making the same tables. MySQL waits a second anyway. */
const PATIENTLY = '/*M! SET STATEMENT innodb_lock_wait_timeout = 5 FOR */';

/**
 * Append only. MySQL cannot roll back a change of tables, so each statement must be safe to run twice.
 * All text is stored as bytes: most collations take "a", "A" and "a " for the same id.
 */
const MIGRATIONS = [
  [
    `CREATE TABLE IF NOT EXISTS nordea_schema (version INT PRIMARY KEY) ${ENGINE}`,
    `CREATE TABLE IF NOT EXISTS nordea_orders (
       scope VARBINARY(512) NOT NULL, order_id VARBINARY(512) NOT NULL, version INT NOT NULL,
       document LONGBLOB NOT NULL, check_at BIGINT, call_at BIGINT, person_at BIGINT, dated TINYINT NOT NULL,
       PRIMARY KEY (order_id, scope),
       INDEX nordea_orders_check (scope, check_at),
       INDEX nordea_orders_call (scope, call_at),
       INDEX nordea_orders_person (scope, person_at),
       INDEX nordea_orders_undated (dated, scope)
     ) ${ENGINE}`,
    `CREATE TABLE IF NOT EXISTS nordea_payments (
       scope VARBINARY(512) NOT NULL, stamp VARBINARY(64) NOT NULL,
       order_id VARBINARY(512) NOT NULL, order_lower VARBINARY(512) NOT NULL,
       reference VARBINARY(64) NOT NULL, reference_head VARBINARY(13), reference_tail VARBINARY(13),
       status VARBINARY(32) NOT NULL, created_at BIGINT NOT NULL,
       PRIMARY KEY (stamp, scope),
       INDEX nordea_payments_order (order_lower, scope),
       INDEX nordea_payments_reference (reference, scope),
       INDEX nordea_payments_head (reference_head, scope),
       INDEX nordea_payments_tail (reference_tail, scope),
       INDEX nordea_payments_created (scope, created_at, stamp),
       INDEX nordea_payments_status (scope, status, created_at, stamp)
     ) ${ENGINE}`,
    `CREATE TABLE IF NOT EXISTS nordea_movements (
       scope VARBINARY(512) NOT NULL, moved_at BIGINT NOT NULL, order_id VARBINARY(512) NOT NULL,
       PRIMARY KEY (scope, moved_at, order_id)
     ) ${ENGINE}`,
  ],
];

async function versionOf({ reading }: Database): Promise<number> {
  try {
    const [row] = await reading(newDeadline(), ({ run }) =>
      run<{ version: string | null }>('SELECT max(version) AS version FROM nordea_schema'),
    );
    return Number(row?.version);
  } catch (error) {
    if (codeOf(error) === 'ER_NO_SUCH_TABLE') return 0;
    throw error;
  }
}

/** A database that is up to date is only read, so the shop's user then needs no right to create tables. */
export async function migrate(database: Database): Promise<void> {
  for (const { to, sql } of pendingMigrations(MIGRATIONS, await versionOf(database))) {
    for (const statement of [...sql, `${PATIENTLY} INSERT IGNORE INTO nordea_schema VALUES (${to})`]) {
      await database.once(newDeadline(), ({ run }) => run(statement));
    }
  }
}
