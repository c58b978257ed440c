// Shop programs whose user or whose end matters, and which therefore need a process of their own.
import { chmodSync, chownSync } from 'node:fs';
import { mysqlStore } from 'express-nordea-epayment/mysql';
import { postgresStore } from 'express-nordea-epayment/postgres';
import { sqliteStore } from 'express-nordea-epayment/sqlite';
import { createPool } from 'mysql2/promise';
import { Pool } from 'pg';

const NOBODY = 65534;
const ORDER = { orderId: 'a', document: 'x', due: { check: null, call: null, person: null }, payments: [] };
const save = (store) => store.update('s', { orderId: 'a' }, () => ORDER).then(() => 'saved', String);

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
    for (const [path, mode] of [
      [file, 0o444],
      [file, 0o644],
    ]) {
      chmodSync(path, mode);
      console.log(await save(store));
    }
  },
  async 'mysql address'(url) {
    console.log(await save(mysqlStore(url)));
  },
  async 'mysql pool'(url) {
    const pool = createPool({ uri: url, connectionLimit: 1 });
    const store = mysqlStore(pool);
    await save(store);
    // The shop's own query, on the same connection, must keep the process alive.
    await pool.query('SELECT SLEEP(0.1)');
    console.log(await save(store));
  },
  async 'postgres address'(url) {
    console.log(await save(postgresStore(url)));
  },
  async 'postgres pool'(url) {
    const pool = new Pool({ connectionString: url, idleTimeoutMillis: 0, allowExitOnIdle: true });
    console.log(await save(postgresStore(pool)));
  },
};

PROGRAMS[process.argv[2]](process.argv[3]);
