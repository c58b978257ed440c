// What the manual of 0.2.0 promised beyond that of 0.1.0. Never edit this file: if it fails, mend the package.
import { bankClient } from 'express-nordea-epayment/protocol';
import {
  movementChecks,
  searchChecks,
  startSimulator,
  storeChecks,
  testBuyer,
} from 'express-nordea-epayment/testing';
import request from 'supertest';
import { createShop } from './shop';
import { indexedStore } from './store';

const MINUTE = 60_000;
let bank, shop, nordea, agent, buyer, time, logged;

beforeEach(async () => {
  time = Date.parse('2027-03-10T12:00:00Z');
  logged = [];
  const now = () => new Date(time);
  const log = (fields, message) => logged.push(`${message} ${Object.values(fields).join(' ')}`);
  bank = await startSimulator({ now });
  shop = createShop({
    store: indexedStore(),
    endpoints: bank.endpoints,
    logger: { warn: log, error: log },
    now,
  });
  ({ nordea } = shop);
  agent = request.agent(shop.app);
  buyer = testBuyer(agent, bank);
});

afterEach(async () => {
  await nordea.close();
  await bank.close();
  expect(logged.filter((line) => line.includes('The released store cannot'))).toEqual([]);
});

async function checkout(orderId, order = shop.newOrder(orderId)) {
  return { order, ...(await buyer.checkout('/pay/checkout', { orderId })) };
}

async function paid(orderId) {
  const visit = await checkout(orderId);
  await visit.pay();
  return visit;
}

/** The cron script runs every twenty minutes. */
async function wait(minutes) {
  for (let passed = 0; passed < minutes; passed += 20) {
    time += 20 * MINUTE;
    await shop.cron();
  }
}

/** A payment to the shop's account that its store has never heard of. */
function payElsewhere(stamp) {
  const address = 'http://shop.test/pay/return';
  const form = bankClient({ mode: 'test', merchantId: '55082' }).payForm({
    ...{ stamp, amountMinor: 89900, currency: 'SEK', reference: '4711' },
    ...{ returnUrl: address, cancelUrl: address, rejectUrl: address },
  });
  return bank.pay(form.fields);
}

const cases = async () => (await nordea.listAttention()).items;
const office = (path) => agent.get(`/admin${path}`).set('X-Staff', 'Operator');
const statement = (options?) => Buffer.from(bank.statement(options));

test('onPaid gets the metadata of the checkout, and has run when the receipt is shown', async () => {
  expect((await (await checkout('1042')).pay()).text).toBe('Thank you for order 1042');
  expect(shop.warehouse.parcels).toMatchObject([{ customer: 'Å 7' }]);
});

test('begin and the JSON checkout give the same form while it is pending, and none once it is paid', async () => {
  const order = shop.newOrder('1042');
  const begun = await buyer.checkout('/api/orders/1042/pay');
  expect((await buyer.checkout('/pay/checkout?format=json', { orderId: '1042' })).stamp).toBe(begun.stamp);
  await begun.pay();
  expect(order.state).toBe('shipped');
  const { body } = await agent.post('/api/orders/1042/pay').expect(200);
  expect(body).toEqual({ resultUrl: expect.stringContaining('http://shop.test/pay/result?') });
});

test('after voidOrder the old price goes to review, and the new one ships', async () => {
  const old = await checkout('1042');
  expect(await shop.changePrice(old.order, 99900)).toMatchObject([{ stamp: old.stamp }]);
  await old.pay();
  await wait(20);
  expect(shop.alerts).toMatchObject([{ reason: 'superseded', payment: { stamp: old.stamp } }]);
  expect(old.order.state).toBe('open');
  await (await checkout('1042', old.order)).pay();
  expect(old.order.state).toBe('shipped');
});

test('an operator may accept less than the price, and onPaid can tell', async () => {
  const old = await checkout('1042');
  await shop.changePrice(old.order, 99900);
  await old.pay();
  const [{ id }] = await cases();
  expect(await nordea.resolveAttention({ id, action: 'accept' })).toMatchObject({
    reviewReason: 'superseded',
  });
  expect(old.order.state).toBe('underpaid');
});

test('an order that is finished elsewhere, or paid at another price, cannot be checked out', async () => {
  const [final, changed] = [await checkout('final'), await paid('changed')];
  await nordea.voidOrder('final', { final: true });
  changed.order.amountMinor += 1;
  for (const orderId of ['final', 'changed'])
    await agent.post(`/api/orders/${orderId}/pay`).expect(409, { code: 'ERR_NORDEA_ORDER_SETTLED' });
  await wait(200);
  expect(final.order.state).toBe('open');
});

test('the cron script finds a buyer who never returned, and releases an order that was never paid', async () => {
  const [gone, unpaid] = [await checkout('gone'), await checkout('unpaid')];
  gone.abandon({ paid: true });
  time += 2 * MINUTE;
  expect(await shop.cron()).toMatchObject({ checked: 2, paid: 1, review: 0, expired: 0, failed: 0 });
  await wait(100);
  expect([gone.order.state, unpaid.order.state]).toEqual(['shipped', 'open']);
  await wait(60);
  expect(unpaid.order.state).toBe('released');
});

test('onRefunded hears of each refund, whoever made, settled or recorded it', async () => {
  const { stamp, order } = await paid('1042');
  await nordea.refund({ stamp, amountMinor: 100, idempotencyKey: 'made' });
  expect(order.refundedMinor).toBe(100);
  bank.failNext('repay', 'drop-after');
  const lost = await nordea.refund({ stamp, amountMinor: 200, idempotencyKey: 'settled' });
  await nordea.resolveRefund({ stamp, refundId: lost.id, outcome: 'succeeded' });
  await nordea.recordRefund({ stamp, amountMinor: 89600, idempotencyKey: 'recorded' });
  await wait(20);
  expect([...shop.creditNotes.values()]).toMatchObject([
    { kind: 'amount', settledBy: 'bank' },
    { kind: 'amount', settledBy: 'operator' },
    { kind: 'recorded' },
  ]);
  expect(order.refundedMinor).toBe(89900);
});

test('a settlement can be corrected, and the next refund needs the new NB_PAID', async () => {
  const { stamp } = await paid('1042');
  bank.failNext('repay', 'drop-after');
  const { id: refundId } = await nordea.refund({ stamp, amountMinor: 200, idempotencyKey: 'lost' });
  await nordea.resolveRefund({ stamp, refundId, outcome: 'failed' });
  const [{ bankId }] = bank.payments()[0].repayments;
  await nordea.resolveRefund({ stamp, refundId, outcome: 'succeeded', correct: true, bankId });
  expect(await nordea.refund({ stamp, idempotencyKey: 'rest' })).toMatchObject({
    status: 'succeeded',
    amountMinor: 89700,
  });
});

test('a failing onPaid opens a case and fails health, until it succeeds', async () => {
  await agent.get('/health/payments').expect(200, { ok: true, problems: [] });
  shop.warehouse.open = false;
  const { order } = await paid('1042');
  await wait(60);
  expect(shop.alerts).toMatchObject([
    {
      reason: 'handler_failing',
      failing: { handler: 'onPaid', lastError: expect.stringContaining('closed') },
    },
  ]);
  const { body } = await agent.get('/health/payments').expect(503);
  expect(body.problems).toEqual([{ code: 'handler_failing', message: expect.any(String) }]);

  shop.warehouse.open = true;
  await wait(80);
  expect([order.state, await cases()]).toEqual(['shipped', []]);
  await agent.get('/health/payments').expect(200);
});

test('an order that is refunded in full while onPaid fails is never shipped', async () => {
  shop.warehouse.open = false;
  const { stamp, order } = await paid('1042');
  await nordea.refund({ stamp, idempotencyKey: 'all' });
  shop.warehouse.open = true;
  await wait(80);
  expect(order).toMatchObject({ state: 'open', refundedMinor: 89900 });
});

test('a payment that the store lacks opens a case, and can be adopted and accepted', async () => {
  const order = shop.newOrder('1042');
  const page = await agent.post('/pay/return').accept('html').type('form').send(payElsewhere('LOST1'));
  expect(page.text).toBe('Do not pay again. Sealed: true');
  expect(await cases()).toMatchObject([
    { reason: 'unknown_payment', confirmation: { stamp: 'LOST1', amountMinor: 89900 } },
  ]);
  await nordea.adoptPayment({ stamp: 'LOST1', orderId: '1042', actor: 'Operator' });
  const open = await cases();
  expect(open).toMatchObject([{ reason: 'adopted', payment: { stamp: 'LOST1', status: 'review' } }]);
  await nordea.resolveAttention({ id: open[0].id, action: 'accept' });
  expect(order.state).toBe('shipped');
});

test('the books list what came and went, oldest first', async () => {
  const { stamp } = await paid('1042');
  await checkout('unpaid');
  time += 24 * 60 * MINUTE;
  const refund = await nordea.refund({ stamp, amountMinor: 100, idempotencyKey: 'part' });
  expect(await shop.books('2027-03-01', '2027-03-31')).toMatchObject([
    { kind: 'payment', amountMinor: 89900, currency: 'SEK', stamp, orderId: '1042' },
    { kind: 'refund', amountMinor: -100, refundId: refund.id },
  ]);
  expect(await shop.books('2027-03-11', '2027-03-11')).toHaveLength(1);
  expect((await office('/books?month=2027-03').expect(200)).text).toContain('https://bank.test/statements');
});

test.each(['csv', 'camt053'])(
  'the nightly job reads %s, finds money and opens no case for it',
  async (format) => {
    const [refunded, gone] = [await paid('refunded'), await checkout('gone')];
    expect(await shop.nightlyAudit(statement({ format }))).toEqual([]);
    gone.abandon({ paid: true });
    bank.failNext('repay', 'drop-after');
    await nordea.refund({ stamp: refunded.stamp, idempotencyKey: 'lost' });
    expect((await shop.nightlyAudit(statement({ format }))).sort()).toEqual([
      `recovered: ${gone.stamp}`,
      `refund_seen: ${refunded.stamp}`,
    ]);
    expect(gone.order.state).toBe('shipped');
    expect(await cases()).toMatchObject([{ reason: 'refund_unknown' }]);
  },
);

test.each([...storeChecks, ...searchChecks, ...movementChecks])("the shop's store: $name", ({ run }) =>
  run(indexedStore()),
);
