import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { memoryStore } from 'express-nordea-epayment';
import { postgresStore } from 'express-nordea-epayment/postgres';
import { sqliteStore } from 'express-nordea-epayment/sqlite';
import { Pool } from 'pg';
import { afterTest, tempFolder } from './cleanup';

export const POSTGRES_URL = process.env.TEST_POSTGRES_URL;

/** An empty schema that is dropped after the test: its address, and a pool for looking into it. */
export async function postgresSchema() {
  const schema = `test_${randomBytes(8).toString('hex')}`;
  const url = new URL(POSTGRES_URL);
  url.searchParams.set('options', `-c search_path=${schema}`);
  const admin = new Pool({ connectionString: url.href });
  await admin.query(`CREATE SCHEMA ${schema}`);
  afterTest(async () => {
    await admin.query(`DROP SCHEMA ${schema} CASCADE`);
    await admin.end();
  });
  url.searchParams.set('application_name', schema);
  return { url: url.href, admin, schema };
}

export function closedAfterTest(store) {
  afterTest(() => store.close());
  return store;
}

export function storeAt(place) {
  return place.startsWith('postgres') ? postgresStore(place) : sqliteStore(place);
}

export async function newPlace(kind) {
  return kind === 'PostgreSQL' ? (await postgresSchema()).url : join(tempFolder(), 'payments.db');
}

/** Gives a function that opens one more connection to the same new, empty data. */
export async function newDatabase(kind) {
  const memory = memoryStore();
  const place = kind !== 'memory' && (await newPlace(kind));
  return () => (place ? closedAfterTest(storeAt(place)) : memory);
}

export function describeStores(body, kinds = ['memory', 'SQLite', 'PostgreSQL']) {
  for (const kind of kinds)
    (kind === 'PostgreSQL' && !POSTGRES_URL ? describe.skip : describe)(kind, () => body(kind));
}
