import { releasedStore } from '../released/store';
import { DAY, HOUR, MINUTE, openShop, ORDER, SECOND } from '../support/shop';

const YEAR = 365 * DAY;
const isWatched = async (shop) =>
  (await shop.store.due('test:55082', 'check', Number.MAX_SAFE_INTEGER, 9)).length > 0;

describe.each([
  ['a year', YEAR],
  ['31 days', 31 * DAY + 2 * HOUR],
  ['five days', 5 * DAY],
])('after the clock was %s ahead', (_, jump) => {
  async function during(shop, work) {
    shop.advance(jump);
    const result = await work();
    shop.advance(-jump);
    return result;
  }

  test('a delivery that failed then is made now, also by a new process on a released store', async () => {
    const shop = await openShop({
      store: releasedStore(),
      onPaid: jest.fn().mockRejectedValueOnce(new Error()),
    });
    await during(shop, shop.paid);
    expect((await shop.instance().reconcile()).delivered).toBe(1);
  });

  test('a form that was served then is checked now, and expires in a day', async () => {
    const shop = await openShop();
    await during(shop, shop.checkout);
    expect((await shop.nordea.reconcile()).checked).toBe(1);
    expect((await shop.nordea.reconcile()).checked).toBe(0);
    expect((await shop.reconcileAfter(DAY)).expired).toBe(1);
  });

  test('a payment that it expired is still watched, on its own schedule', async () => {
    const shop = await openShop({ onExpired: undefined });
    const visit = await shop.checkout();
    await during(shop, async () => {
      await shop.nordea.reconcile();
      await shop.nordea.check(visit.stamp);
    });
    expect((await shop.nordea.reconcile()).checked).toBe(1);
    visit.abandon({ paid: true });
    expect((await shop.reconcileAfter(MINUTE)).paid).toBe(1);
  });

  test('a refund whose sender died then reaches a person', async () => {
    const shop = await openShop();
    const { stamp } = await shop.paid();
    const { update } = shop.store;
    jest
      .spyOn(shop.store, 'update')
      .mockImplementationOnce((...args) => update(...args).then(() => JSON.parse('')));
    await during(shop, () => shop.nordea.refund({ stamp, idempotencyKey: 'k' }).catch(() => {}));
    await shop.nordea.reconcile();
    expect(await shop.reasons()).toEqual([]);
    await shop.reconcileAfter(MINUTE);
    expect(await shop.reasons()).toEqual(['refund_unknown']);
  });

  test('checks that were paused then go on, and a bank that stays down is a case in an hour', async () => {
    const shop = await openShop({ simulator: { fault: () => '500' } });
    for (let n = 0; n < 5; n++) await shop.nordea.begin({ ...ORDER, orderId: `o${n}` });
    await during(shop, shop.nordea.reconcile);
    expect((await shop.nordea.reconcile()).failed).toBe(5);
    await shop.reconcileAfter(HOUR);
    expect(await shop.reasons()).toEqual(['bank_unreachable']);
  });

  test('a case about the bank still closes by itself', async () => {
    const shop = await openShop();
    const visit = await shop.checkout();
    shop.bank.failNext('check', 'not-found');
    await during(shop, shop.nordea.reconcile);
    await visit.pay();
    await shop.nordea.reconcile();
    expect(await shop.reasons()).toEqual([]);
  });

  test('a delivery that was left for others then is dropped in its time', async () => {
    const shop = await openShop();
    const { stamp } = await shop.paid();
    await during(shop, () => shop.nordea.refund({ stamp, idempotencyKey: 'k' }));
    for (const ms of [0, 6 * HOUR]) await shop.reconcileAfter(ms);
    expect(await shop.store.due('test:55082', 'call', Infinity, 9)).toEqual([]);
  });
});

test("clocks that differ by an hour leave each other's retries alone", async () => {
  const shop = await openShop({ onPaid: jest.fn().mockRejectedValue(new Error()) });
  const visit = await shop.paid();
  shop.advance(5 * SECOND - 2 * HOUR);
  await shop.confirm(visit);
  expect(shop.onPaid).toHaveBeenCalledTimes(1);
  await shop.reconcileAfter(-1);
  expect(shop.onPaid).toHaveBeenCalledTimes(2);
});

test('a jump does not end a watch that was near its end', async () => {
  const shop = await openShop();
  const visit = await shop.checkout();
  await shop.reconcileAfter(20 * DAY);
  await shop.reconcileAfter(YEAR);
  await shop.reconcileAfter(-YEAR);
  visit.abandon({ paid: true });
  expect((await shop.reconcileAfter(11 * DAY)).review).toBe(1);
});

test('nor does a second jump, or a clock that was behind', async () => {
  const shop = await openShop();
  const visit = await shop.checkout();
  for (const ms of [YEAR, -YEAR, 2 * YEAR, -2 * YEAR, -YEAR, YEAR]) await shop.reconcileAfter(ms);
  visit.abandon({ paid: true });
  expect((await shop.reconcileAfter(31 * DAY)).review).toBe(1);
});

test.each([
  [HOUR, 30 * DAY, 0],
  [HOUR + 1, 30 * DAY, 30 * DAY],
  [HOUR + 1, 0, DAY],
])(
  'a last check %p ms late, in a watch of %p ms, is followed by one more after %p ms',
  async (late, watch, extra) => {
    const shop = await openShop({ watchExpiredMs: watch });
    const { stamp } = await shop.checkout();
    await shop.reconcileAfter(DAY + watch + late);
    if (extra) {
      expect((await shop.reconcileAfter(extra - 1)).checked).toBe(0);
      expect((await shop.reconcileAfter(1)).checked).toBe(1);
    }
    expect(await isWatched(shop)).toBe(false);
    shop.advance(DAY);
    await shop.nordea.check(stamp);
    expect(await isWatched(shop)).toBe(false);
  },
);

test('an order whose check is far off is looked at once a day, and written no more often', async () => {
  const shop = await openShop();
  const visit = await shop.checkout();
  await shop.reconcileAfter(20 * DAY);
  const dueWithin = (ms) => shop.store.due('test:55082', 'check', shop.time() + ms, 9);
  for (let day = 0; day < 2; day++) {
    shop.advance(HOUR);
    await visit.cancel();
    expect([await dueWithin(DAY - HOUR - 1), await dueWithin(DAY - HOUR)]).toEqual([[], ['1042']]);
    expect((await shop.reconcileAfter(DAY - HOUR)).checked).toBe(0);
  }
});

test('an order that was last looked at by a clock that ran ahead is woken within a day', async () => {
  const shop = await openShop({ watchExpiredMs: 3000 * DAY });
  await shop.checkout();
  for (const ms of [DAY, 10 * DAY, -10 * DAY]) await shop.reconcileAfter(ms);
  expect(await shop.store.due('test:55082', 'check', shop.time() + DAY, 9)).toEqual(['1042']);
});
