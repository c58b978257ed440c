import { INDEXES_V1, pendingMigrations } from '../sql';
import type { Database } from './driver';

/** Append only. The version is kept in a table, since `user_version` may be the shop's. */
const MIGRATIONS = [
  `CREATE TABLE nordea_orders (
     scope TEXT NOT NULL, order_id TEXT NOT NULL, document TEXT NOT NULL,
     check_at INTEGER, call_at INTEGER, person_at INTEGER,
     PRIMARY KEY (order_id, scope)
   ) STRICT;
   CREATE TABLE nordea_payments (
     scope TEXT NOT NULL, stamp TEXT NOT NULL, order_id TEXT NOT NULL, order_lower TEXT NOT NULL,
     reference TEXT NOT NULL, status TEXT NOT NULL, created_at INTEGER NOT NULL,
     PRIMARY KEY (stamp, scope)
   ) STRICT;
   ${INDEXES_V1}`,
  // The default also marks the rows that a process on version 1 inserts during a deploy.
  `ALTER TABLE nordea_orders ADD COLUMN dated INTEGER NOT NULL DEFAULT 0;
   CREATE INDEX nordea_orders_undated ON nordea_orders (scope) WHERE dated = 0;
   CREATE TABLE nordea_movements (
     scope TEXT NOT NULL, moved_at INTEGER NOT NULL, order_id TEXT NOT NULL,
     PRIMARY KEY (scope, moved_at, order_id)
   ) STRICT, WITHOUT ROWID;`,
];

export function migrate(db: Database): void {
  db.exec('CREATE TABLE IF NOT EXISTS nordea_schema (version INTEGER PRIMARY KEY)');
  const [row] = db.prepare('SELECT max(version) AS version FROM nordea_schema').all() as {
    version: number | null;
  }[];
  for (const { to, sql } of pendingMigrations(MIGRATIONS, Number(row?.version))) {
    db.exec(sql);
    db.prepare('INSERT INTO nordea_schema VALUES (?)').run(to);
  }
}
