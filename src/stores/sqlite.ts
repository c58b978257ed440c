import { mkdirSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type Sqlite from 'better-sqlite3';
import type { MovementIndex, OrderKey, StoredOrder } from '../payments/records/store';
import { must, parse, z } from '../protocol/validate';
import { createBatcher, runChange } from './batch';
import { loadDriver } from './driver';
import {
  closedError,
  INDEXES_V1,
  listings,
  pendingMigrations,
  readSql,
  splitKey,
  STANDARD,
  WAIT_MS,
  type DatabaseStore,
} from './sql';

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

const SAVE_ORDER = `
  INSERT INTO nordea_orders (scope, order_id, document, check_at, call_at, person_at, dated)
  VALUES (?, ?, ?, ?, ?, ?, ?)
  ON CONFLICT (order_id, scope) DO UPDATE SET document = excluded.document, dated = max(dated, excluded.dated),
    check_at = excluded.check_at, call_at = excluded.call_at, person_at = excluded.person_at`;
const SAVE_PAYMENT = `
  INSERT INTO nordea_payments (scope, stamp, order_id, order_lower, reference, status, created_at)
  VALUES (?, ?, ?, ?, ?, ?, ?)
  ON CONFLICT (stamp, scope) DO UPDATE SET status = excluded.status WHERE status <> excluded.status`;
const SAVE_MOVEMENT = 'INSERT INTO nordea_movements VALUES (?, ?, ?) ON CONFLICT DO NOTHING';

/** SQLite's own busy time-out would block the event loop, and it does not cover the switch to WAL. */
async function whenUnlocked<T>(use: () => T): Promise<T> {
  const deadline = performance.now() + WAIT_MS;
  for (;;) {
    try {
      return use();
    } catch (error) {
      const busy = String((error as { code?: unknown }).code).startsWith('SQLITE_BUSY');
      if (!busy || performance.now() > deadline) throw error;
      await sleep(1 + Math.random() * 4);
    }
  }
}

function migrate(db: Sqlite.Database): void {
  db.exec('CREATE TABLE IF NOT EXISTS nordea_schema (version INTEGER PRIMARY KEY)');
  const version = db.prepare('SELECT coalesce(max(version), 0) FROM nordea_schema').pluck().get() as number;
  for (const { to, sql } of pendingMigrations(MIGRATIONS, version)) {
    db.exec(sql).prepare('INSERT INTO nordea_schema VALUES (?)').run(to);
  }
}

function connect(Database: typeof Sqlite, file: string) {
  if (file !== ':memory:') mkdirSync(dirname(file), { recursive: true });
  const db = new Database(file, { timeout: 0 });
  try {
    db.pragma('journal_mode = WAL');
    // In WAL mode the driver defaults to NORMAL, where a power cut can undo a commit. macOS needs the second too.
    db.pragma('synchronous = FULL');
    db.pragma('fullfsync = ON');
    db.transaction(migrate).immediate(db);
  } catch (error) {
    db.close();
    throw error;
  }

  const statements = new Map<string, Sqlite.Statement>();
  function rows<Row>(sql: string, values: unknown[]): Row[] {
    if (!statements.has(sql)) statements.set(sql, db.prepare(sql));
    // The driver takes $1 for a name.
    return statements.get(sql)?.all({ ...[undefined, ...values] }) as Row[];
  }
  const [saveOrder, savePayment] = [db.prepare(SAVE_ORDER), db.prepare(SAVE_PAYMENT)];
  const saveMovement = db.prepare(SAVE_MOVEMENT);

  return {
    db,
    rows,
    read(scope: string, key: OrderKey): string | undefined {
      const [kind, value] = splitKey(key);
      return rows<{ document: string }>(readSql('document', kind), [scope, value])[0]?.document;
    },
    save(scope: string, { orderId, document, due, payments, movedAt }: StoredOrder): void {
      saveOrder.run(scope, orderId, document, due.check, due.call, due.person, movedAt ? 1 : 0);
      for (const at of movedAt ?? []) saveMovement.run(scope, at, orderId);
      for (const { stamp, reference, status, createdAt } of payments) {
        savePayment.run(scope, stamp, orderId, orderId.toLowerCase(), reference, status, createdAt);
      }
    },
  };
}

const pathSchema = z.string(must("the database file's path")).trim().min(1).max(4096);

/** A store in one file, which several processes on one machine can share. The file is opened on first use. */
export function sqliteStore(path: string): DatabaseStore & MovementIndex {
  const given = parse(pathSchema, path, 'path', 'ERR_NORDEA_OPTIONS');
  const file = given === ':memory:' ? given : resolve(given);
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer
  const load = () => require('better-sqlite3') as typeof Sqlite;
  const Database = loadDriver('better-sqlite3', 'better-sqlite3@12', load);
  let connection: ReturnType<typeof connect> | undefined;
  let closed = false;

  const use = <T>(work: (open: ReturnType<typeof connect>) => T) =>
    whenUnlocked(() => {
      if (closed) throw closedError();
      return work((connection ??= connect(Database, file)));
    });

  const batcher = createBatcher(async (updates) => {
    await use(({ db, read, save }) => {
      const runAll = () => {
        for (const update of updates) {
          const order = runChange(update, read(update.scope, update.key));
          if (order) save(update.scope, order);
        }
      };
      db.transaction(runAll).immediate();
    });
    for (const update of updates) update.resolve();
    return [];
  });

  return {
    volatile: file === ':memory:',
    read: (scope, key) => use(({ read }) => read(scope, key)),
    update: batcher.update,
    ...listings(STANDARD, (sql, values) => use(({ rows }) => rows(sql, values))),
    async close() {
      await batcher.idle();
      closed = true;
      connection?.db.close();
    },
  };
}
