// What the package is measured beside: a hand-written checkout and return, each one HMAC and one durable statement.
const { createHmac, randomInt, randomUUID, timingSafeEqual } = require('node:crypto');
const express = require('express');
const { TEST_KEY } = require('express-nordea-epayment/protocol');

const { place, pagePadding = 0, locationPadding = 0 } = JSON.parse(process.env.BENCH);
const KEY = Buffer.from(TEST_KEY, 'hex');
const TABLE = `CREATE TABLE payments (stamp VARCHAR(20) PRIMARY KEY, order_id VARCHAR(100) NOT NULL,
  reference VARCHAR(25) NOT NULL, status VARCHAR(10) NOT NULL, bank_id VARCHAR(26))`;
const INSERT = "INSERT INTO payments VALUES (?, ?, ?, 'pending', NULL)";
const UPDATE = "UPDATE payments SET status = 'paid', bank_id = ? WHERE stamp = ? AND status = 'pending'";

// Each driver is used as its manual shows, with its default pool. A statement gives the number of rows changed.
function postgres() {
  const pool = new (require('pg').Pool)({ connectionString: place });
  return (sql) => {
    let position = 0;
    const text = sql.replace(/\?/g, () => `$${++position}`);
    return async (...values) => (await pool.query(text, values)).rowCount;
  };
}

function mysql() {
  const pool = require('mysql2/promise').createPool(place);
  return (sql) =>
    async (...values) =>
      (await pool.execute(sql, values))[0].affectedRows;
}

function sqlite() {
  const db = new (require('better-sqlite3'))(place);
  db.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON');
  return (sql) => {
    const statement = db.prepare(sql);
    return (...values) => statement.run(values).changes;
  };
}

async function onSql(prepare) {
  await prepare(TABLE)();
  return { insert: prepare(INSERT), update: prepare(UPDATE) };
}

async function mongodb() {
  const db = new (require('mongodb').MongoClient)(place).db();
  // Asked for a majority, a single server does not wait for its journal.
  const w = (await db.command({ hello: 1 })).setName ? 'majority' : 1;
  const payments = db.collection('payments', { writeConcern: { w, journal: true } });
  return {
    insert: (_id, orderId, reference) => payments.insertOne({ _id, orderId, reference, status: 'pending' }),
    update: async (bankId, _id) =>
      (await payments.updateOne({ _id, status: 'pending' }, { $set: { status: 'paid', bankId } }))
        .modifiedCount,
  };
}

function openPayments() {
  if (!place) return { insert: () => 1, update: () => 1 };
  if (/^mongodb/.test(place)) return mongodb();
  return onSql((/^postgres/.test(place) ? postgres : /^mysql/.test(place) ? mysql : sqlite)());
}

const sealOf = (values) => createHmac('sha256', KEY).update(values.join('&')).digest().subarray(0, 16);

async function main() {
  const { insert, update } = await openPayments();
  const [padding, location] = ['x'.repeat(pagePadding), `/${'x'.repeat(locationPadding)}`];

  const app = express().use(express.urlencoded({ extended: false }));
  app.post('/pay/checkout', async ({ body }, res) => {
    const [stamp, reference] = [randomUUID().replaceAll('-', '').slice(-20), String(randomInt(1e12, 1e13))];
    await insert(stamp, body.orderId, reference);
    const seal = sealOf([stamp, '55082', '899,00', 'SEK', reference]).toString('hex');
    res.send(
      `"NB_STAMP" value="${stamp}" "NB_DB_REF" value="${reference}" "NB_HMAC" value="${seal}"${padding}`,
    );
  });
  app.post('/pay/return', async ({ body }, res) => {
    const sealed = timingSafeEqual(sealOf(Object.values(body).slice(0, 5)), Buffer.from(body.NB_HMAC, 'hex'));
    if (sealed && (await update(body.NB_PAID, body.NB_RETURN_STAMP)))
      res.status(303).set('Location', location).end();
    else res.sendStatus(400);
  });
  const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
}

process.on('disconnect', () => process.exit());
main();
