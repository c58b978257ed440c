import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { afterTest } from '../support/cleanup';
import { closedAfterTest, describeStores, placeForTest } from '../support/databases';
import { storeAt } from '../support/places';
import { loadRelease } from '../support/release';
import { order } from './orders';

const SCOPE = 'test:55082';
const ORDER = order('owed', 'x', { movedAt: [1] });

async function atVersion1(kind) {
  const made = await placeForTest(kind);
  const run = (sql) => (made.admin ? made.admin.query(sql) : new Database(made.place).exec(sql).close());
  await run(readFileSync(join(__dirname, `../fixtures/format-1/${kind}.sql`), 'utf8'));
  return { ...made, run, store: closedAfterTest(storeAt(made.place)) };
}

describeStores(
  (kind) => {
    test('rows from schema 1 are undated, also those that a released process saves after the upgrade', async () => {
      const { store, place } = await atVersion1(kind);
      const { sqliteStore, postgresStore } = loadRelease();
      const old = closedAfterTest((kind === 'SQLite' ? sqliteStore : postgresStore)(place));
      await old.read(SCOPE, { orderId: 'owed' });
      await store.update(SCOPE, { orderId: 'owed' }, () => ORDER);
      for (const orderId of ['late', 'pending']) await old.update(SCOPE, { orderId }, () => order(orderId));
      expect((await store.undated(SCOPE, 9)).sort().join(' ')).toBe('expired late pending refunded review');
    });
  },
  ['SQLite', 'PostgreSQL'],
);

describeStores(() => {
  test('a role that could write the tables of schema 1 can write those of schema 2', async () => {
    const { place, store, run, schema } = await atVersion1('PostgreSQL');
    await run(`CREATE ROLE ${schema}; GRANT USAGE ON SCHEMA ${schema} TO ${schema};
      GRANT SELECT, INSERT, UPDATE ON ALL TABLES IN SCHEMA ${schema} TO ${schema}`);
    afterTest(() => run(`DROP OWNED BY ${schema}; DROP ROLE ${schema}`));
    await store.undated(SCOPE, 1);
    const url = new URL(place);
    url.searchParams.set('options', `-c search_path=${schema} -c role=${schema}`);
    const limited = closedAfterTest(storeAt(url.href));
    await limited.update(SCOPE, { orderId: 'owed' }, () => ORDER);
    expect(await limited.moved(SCOPE, { from: 0, before: 2, limit: 9 })).toHaveLength(1);
  });
}, ['PostgreSQL']);
