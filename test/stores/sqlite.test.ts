import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { sqliteStore } from 'express-nordea-epayment/sqlite';
import { pendingMigrations } from '../../src/stores/sql';
import { tempFolder } from '../support/cleanup';
import { closedAfterTest } from '../support/databases';
import { failure } from '../support/sealed';
import { openShop } from '../support/shop';

const KEY = { orderId: 'a' };
const ORDER = { orderId: 'a', document: 'x', due: { check: null, call: null, person: null }, payments: [] };
const newFile = () => join(tempFolder(), 'payments.db');
const open = (file) => closedAfterTest(sqliteStore(file));
const peek = (file) => closedAfterTest(new Database(file));

test('a payment is in the file when its form arrives, and paid there when its receipt does', async () => {
  const file = newFile();
  const shop = await openShop({ store: open(file) });
  const visit = await shop.checkout();
  const statuses = () => peek(file).prepare('SELECT status FROM nordea_payments').pluck().all().join();
  expect(statuses()).toBe('pending');
  await visit.pay();
  expect(statuses()).toBe('paid');
});

test('every commit waits for the disk', async () => {
  const pragma = jest.spyOn(Database.prototype, 'pragma');
  await open(newFile()).read('s', KEY);
  const [db] = pragma.mock.contexts;
  pragma.mockRestore();
  expect(['journal_mode', 'synchronous'].map((name) => db.pragma(name, { simple: true }))).toEqual([
    'wal',
    2,
  ]);
});

test('the file and its folder are made on first use', async () => {
  const file = join(tempFolder(), 'new', 'payments.db');
  const store = open(file);
  expect(existsSync(file)).toBe(false);
  await store.read('s', KEY);
  expect(existsSync(file)).toBe(true);
});

test("the shop's own tables and user_version are left alone", async () => {
  const file = newFile();
  const db = peek(file).exec('CREATE TABLE orders (id); PRAGMA user_version = 7');
  await open(file).update('s', KEY, () => ORDER);
  expect(db.pragma('user_version', { simple: true })).toBe(7);
  const others = db.prepare("SELECT name FROM sqlite_master WHERE tbl_name NOT LIKE 'nordea%'").pluck().all();
  expect(others.join()).toBe('orders');
});

test("an update waits for another connection's lock without blocking the process", async () => {
  const file = newFile();
  const store = open(file);
  await store.read('s', KEY);
  const other = peek(file).exec('BEGIN IMMEDIATE');
  setTimeout(() => other.exec('COMMIT'), 30);
  await store.update('s', KEY, () => ORDER);
  expect(await store.read('s', KEY)).toBe('x');
});

test('a newer schema is refused', async () => {
  const file = newFile();
  await open(file).read('s', KEY);
  peek(file).exec('INSERT INTO nordea_schema VALUES (3)');
  await expect(open(file).update('s', KEY, () => ORDER)).rejects.toThrow(
    failure('SCHEMA_TOO_NEW', 'version 3'),
  );
});

test('an older schema gets just the migrations that it lacks, in order', () => {
  expect(pendingMigrations(['a', 'b', 'c'], 1)).toEqual([
    { to: 2, sql: 'b' },
    { to: 3, sql: 'c' },
  ]);
});

test('a file that is no database gives an error that says so, and no form', async () => {
  const file = newFile();
  writeFileSync(file, 'not a database, but long enough to be taken for one'.repeat(20));
  const shop = await openShop({ store: open(file) });
  await expect(shop.checkout()).rejects.toThrow(/HTTP 503.*not a database/);
});

test('closing finishes the updates that are waiting, and refuses later ones', async () => {
  const file = newFile();
  const store = sqliteStore(file);
  await Promise.all([store.update('s', KEY, () => ORDER), store.close()]);
  await expect(store.read('s', KEY)).rejects.toThrow(failure('CLOSED'));
  expect(await open(file).read('s', KEY)).toBe('x');
});

test.each([undefined, '', ' '])(
  'the path %p is refused, since SQLite would take it for a temporary file',
  (path) => {
    expect(() => sqliteStore(path)).toThrow(failure('OPTIONS', 'path'));
  },
);
