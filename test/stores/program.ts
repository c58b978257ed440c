// Shop programs whose user or whose end matters, and which therefore need a process of their own.
import { chmodSync, chownSync } from 'node:fs';
import { nordeaCheckout } from 'express-nordea-epayment';
import { mysqlStore } from 'express-nordea-epayment/mysql';
import { postgresStore } from 'express-nordea-epayment/postgres';
import { sqliteStore } from 'express-nordea-epayment/sqlite';
import { createPool } from 'mysql2/promise';
import { Pool } from 'pg';

const NOBODY = 65534;
const ORDER = { orderId: 'a', document: 'x', due: { check: null, call: null, person: null }, payments: [] };
const save = (store) => store.update('s', { orderId: 'a' }, () => ORDER).then(() => 'saved', String);

const isMysql = (url) => url.startsWith('mysql');

/** Neither pool ever closes an idle connection, so a script that one keeps alive stays so, however fast the machine. */
function onPool(url) {
  const pool = isMysql(url)
    ? createPool({ uri: url, connectionLimit: 1 })
    : new Pool({ connectionString: url, max: 1, idleTimeoutMillis: 0 });
  return { pool, store: (isMysql(url) ? mysqlStore : postgresStore)(pool) };
}

/** Stays busy, as a build would, until the background has used the store. The instance is left open. */
async function untilPolled(store) {
  const busy = setInterval(() => {}, 1000);
  let polled;
  const due = (...args) => store.due(...args).finally(polled);
  const nordea = nordeaCheckout({
    ...{ mode: 'test', merchantId: '55082', baseUrl: 'http://shop.test/pay', onPaid() {} },
    store: { ...store, due },
    // This brings the first poll forward too.
    firstCheckAfterMs: 10,
  });
  await new Promise((resolve) => (polled = resolve));
  clearInterval(busy);
  return nordea;
}

const PROGRAMS = {
  async 'read-only'(file) {
    const first = sqliteStore(file);
    await save(first).then(first.close);
    const store = sqliteStore(file);
    // Root may write to any file.
    if (process.getuid() === 0) {
      for (const path of ['.', file]) chownSync(path, NOBODY, NOBODY);
      process.setuid(NOBODY);
    }
    for (const mode of [0o444, 0o644]) {
      chmodSync(file, mode);
      console.log(await save(store));
    }
  },
  async address(url) {
    await untilPolled((isMysql(url) ? mysqlStore : postgresStore)(url));
    console.log('done');
  },
  async pool(url) {
    await untilPolled(onPool(url).store);
    console.log('done');
  },
  async 'pool, and ended the pool'(url) {
    const { pool, store } = onPool(url);
    await untilPolled(store).then((nordea) => nordea.close());
    await pool.end();
    console.log('done');
  },
};

PROGRAMS[process.argv[2]](process.argv[3]);
