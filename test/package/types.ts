// Compiled in a shop's folder that has no driver, once as ESM and once as CommonJS. Each option may be undefined.
import express from 'express';
import {
  copyPayments,
  memoryStore,
  nordeaCheckout,
  optionsFromEnv,
  type AttentionPage,
  type Checkout,
  type Health,
  type MovementIndex,
  type NordeaOptions,
  type Payment,
  type RefundedEvent,
  type SearchableStore,
} from 'express-nordea-epayment';
import { backOffice, type BackOfficeOptions } from 'express-nordea-epayment/back-office';
import { auditStatement, movements, readStatement, type Movement } from 'express-nordea-epayment/books';
import { mongodbStore } from 'express-nordea-epayment/mongodb';
import { mysqlStore } from 'express-nordea-epayment/mysql';
import { postgresStore } from 'express-nordea-epayment/postgres';
import { bankClient, type BankOptions, type PayRequest } from 'express-nordea-epayment/protocol';
import { sqliteStore } from 'express-nordea-epayment/sqlite';
import {
  movementChecks,
  startSimulator,
  storeChecks,
  type SimulatorOptions,
  type StatementOptions,
} from 'express-nordea-epayment/testing';

/** The same options, with `undefined` allowed for each that may be left out. */
type Loose<T> = { [Name in keyof T]: object extends Pick<T, Name> ? T[Name] | undefined : T[Name] };
declare function loose<T>(): Loose<T>;

const sqlite = sqliteStore('payments.db');
const stores: (SearchableStore & MovementIndex)[] = [
  memoryStore(),
  sqlite,
  postgresStore('postgres://127.0.0.1/shop'),
  mysqlStore('mysql://127.0.0.1/shop'),
  mongodbStore('mongodb://127.0.0.1/shop'),
];
const account = { mode: 'test', merchantId: '55082', keys: [{ key: process.env.NORDEA_KEY }] } as const;
const nordea = nordeaCheckout({
  ...optionsFromEnv(process.env),
  store: stores[0],
  namespace: process.env.SHOP,
  shopUrl: (payment) => `/orders/${payment.orderId}`,
  order: async (req) => ({
    orderId: req.path,
    amountMinor: 1,
    currency: 'SEK',
    reference: null,
    locale: 'fi',
  }),
  metadata: (req, order) => ({ cart: order.orderId }),
  onPaid: (payment: Payment, { signal }) => [payment.metadata?.cart, signal.aborted],
  onRefunded: ({ refund }: RefundedEvent, { deliveryId }) => [refund.amountMinor, deliveryId],
  pages: { paid: (req, res, payment) => res.send(payment.orderId), unconfirmed: (req, res) => res.end() },
});
express()
  .use('/pay', nordea.router)
  .use('/admin', backOffice(nordea, { authorize: (req) => req.get('X-User') }));

export async function everyCall(actor: string | undefined, after: string | undefined) {
  const order = { orderId: '1', amountMinor: 1, currency: 'SEK' } as const;
  const checkout: Checkout = await nordea.begin(order, { metadata: undefined });
  const { stamp, orderId } = checkout.payment;
  const page: AttentionPage = await nordea.listAttention({ after });
  const health: Health = await nordea.health();
  await nordea.listAttention({ after: page.next });
  await nordea.voidOrder(orderId, { final: true, actor });
  await nordea.adoptPayment({ stamp, orderId, actor });
  await nordea.refund({ stamp, idempotencyKey: 'k', amountMinor: undefined, actor });
  await nordea.resolveRefund({ stamp, refundId: 'r', outcome: 'failed', correct: true, actor });
  await nordea.reconcile({ waitMs: undefined });
  await sqlite.backup('copy.db');
  await copyPayments({ from: sqlite, to: 'mongodb://127.0.0.1/shop', onProgress: ({ orders }) => orders });

  const bank = await startSimulator(loose<SimulatorOptions>());
  const statement = await readStatement(bank.statement(loose<StatementOptions>()));
  const { findings } = await auditStatement(nordea, statement, { actor });
  const moved: Movement[] = [];
  for await (const each of movements(nordea, { from: '2027-01-01', to: '2027-01-31' })) moved.push(each);

  for (const { run } of [...storeChecks, ...movementChecks]) await run(sqlite, undefined);
  backOffice(nordeaCheckout(loose<NordeaOptions>()), loose<BackOfficeOptions>());
  const request: PayRequest = loose<PayRequest>();
  return [health.ok, findings[0]?.kind, request, bankClient(account), bankClient(loose<BankOptions>())];
}

// @ts-expect-error -- a refund needs its idempotency key
export const refused = () => nordea.refund({ stamp: 'A' });
