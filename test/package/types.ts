// Compiled in the shop's folder, once as ESM and once as CommonJS.
import express from 'express';
import { memoryStore, nordeaCheckout, type Payment, type Store } from 'express-nordea-epayment';
import { backOffice } from 'express-nordea-epayment/back-office';
import { postgresStore } from 'express-nordea-epayment/postgres';
import { bankClient } from 'express-nordea-epayment/protocol';
import { sqliteStore } from 'express-nordea-epayment/sqlite';
import { startSimulator, storeChecks } from 'express-nordea-epayment/testing';

const stores: Store[] = [
  memoryStore(),
  sqliteStore('payments.db'),
  postgresStore('postgres://127.0.0.1/shop'),
];
const account = { mode: 'test', merchantId: '55082', keys: [{ key: process.env.NORDEA_KEY }] } as const;
const nordea = nordeaCheckout({
  ...account,
  baseUrl: 'http://shop.test/pay',
  store: stores[0],
  order: async (req) => ({ orderId: req.path, amountMinor: 1, currency: 'SEK' }),
  onPaid: (payment: Payment, { signal }) => [payment.amountMinor, signal.aborted],
  pages: { paid: (req, res, payment) => res.send(payment.orderId) },
});
express()
  .use('/pay', nordea.router)
  .use('/admin', backOffice(nordea, { authorize: (req) => req.get('X-User') }));

export const used = [startSimulator, storeChecks, bankClient(account).check];
// @ts-expect-error -- a refund needs its idempotency key
export const refused = () => nordea.refund({ stamp: 'A' });
