// What the package's own stores do beyond the checks that a shop's store must pass.
import { describeStores, newDatabase } from '../support/databases';
import { order } from './orders';

const paying = (...stamps) => ({
  payments: stamps.map((stamp) => ({ stamp, reference: '1', status: 'pending', createdAt: 1 })),
});
const put = (store, scope, orderId, parts?) =>
  store.update(scope, { orderId }, () => order(orderId, `${scope}/${orderId}`, parts));

describeStores((kind) => {
  test('each scope is listed once, whether it has payments, due work or only the account record', async () => {
    const store = (await newDatabase(kind))();
    expect(await store.scopes()).toEqual([]);
    await Promise.all([
      put(store, 'å', 'a', paying('S1', 'S2')),
      put(store, 'å', ''),
      put(store, 'A', ''),
      put(store, 'a', 'a', { due: { check: null, call: null, person: 1 } }),
      store.read('only read', { orderId: 'a' }),
    ]);
    expect((await store.scopes()).sort()).toEqual(['A', 'a', 'å']);
  });

  test('paging through all orders gives each once', async () => {
    const store = (await newDatabase(kind))();
    const all = ['s', 'S', 's '].flatMap((scope) => ['', 'a', 'A', '😀', '～'].map((id) => [scope, id]));
    await Promise.all(all.map(([scope, id]) => put(store, scope, id)));
    const seen = [];
    for (let page = 0; page < 9; page++) seen.push(...(await store.orders(seen.at(-1), 2)));
    const expected = all.map(([scope, orderId]) => ({ scope, orderId, document: `${scope}/${orderId}` }));
    expect(seen).toHaveLength(all.length);
    expect(seen).toEqual(expect.arrayContaining(expected));
  });
});
