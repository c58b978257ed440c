// Runs in the folder of a shop that has installed the package, and takes a payment through it.
const assert = require('node:assert');
const express = require('express');
const { nordeaCheckout, NordeaError } = require('express-nordea-epayment');
const { backOffice } = require('express-nordea-epayment/back-office');
const { startSimulator, testBuyer } = require('express-nordea-epayment/testing');
const supertest = require('supertest');

async function main([drivers]) {
  const imported = await import('express-nordea-epayment');
  assert.equal(imported.NordeaError, NordeaError);
  const { sqliteStore } = await import('express-nordea-epayment/sqlite');
  const { postgresStore } = await import('express-nordea-epayment/postgres');
  const { kvv, TEST_KEY } = await import('express-nordea-epayment/protocol');
  assert.equal(kvv(TEST_KEY), 'FF365893D899291C3BF505FB3175E880');
  if (drivers === 'without-drivers') {
    assert.throws(() => sqliteStore('payments.db'), /Run: npm install better-sqlite3@12$/);
    assert.throws(() => postgresStore('postgres://127.0.0.1/shop'), /Run: npm install pg$/);
  }

  const bank = await startSimulator();
  const paid = [];
  const nordea = nordeaCheckout({
    ...{ mode: 'test', merchantId: '55082', baseUrl: 'http://shop.test/pay', endpoints: bank.endpoints },
    order: (req) => ({ orderId: req.body.orderId, amountMinor: 89900, currency: 'SEK' }),
    onPaid: ({ orderId }) => paid.push(orderId),
  });
  const app = express()
    .use('/pay', nordea.router)
    .use('/admin', backOffice(nordea, { authorize: () => 'Operator' }));
  const visit = await testBuyer(supertest.agent(app), bank).checkout('/pay/checkout', { orderId: '1042' });
  assert.match((await visit.pay()).text, /Tack för din betalning/);
  assert.deepEqual(paid, ['1042']);
  assert.equal((await nordea.refund({ stamp: visit.stamp, idempotencyKey: 'k' })).status, 'succeeded');
  await supertest(app).get('/admin').expect(200, /1042/);
  // The instance is not closed: its timer must not keep the process alive.
  await bank.close();
}

main(process.argv.slice(2));
