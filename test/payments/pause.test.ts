import { copyPayments, memoryStore } from 'express-nordea-epayment';
import { backOffice } from 'express-nordea-epayment/back-office';
import { failure } from '../support/sealed';
import { DAY, HOUR, MINUTE, openFindingShop, openShop, ORDER } from '../support/shop';

const told = (handler) => handler.mock.calls.map(([{ orderId, payment }]) => orderId ?? payment.orderId);

test('a pause holds the deliveries and refunds of earlier orders in every process, and new orders go on', async () => {
  const shop = await openShop({ onRefunded: jest.fn() });
  const { stamp } = await shop.paid({ orderId: 'paid' });
  const earlier = await shop.nordea.refund({ stamp, amountMinor: 1, idempotencyKey: 'earlier' });
  const [open, silent] = [
    await shop.checkout({ orderId: 'open' }),
    await shop.checkout({ orderId: 'silent' }),
  ];
  await shop.checkout({ orderId: 'abandoned' });
  for (const handler of [shop.onPaid, shop.onRefunded]) handler.mockClear();
  // The checkouts that follow are told from these by no clock.
  await shop.instance({ deliver: false, now: () => new Date(shop.time() + DAY) }).pause({ actor: 'op' });

  await open.pay();
  silent.abandon({ paid: true });
  await expect(shop.nordea.refund({ stamp, idempotencyKey: 'k' })).rejects.toThrow(failure('PAUSED'));
  expect(await shop.nordea.refund({ stamp, amountMinor: 1, idempotencyKey: 'earlier' })).toEqual(earlier);
  await shop.nordea.recordRefund({ stamp, amountMinor: 1, idempotencyKey: 'k' });
  const fresh = await shop.paid({ orderId: 'new' });
  await shop.nordea.refund({ stamp: fresh.stamp, idempotencyKey: 'k' });
  for (const ms of [DAY, DAY]) await shop.reconcileAfter(ms);
  const all = () => [shop.onPaid, shop.onRefunded, shop.onExpired].map((handler) => told(handler).sort());
  expect([...all(), await shop.status(silent)]).toEqual([['new'], ['new'], [], 'paid']);
  expect([await shop.reasons(), await shop.problems()]).toEqual([['paused'], ['paused']]);
  expect(shop.onAttention).toHaveBeenCalledTimes(1);

  await shop.nordea.resolveAttention({ id: 'account.paused', action: 'dismiss' });
  expect(await shop.reasons()).toEqual(['paused']);
  await shop.instance().resume({ actor: 'op' });
  await shop.nordea.reconcile();
  expect(all()).toEqual([['new', 'open', 'silent'], ['new', 'paid'], ['abandoned']]);
  expect([await shop.reasons(), await shop.problems()]).toEqual([[], []]);
});

describe('with findOrder', () => {
  async function foundInPause(offered) {
    const shop = await openFindingShop();
    const visit = await shop.checkout();
    visit.abandon({ paid: true });
    if (!offered) shop.offers.clear();
    await shop.nordea.pause();
    for (const ms of [MINUTE, HOUR]) await shop.reconcileAfter(ms);
    return { shop, visit };
  }

  test('an order that the shop has since fulfilled is a case during the pause, which advises no refund', async () => {
    const { shop } = await foundInPause(false);
    const { message } = (await shop.nordea.listAttention()).items.find(({ payment }) => payment);
    expect(message).toMatch(/^(?!.*refund).*this very payment may already have fulfilled the order/);
  });

  test('one that is cancelled during the pause is asked about again, and not fulfilled', async () => {
    const { shop, visit } = await foundInPause(true);
    expect(shop.findOrder).toHaveBeenCalledTimes(1);
    shop.offers.clear();
    await shop.nordea.resume();
    await shop.nordea.reconcile();
    expect([await shop.status(visit), shop.onPaid.mock.calls]).toEqual(['review', []]);
  });
});

test('without it, an order that is voided again during the pause is not fulfilled', async () => {
  const shop = await openShop();
  const visit = await shop.checkout();
  await shop.nordea.pause();
  await visit.pay();
  await shop.nordea.voidOrder('1042');
  await shop.nordea.resume();
  await shop.nordea.reconcile();
  expect([await shop.reasons(), shop.onPaid.mock.calls]).toEqual([['superseded'], []]);
});

test('a case from before a restore warns that it may have been dealt with', async () => {
  const shop = await openShop();
  const [first, second] = [await shop.checkout({ reference: '1' }), await shop.checkout({ reference: '2' })];
  for (const visit of [first, second]) await visit.pay();
  const message = async () =>
    (await shop.nordea.listAttention()).items.find(({ payment }) => payment).message;
  expect(await message()).not.toContain('dealt with');
  await shop.nordea.pause();
  expect(await message()).toContain('first find out whether it has been dealt with');
});

describe('a job that asks for an amount which the back office has recorded', () => {
  async function jobsRefund({ nordea, agent }, stamp) {
    const recording = { stamp, amount: '10', seen: 0, bankId: 'next' };
    await agent.post('/admin/record').type('form').send(recording).expect(303);
    return nordea.refund({ stamp, amountMinor: 1000, idempotencyKey: 'job' });
  }
  const mount = (app, nordea) =>
    app.use('/pay', nordea.router).use('/admin', backOffice(nordea, { authorize: () => 'Clerk' }));

  test('is refused on a payment that was adopted, whose keys are lost', async () => {
    const shop = await openShop({ mount });
    const { payment, form } = await shop.instance({ store: memoryStore() }).begin(ORDER);
    shop.bank.pay(form.fields);
    await shop.nordea.adoptPayment({ stamp: payment.stamp });
    await expect(jobsRefund(shop, payment.stamp)).rejects.toThrow(failure('IDEMPOTENCY'));
    expect(shop.sent('repay')).toEqual([]);
  });

  test('is sent where nothing has been restored', async () => {
    const shop = await openShop({ mount });
    await jobsRefund(shop, (await shop.paid()).stamp);
    expect(shop.sent('repay')).toHaveLength(1);
  });
});

describe('a store with a late replica', () => {
  async function replicated() {
    const [primary, replica] = [memoryStore(), memoryStore()];
    const use = { read: primary, update: primary, due: primary };
    const routed = (method) => [method, (...args) => use[method][method](...args)];
    const shop = await openShop({ store: Object.fromEntries(Object.keys(use).map(routed)) });
    const { stamp } = await shop.paid();
    await copyPayments({ from: primary, to: replica });
    const refund = (idempotencyKey) => shop.nordea.refund({ stamp, idempotencyKey });
    await refund('first');
    return { shop, refund, use, replica };
  }

  test.each([
    ['a pass', ({ shop }) => shop.nordea.reconcile()],
    ['the same refund', ({ refund }) => expect(refund('first')).rejects.toThrow(failure('PAUSED'))],
  ])('pauses by itself after a failover, at %s', async (_, notice) => {
    const { shop, use, replica, refund } = await replicated();
    Object.assign(use, { read: replica, update: replica, due: replica });
    await notice({ shop, refund });
    await shop.nordea.reconcile();
    expect(shop.onAttention.mock.calls).toMatchObject([
      [{ message: expect.stringContaining('gone back in time') }, {}],
    ]);
    expect([await shop.problems(), shop.sent('repay').length]).toEqual([['paused'], 1]);
    await shop.nordea.resume();
    await shop.reconcileAfter(HOUR);
    expect(await shop.problems()).toEqual([]);
  });

  test('pauses also if another server has since brought the order to the same revision', async () => {
    const [primary, replica] = [memoryStore(), memoryStore()];
    const shop = await openShop({ store: { ...primary } });
    const visit = await shop.checkout();
    await copyPayments({ from: primary, to: replica });
    await visit.pay();
    Object.assign(shop.store, replica);
    shop.advance(MINUTE);
    await shop.instance().reconcile();
    await shop.nordea.reconcile();
    expect(await shop.reasons()).toEqual(['paused']);
  });

  test('sends no refund whose commit has waited through the failover', async () => {
    const { shop, use, replica, refund } = await replicated();
    function update(...args) {
      Object.assign(use, { read: replica, update: replica, due: replica });
      return replica.update(...args);
    }
    use.update = { update };
    expect(await refund('first')).toMatchObject({ status: 'failed', error: { code: 'ERR_NORDEA_PAUSED' } });
    expect([await shop.problems(), shop.sent('repay').length]).toEqual([['paused'], 1]);
  });

  test('pauses also if its last commit was only a check, which another server has made again', async () => {
    const [primary, replica] = [memoryStore(), memoryStore()];
    const shop = await openShop({ store: { ...primary } });
    await shop.checkout({ orderId: 'open' });
    await copyPayments({ from: primary, to: replica });
    await shop.paid();
    for (const ms of [MINUTE, 0]) await shop.reconcileAfter(ms);
    Object.assign(shop.store, replica);
    await shop.instance().reconcile();
    await shop.nordea.reconcile();
    expect(await shop.reasons()).toEqual(['paused']);
  });

  test('does not pause for reads that lag, or for a gap in time', async () => {
    const { shop, use, replica } = await replicated();
    const { read } = use;
    use.read = replica;
    await shop.reconcileAfter(30 * DAY);
    use.read = read;
    await shop.reconcileAfter(-30 * DAY);
    expect(await shop.reasons()).toEqual([]);
  });
});

describe('a stamp', () => {
  test('is the reference, and signs for the Swedish day and the scope, whatever the key', async () => {
    const shop = await openShop();
    async function ending(changes = {}) {
      const { stamp, reference } = (await shop.instance({ store: memoryStore(), ...changes }).begin(ORDER))
        .payment;
      expect(stamp).toMatch(new RegExp(`^${reference}[0-9A-Z]{7}$`));
      return stamp.slice(13);
    }
    // Payments at the bank depend on this very value.
    expect(await ending()).toBe('MCQBEJD');
    expect(await ending({ keys: [{ key: '0'.repeat(32) }] })).toBe('MCQBEJD');
    expect(await ending({ namespace: 'outlet' })).toMatch(/^MCQ(?!BEJD)/);
    shop.advance(11 * HOUR - 1);
    expect(await ending()).toBe('MCQBEJD');
    shop.advance(1);
    expect(await ending()).toBe('MCRBEJD');
  });

  test("is random for a shop's own reference, which may repeat", async () => {
    const shop = await openShop();
    const reference = '1234567890128';
    const [a, b] = [await shop.checkout({ reference }), await shop.checkout({ orderId: 'b', reference })];
    await b.cancel();
    const again = shop.visit(await shop.retry(b));
    expect(new Set([a, b, again].map(({ stamp }) => stamp.slice(0, 13))).size).toBe(3);
    expect(again.form.NB_DB_REF).toBe(reference);
  });
});
