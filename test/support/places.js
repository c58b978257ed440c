// Empty databases, for the tests, the soak and the benchmarks.
const { randomBytes } = require('node:crypto');
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');

const POSTGRES_URL = process.env.TEST_POSTGRES_URL;

async function newSchema() {
  const { Pool } = require('pg');
  const schema = `test_${randomBytes(8).toString('hex')}`;
  const url = new URL(POSTGRES_URL);
  url.searchParams.set('options', `-c search_path=${schema}`);
  const admin = new Pool({ connectionString: url.href });
  await admin.query(`CREATE SCHEMA ${schema}`);
  url.searchParams.set('application_name', schema);
  const drop = () => admin.query(`DROP SCHEMA ${schema} CASCADE`).finally(() => admin.end());
  return { place: url.href, drop, admin, schema };
}

/** `place` is a path for SQLite, and an address for PostgreSQL. */
async function newPlace(kind) {
  if (kind === 'PostgreSQL') return newSchema();
  const folder = mkdtempSync(join(tmpdir(), 'nordea-'));
  return { place: join(folder, 'payments.db'), drop: () => rmSync(folder, { recursive: true }) };
}

function storeAt(place) {
  return place.startsWith('postgres')
    ? require('express-nordea-epayment/postgres').postgresStore(place)
    : require('express-nordea-epayment/sqlite').sqliteStore(place);
}

function databaseKinds() {
  if (POSTGRES_URL) return ['SQLite', 'PostgreSQL'];
  if (process.env.TEST_NO_SKIPS) throw new Error('Cannot run on PostgreSQL: set TEST_POSTGRES_URL.');
  console.warn('SKIPPING PostgreSQL: set TEST_POSTGRES_URL.');
  return ['SQLite'];
}

module.exports = { POSTGRES_URL, newPlace, storeAt, databaseKinds };
