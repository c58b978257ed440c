// A database of the soak's own, and what can be done to it.
const { renameSync, rmSync } = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { newPlace, storeAt } = require('../support/places');
const { startServer } = require('../support/servers');
const { BACKUPS } = require('./backups');
const { startRelay } = require('./relay');

async function sqlite() {
  const { place, drop } = await newPlace('SQLite');
  const open = () => new (require('better-sqlite3'))(place, { timeout: 30_000 });
  const copy = `${place}.backup`;

  /** A file has no server to lose. Its outage is another program that holds the write lock. */
  async function lock(ms) {
    const db = open().exec('BEGIN IMMEDIATE');
    await sleep(ms);
    db.close();
  }

  function restore() {
    for (const suffix of ['-wal', '-shm']) rmSync(place + suffix, { force: true });
    renameSync(copy, place);
  }

  function fallBack() {
    const db = open();
    db.prepare('ATTACH ? AS copy').run(copy);
    const tables = db
      .prepare("SELECT name FROM sqlite_schema WHERE type = 'table' AND name LIKE 'nordea%'")
      .all();
    const refill = ({ name }) =>
      `DELETE FROM main.${name}; INSERT INTO main.${name} SELECT * FROM copy.${name};`;
    db.exec(`BEGIN IMMEDIATE; ${tables.map(refill).join('')} COMMIT`).close();
  }

  async function backUp() {
    const store = storeAt(place);
    await store.backup(copy).finally(() => store.close());
    return { restore, fallBack };
  }

  const url = `sqlite:${place}`;
  return { url, directUrl: url, place, outages: { lock }, backUp, drop };
}

async function onServer(kind) {
  const server = await startServer(kind);
  const made = await newPlace(kind, server.url);
  const relay = await startRelay(made.place);

  const between = (begin, end) => async (ms) => {
    await begin();
    await sleep(ms);
    await end();
  };
  const outages = {
    kill: between(server.kill, server.start),
    freeze: between(server.freeze, server.thaw),
    restart: between(server.stop, server.start),
    disconnect: (ms) => relay.downDuring(() => sleep(ms)),
    stall: (ms) => relay.stalledDuring(() => sleep(ms)),
  };

  async function backUp() {
    const restore = await BACKUPS[kind](made, relay);
    return { restore, fallBack: () => relay.downDuring(restore) };
  }

  async function drop() {
    relay.close();
    server.thaw();
    // The server goes whether or not it still answers.
    await made.drop().catch(() => {});
    await server.remove();
  }

  return { url: relay.address, directUrl: made.place, place: made.place, outages, backUp, drop };
}

/**
 * `url` is for the shop, and `directUrl` leads past the relay. `backUp` gives two ways back: `restore` while the shop
 * is stopped, and `fallBack` under its running processes, as in a failover to a late replica.
 */
const newDatabase = (kind) => (kind === 'SQLite' ? sqlite() : onServer(kind));

module.exports = { newDatabase };
