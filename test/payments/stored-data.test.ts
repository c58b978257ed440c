// The fixtures are dumps of databases that format 1 wrote. They are never regenerated: a new format adds its own.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { cancelUrl, payments } from '../fixtures/format-1/expected.json';
import { closedAfterTest, describeStores, placeForTest } from '../support/databases';
import { storeAt } from '../support/places';
import { openShop, pathOf } from '../support/shop';

describeStores(
  (kind) => {
    test('data in format 1 opens whole, and its work goes on', async () => {
      const { place, admin } = await placeForTest(kind);
      const dump = readFileSync(join(__dirname, `../fixtures/format-1/${kind}.sql`), 'utf8');
      await (admin ? admin.query(dump) : new Database(place).exec(dump).close());
      const shop = await openShop({ store: closedAfterTest(storeAt(place)) });
      for (const [orderId, expected] of Object.entries(payments)) {
        expect(await shop.nordea.getPayments(orderId)).toMatchObject(expected);
      }
      expect([...(await shop.store.due('test:55082', 'person', shop.time(), 9))].sort()).toEqual([
        'refunded',
        'review',
      ]);

      expect(await shop.nordea.reconcile()).toMatchObject({ checked: 1, delivered: 1 });
      await shop.agent.get(pathOf(cancelUrl)).expect(303);
      await shop.nordea.resolveAttention({ id: `${payments.review[0].stamp}.review`, action: 'accept' });
      expect(shop.onPaid.mock.calls.map(([{ orderId }]) => orderId)).toEqual(['owed', 'review']);
      const [{ stamp, refunds }] = payments.refunded;
      expect(await shop.nordea.refund({ stamp, idempotencyKey: 'second' })).toEqual(refunds[1]);
      expect(shop.sent('repay')).toEqual([]);
    });
  },
  ['SQLite', 'PostgreSQL'],
);
