import { postgresStore } from 'express-nordea-epayment/postgres';
import { Client, Pool } from 'pg';
import { afterTest, deadUrl } from '../support/cleanup';
import { closedAfterTest, describeStores, postgresSchema } from '../support/databases';
import { failure } from '../support/sealed';
import { MINUTE, openShop } from '../support/shop';

const KEY = { orderId: 'a' };
const order = (orderId, document = 'x') => ({
  orderId,
  document,
  due: { check: null, call: null, person: null },
  payments: [],
});
const open = (target) => closedAfterTest(postgresStore(target));

function poolAt(url, options = {}) {
  const pool = new Pool({ connectionString: url, ...options });
  afterTest(() => pool.end());
  return pool;
}

test.each([undefined, 'mysql://me:secret@127.0.0.1', new Client()])(
  'what is neither a pool nor an address is refused: %#',
  (target) => {
    expect(() => postgresStore(target)).toThrow(
      new Error('ERR_NORDEA_OPTIONS: postgresStore takes a pg.Pool or a postgres:// address.'),
    );
  },
);

test('a server that is down gives an error, with no password in it', async () => {
  const store = open((await deadUrl()).replace('http://', 'postgres://me:secret@'));
  const { nordea } = await openShop({ store });
  const error = await nordea.getPayments('a').catch((thrown) => thrown);
  expect(error).toEqual(failure('STORE', 'ECONNREFUSED'));
  expect(error.stack).not.toContain('secret');
});

describeStores(() => {
  test('servers that start at once migrate once, into tables of their own', async () => {
    const { url, admin, schema } = await postgresSchema();
    await Promise.all(
      Array.from({ length: 8 }, (_, n) => open(url).update('s', { orderId: `${n}` }, () => order(`${n}`))),
    );
    const { rows } = await admin.query('SELECT tablename FROM pg_tables WHERE schemaname = $1 ORDER BY 1', [
      schema,
    ]);
    expect(rows.map((row) => row.tablename)).toEqual([
      'nordea_movements',
      'nordea_orders',
      'nordea_payments',
      'nordea_schema',
    ]);
    expect((await admin.query('SELECT * FROM nordea_schema')).rows).toEqual([{ version: 1 }, { version: 2 }]);
  });

  test('a newer schema is refused', async () => {
    const { url, admin } = await postgresSchema();
    await open(url).read('s', KEY);
    await admin.query('INSERT INTO nordea_schema VALUES (3)');
    await expect(open(url).read('s', KEY)).rejects.toThrow(failure('SCHEMA_TOO_NEW'));
  });

  test("the shop's pool may have a single connection, and is left open", async () => {
    const pool = poolAt((await postgresSchema()).url, { max: 1 });
    const store = postgresStore(pool);
    const shop = await openShop({ store, onPaid: () => pool.query('SELECT 1') });
    const visits = await Promise.all(['a', 'b', 'c'].map((orderId) => shop.paid({ orderId })));
    expect(await Promise.all(visits.map(shop.status))).toEqual(['paid', 'paid', 'paid']);
    await store.close();
    expect((await pool.query('SELECT 1 AS one')).rows).toEqual([{ one: 1 }]);
  });

  test('a pool with no free connection gives an error, not a wait without end', async () => {
    const pool = poolAt((await postgresSchema()).url, { max: 1 });
    const store = open(pool);
    await store.read('s', KEY);
    const held = await pool.connect();
    jest.useFakeTimers();
    const outcome = store.read('s', KEY).catch((error) => error.message);
    await jest.advanceTimersByTimeAsync(10_000);
    jest.useRealTimers();
    held.release();
    expect(await outcome).toContain('pool is used up');
  });

  test.each(['an address', 'a pool'])('a store on %s survives dropped connections', async (how) => {
    const { url, admin, schema } = await postgresSchema();
    const shop = await openShop({ store: open(how === 'a pool' ? poolAt(url) : url) });
    for (const orderId of ['a', 'b', 'c']) {
      const visit = await shop.checkout({ orderId });
      const drop = 'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = $1';
      expect((await admin.query(drop, [schema])).rowCount).toBeGreaterThan(0);
      expect((await visit.pay()).status).toBe(200);
    }
    expect(shop.onPaid).toHaveBeenCalledTimes(3);
  });

  test('a refund whose commit went through unheard is never sent, and ends with a person', async () => {
    const pool = poolAt((await postgresSchema()).url);
    const shop = await openShop({ store: open(pool) });
    const { stamp } = await shop.paid();
    const query = pool.query.bind(pool);
    pool.query = async (config) => {
      const result = await query(config);
      if (!config.text.includes('INSERT')) return result;
      pool.query = query;
      throw new Error('Connection terminated unexpectedly');
    };
    expect((await shop.nordea.refund({ stamp, idempotencyKey: 'k' })).status).toBe('pending');
    await shop.reconcileAfter(2 * MINUTE);
    expect((await shop.payment({ stamp })).refunds).toMatchObject([{ status: 'unknown' }]);
    expect(shop.sent('repay')).toEqual([]);
  });

  test('a value that the database refuses fails only its own update', async () => {
    const store = open((await postgresSchema()).url);
    const results = await Promise.allSettled([
      store.update('s', { orderId: 'b' }, () => order('b', '\0')),
      store.update('s', KEY, () => order('a')),
    ]);
    expect(results.map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
    expect(await store.read('s', KEY)).toBe('x');
  });
}, ['PostgreSQL']);
