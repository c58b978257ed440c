// What the package is measured beside: routes that do nothing, or a hand-written return with one UPDATE.
const { createHmac, timingSafeEqual } = require('node:crypto');
const express = require('express');
const { TEST_KEY } = require('express-nordea-epayment/protocol');

const { place, page, location } = JSON.parse(process.env.BENCH);
const KEY = Buffer.from(TEST_KEY, 'hex');
const TABLE = 'CREATE TABLE payments (stamp TEXT PRIMARY KEY, status TEXT NOT NULL, bank_id TEXT)';
const UPDATE = "UPDATE payments SET status = 'paid', bank_id = $1 WHERE stamp = $2 AND status = 'pending'";

async function postgres() {
  const pool = new (require('pg').Pool)({ connectionString: place });
  await pool.query(TABLE);
  return {
    add: (stamps) => pool.query("INSERT INTO payments SELECT unnest($1::text[]), 'pending'", [stamps]),
    pay: async (bankId, stamp) => (await pool.query(UPDATE, [bankId, stamp])).rowCount,
  };
}

function sqlite() {
  const db = new (require('better-sqlite3'))(place);
  db.exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; ${TABLE}`);
  const [insert, update] = ["INSERT INTO payments VALUES (?, 'pending', NULL)", UPDATE].map((sql) =>
    db.prepare(sql),
  );
  return {
    add: db.transaction((stamps) => stamps.forEach((stamp) => insert.run(stamp))),
    pay: (bankId, stamp) => update.run({ 1: bankId, 2: stamp }).changes,
  };
}

async function main() {
  const app = express().use(express.urlencoded({ extended: false }));
  const redirect = (res) => res.status(303).set('Location', location).end();
  if (place) {
    const db = await (place.startsWith('postgres') ? postgres() : sqlite());
    app.post('/pay/return', async ({ body }, res) => {
      const message = Object.values(body).slice(0, 5).join('&');
      const expected = createHmac('sha256', KEY).update(message).digest().subarray(0, 16);
      const sealed = timingSafeEqual(expected, Buffer.from(body.NB_HMAC, 'hex'));
      if (sealed && (await db.pay(body.NB_PAID, body.NB_RETURN_STAMP))) redirect(res);
      else res.sendStatus(400);
    });
    app.post('/add', express.json({ limit: '9mb' }), async ({ body }, res) => res.json(await db.add(body)));
  } else {
    app.post('/pay/checkout', (req, res) => res.send(page));
    app.post('/pay/return', (req, res) => redirect(res));
  }
  const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
}

process.on('disconnect', () => process.exit());
main();
