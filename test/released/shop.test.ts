// What the manual of 0.1.0 promised. Never edit this file: if it fails, mend the package.
import { searchChecks, startSimulator, storeChecks, testBuyer } from 'express-nordea-epayment/testing';
import request from 'supertest';
import { createShop } from './shop';
import { releasedStore } from './store';

const HOUR = 3_600_000;
let bank, shop, nordea, agent, buyer, time, logged;

beforeEach(async () => {
  time = Date.parse('2027-03-10T12:00:00Z');
  logged = [];
  const now = () => new Date(time);
  const log = (fields, message) => logged.push(`${message} ${Object.values(fields).join(' ')}`);
  bank = await startSimulator({ now });
  shop = createShop({
    store: releasedStore(),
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

async function checkout(orderId) {
  const order = shop.newOrder(orderId);
  return { order, ...(await buyer.checkout('/pay/checkout', { orderId })) };
}

async function paid(orderId) {
  const visit = await checkout(orderId);
  await visit.pay();
  return visit;
}

/** An hour at a time, as a clock that is right would go. */
async function wait(hours) {
  for (let hour = 0; hour < hours; hour++) {
    time += HOUR;
    await nordea.reconcile();
  }
}

const office = (path) => agent.get(`/admin${path}`).set('X-Staff', 'Operator');

test('a buyer pays, the order ships once, and another checkout leads to the receipt', async () => {
  const visit = await checkout('1042');
  expect((await visit.pay()).text).toBe('Thank you for order 1042');
  const again = await agent.post('/pay/checkout').type('form').send({ orderId: '1042' }).expect(303);
  expect(new URL(again.headers.location, 'http://shop.test/pay/').pathname).toBe('/pay/result');
  await wait(1);
  expect(shop.shipped).toHaveLength(1);
  expect(await nordea.getPayments('1042')).toMatchObject([
    {
      stamp: visit.stamp,
      status: 'paid',
      amountMinor: 89900,
      currency: 'SEK',
      refundedMinor: 0,
      refunds: [],
    },
  ]);
});

test("the shop's own route serves the form, to a client that accepts JSON too", async () => {
  const order = shop.newOrder('1042');
  await agent.post('/orders/1042/pay').accept('json').expect(200).expect('Content-Type', /html/);
  await (await buyer.checkout('/orders/1042/pay')).pay();
  expect(order.state).toBe('shipped');
});

test("refusals reach the shop's error handler", async () => {
  await agent.post('/pay/checkout').type('form').send({ orderId: 'none' }).expect(404, {
    code: 'ERR_NORDEA_UNKNOWN_ORDER',
  });
  await agent.get('/admin').expect(403, { code: 'ERR_NORDEA_FORBIDDEN' });
});

test('a check finds the money of a buyer who never returned', async () => {
  const visit = await checkout('1042');
  visit.abandon({ paid: true });
  time += HOUR;
  expect(await nordea.reconcile()).toMatchObject({ checked: 1, paid: 1, expired: 0, failed: 0 });
  expect(visit.order.state).toBe('shipped');
});

test('a cancelled payment expires after a day, and money that comes later waits for a person', async () => {
  const visit = await checkout('1042');
  expect((await visit.cancel()).text).toBe('Order 1042 is not paid');
  await wait(23);
  expect(visit.order.state).toBe('open');
  await wait(3);
  expect(visit.order.state).toBe('released');

  visit.abandon({ paid: true });
  expect(await nordea.check(visit.stamp)).toMatchObject({ status: 'review', reviewReason: 'late' });
  await wait(1);
  expect(shop.alerts).toMatchObject([{ reason: 'late', payment: { stamp: visit.stamp } }]);
  await nordea.resolveAttention({ id: shop.alerts[0].id, action: 'accept', actor: 'Operator' });
  await wait(1);
  expect(visit.order.state).toBe('shipped');
});

test('a form that was voided ships nothing', async () => {
  const visit = await checkout('1042');
  await agent.post('/orders/1042/void').expect(200, '1');
  await visit.pay();
  await wait(1);
  expect(shop.alerts).toMatchObject([{ reason: 'superseded' }]);
  expect(shop.shipped).toEqual([]);
});

test('a refund goes out once for each key', async () => {
  const { stamp } = await paid('1042');
  const part = { stamp, amountMinor: 10000, idempotencyKey: 'part' };
  const first = await nordea.refund(part);
  expect(first).toMatchObject({ status: 'succeeded', amountMinor: 10000, settledBy: 'bank' });
  expect((await nordea.refund(part)).id).toBe(first.id);
  expect(await nordea.refund({ stamp, idempotencyKey: 'rest' })).toMatchObject({ amountMinor: 79900 });
  expect((await nordea.getPayment(stamp)).refundedMinor).toBe(89900);
  expect(bank.payments()[0].repayments).toHaveLength(2);
});

test('a refund whose answer is lost blocks others until a person settles it', async () => {
  const { stamp } = await paid('1042');
  bank.failNext('repay', 'drop-after');
  const lost = await nordea.refund({ stamp, amountMinor: 10000, idempotencyKey: 'lost' });
  expect(lost.status).toBe('unknown');
  await expect(nordea.refund({ stamp, amountMinor: 100, idempotencyKey: 'next' })).rejects.toMatchObject({
    code: 'ERR_NORDEA_REFUND_BLOCKED',
  });
  await wait(1);
  expect(shop.alerts).toMatchObject([{ reason: 'refund_unknown' }]);
  expect((await office('/?q=none').expect(200)).text).toContain(stamp);

  await nordea.resolveRefund({ stamp, refundId: lost.id, outcome: 'succeeded', actor: 'Operator' });
  await nordea.recordRefund({ stamp, amountMinor: 5000, idempotencyKey: 'in cash' });
  expect((await nordea.getPayment(stamp)).refundedMinor).toBe(15000);
  expect((await office('/?q=none').expect(200)).text).not.toContain(stamp);
});

test('the back office lists, finds, shows and exports payments', async () => {
  const [first, second] = [await paid('Order-A'), await checkout('Order-B')];
  expect((await office('/').expect(200)).text).toMatch(/Order-A.*Order-B|Order-B.*Order-A/s);
  const found = (await office('/?q=order-a').expect(200)).text;
  expect([found.includes(first.stamp), found.includes(second.stamp)]).toEqual([true, false]);
  expect((await office(`/payment?stamp=${first.stamp}`).expect(200)).text).toContain('Order-A');
  const rows = (await office('/export.csv').expect(200)).text.trim().split(/\r?\n/);
  expect(rows).toHaveLength(3);
  expect(rows.find((row) => row.includes(first.stamp))).toMatch(/Order-A.*899,00/);
});

test.each([...storeChecks, ...searchChecks])("the shop's store: $name", ({ run }) => run(releasedStore()));
