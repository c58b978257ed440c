import { nordeaCheckout } from 'express-nordea-epayment';
import { afterTest } from '../support/cleanup';
import { loadRelease } from '../support/release';
import { releasedStore } from '../released/store';

test('the release loads from history, apart from the code of today', async () => {
  const old = loadRelease();
  expect(old.nordeaCheckout).not.toBe(nordeaCheckout);
  expect([old.sqliteStore, old.postgresStore]).toEqual([expect.any(Function), expect.any(Function)]);
  const nordea = old.nordeaCheckout({
    ...{ mode: 'test', merchantId: '55082', baseUrl: 'http://shop.test/pay', background: false },
    store: releasedStore(),
    onPaid() {},
  });
  afterTest(nordea.close);
  expect(await nordea.getPayments('1042')).toEqual([]);
  expect(nordea.health).toBeUndefined();
});
