// What can be done to each kind of database. `backUp` gives the function that restores that backup.
const { renameSync, rmSync } = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { newPlace, storeAt } = require('../support/places');
const { startRelay } = require('./relay');

const TABLES = ['nordea_orders', 'nordea_payments', 'nordea_movements'];
const ROWS_AT_ONCE = 1000;

function sqlite({ place }) {
  /** A file has no server to lose. Its outage is another program that holds the write lock. */
  async function lock(ms) {
    const db = new (require('better-sqlite3'))(place, { timeout: 30_000 });
    db.exec('BEGIN IMMEDIATE');
    await sleep(ms);
    db.close();
  }
  async function backUp() {
    const store = storeAt(place);
    await store.backup(`${place}.backup`).finally(() => store.close());
    return () => {
      for (const suffix of ['-wal', '-shm']) rmSync(place + suffix, { force: true });
      renameSync(`${place}.backup`, place);
    };
  }
  return { address: place, restart: lock, cutOff: lock, backUp, close() {} };
}

async function postgres({ place, admin }) {
  const each = (statement) => TABLES.map(statement).join(';');
  async function backUp() {
    // One text is one transaction.
    await admin.query(`SET TRANSACTION ISOLATION LEVEL REPEATABLE READ;
      ${each((table) => `CREATE TABLE copy_${table} AS TABLE ${table}`)}`);
    return () =>
      admin.query(
        each(
          (table) => `TRUNCATE ${table}; INSERT INTO ${table} TABLE copy_${table}; DROP TABLE copy_${table}`,
        ),
      );
  }
  return { ...(await startRelay(place)), backUp };
}

async function mariadb({ place, admin }) {
  async function backUp() {
    const connection = await admin.getConnection();
    const copies = new Map();
    await connection.query('START TRANSACTION WITH CONSISTENT SNAPSHOT');
    for (const table of TABLES)
      copies.set(table, (await connection.query({ sql: `SELECT * FROM ${table}`, rowsAsArray: true }))[0]);
    await connection.query('COMMIT').finally(() => connection.release());
    return async () => {
      for (const [table, rows] of copies) {
        await admin.query(`TRUNCATE ${table}`);
        for (let at = 0; at < rows.length; at += ROWS_AT_ONCE)
          await admin.query(`INSERT INTO ${table} VALUES ?`, [rows.slice(at, at + ROWS_AT_ONCE)]);
      }
    };
  }
  return { ...(await startRelay(place)), backUp };
}

/** `address` is for the shops, and `place` leads past the relay. */
async function newDatabase(kind) {
  const made = await newPlace(kind);
  const database = await { SQLite: sqlite, PostgreSQL: postgres, MariaDB: mariadb }[kind](made);
  async function drop() {
    database.close();
    await made.drop();
  }
  return { ...database, place: made.place, drop };
}

module.exports = { newDatabase };
