import { describeStores, EVERY_STORE, newDatabase } from '../support/databases';
import { DAY, eventsOf, HOUR, openShop, ORDER } from '../support/shop';

const metadata = () => ({ address: 'Storgatan 1' });
const holds = async (shop, orderId = '1042') =>
  (await shop.store.read('test:55082', { orderId })).includes('Storgatan');

describeStores((kind) => {
  test('metadata is erased on request, and by age also from before the option, and the money stays', async () => {
    const shop = await openShop({ store: (await newDatabase(kind))(), metadata });
    const [asked] = [await shop.paid(), await shop.paid({ orderId: 'old' })];
    shop.advance(1);
    await shop.paid({ orderId: 'young' });
    const before = await shop.payment(asked);
    const [after] = await shop.nordea.eraseMetadata('1042');
    expect(after).toEqual({ ...before, metadata: undefined, history: expect.any(Array) });
    expect(eventsOf(after).at(-1)).toBe('metadata_erased');

    const keeping = shop.instance({ keepMetadataMs: 30 * DAY });
    async function heldAfter(ms) {
      shop.advance(ms);
      await keeping.reconcile();
      return Promise.all(['1042', 'old', 'young'].map((orderId) => holds(shop, orderId)));
    }
    expect(await heldAfter(30 * DAY - 2)).toEqual([false, true, true]);
    expect(await heldAfter(1)).toEqual([false, false, true]);
    expect(await heldAfter(1)).toEqual([false, false, false]);
  });
}, EVERY_STORE);

test.each([
  ['an open form', (shop) => shop.checkout(), (shop, visit) => visit.pay()],
  [
    'a delivery',
    (shop) => (shop.onPaid.mockRejectedValueOnce(new Error('down')), shop.paid()),
    (shop) => shop.reconcileAfter(HOUR),
  ],
  [
    'a case',
    async (shop) => {
      const visit = await shop.checkout();
      await shop.nordea.voidOrder('1042');
      return (await visit.pay(), visit);
    },
    (shop, { stamp }) => shop.nordea.resolveAttention({ id: `${stamp}.review`, action: 'accept' }),
  ],
])('what %s still needs stays until that is done', async (_, begin, finish) => {
  const shop = await openShop({ metadata });
  const visit = await begin(shop);
  await shop.nordea.eraseMetadata('1042');
  expect(await holds(shop)).toBe(true);
  await finish(shop, visit);
  expect([shop.onPaid.mock.lastCall[0].metadata, await holds(shop)]).toEqual([metadata(), false]);
});

test('money for a cart that is erased goes to a person, since onPaid could not know what to ship', async () => {
  const shop = await openShop({ metadata, keepMetadataMs: 0 });
  const erased = await shop.checkout();
  shop.advance(HOUR);
  await shop.checkout({ reference: '2' });
  await shop.reconcileAfter(DAY - HOUR);
  await erased.pay();
  expect([await shop.reasons(), shop.onPaid.mock.calls]).toEqual([['late'], []]);
});

test('more than a page of old orders is erased, and an unknown order is not stored', async () => {
  const shop = await openShop({ endpoints: { check: undefined }, keepMetadataMs: DAY });
  for (let n = 0; n < 205; n++) {
    const { form } = await shop.nordea.begin({ ...ORDER, orderId: `o${n}` }, { metadata: metadata() });
    await shop.post('/return', shop.bank.pay(form.fields));
  }
  await shop.reconcileAfter(DAY);
  expect(await shop.nordea.eraseMetadata('unknown')).toEqual([]);
  const orders = await shop.store.orders(undefined, 1000);
  expect(orders.filter(({ document }) => /Storgatan|unknown/.test(document))).toEqual([]);
});
