// A store that fails or hangs while the bank has something to say.
import { NordeaError } from 'express-nordea-epayment';
import { createRetrier } from '../../src/payments/work/retrier';
import { failure } from '../support/sealed';
import { gate, HOUR, openShop, ORDER, SECOND } from '../support/shop';

afterEach(() => jest.useRealTimers());

async function dropped() {
  const shipped = gate();
  const shop = await openShop({ onPaid: jest.fn(shipped.open) });
  const visit = await shop.checkout();
  await shop.reconcileAfter(8 * HOUR);
  const down = jest.spyOn(shop.store, 'update').mockRejectedValue(new Error('down'));
  expect((await visit.pay()).status).toBe(503);
  down.mockRestore();
  return { shop, visit, shipped };
}

test('a sealed confirmation is stored as soon as the store is back, with no pass and no check', async () => {
  const { shop, visit, shipped } = await dropped();
  await shipped.opened;
  expect([await shop.status(visit), shop.sent('check').length]).toEqual(['paid', 1]);
});

test('close() tries it once more', async () => {
  const { shop, visit } = await dropped();
  await shop.nordea.close();
  expect(await shop.status(visit)).toBe('paid');
});

test('the tries are at most two seconds apart, are made once for each name, and end after an hour', async () => {
  jest.useFakeTimers();
  const times = [];
  async function work() {
    times.push(Date.now());
    throw new NordeaError('ERR_NORDEA_STORE', 'Down.');
  }
  const { add } = createRetrier();
  void Promise.all([add('same', work), add('same', work)]);
  await jest.advanceTimersByTimeAsync(2 * HOUR);
  const gaps = times.slice(1).map((time, at) => time - times[at]);
  expect([gaps[0], Math.max(...gaps), times.length, jest.getTimerCount()]).toEqual([
    200,
    2 * SECOND,
    1800,
    0,
  ]);
});

test("a shop's own store that hangs fails in about ten seconds, and its late turn saves nothing", async () => {
  const shop = await openShop();
  const [{ update }, back] = [shop.store, gate()];
  jest.spyOn(shop.store, 'update').mockImplementation((...args) => back.opened.then(() => update(...args)));
  jest.useFakeTimers();
  const begun = shop.nordea.begin(ORDER).catch((error) => error);
  await jest.advanceTimersByTimeAsync(10_200);
  expect(await begun).toEqual(failure('STORE', 'no answer within 10 s'));
  back.open();
  await jest.advanceTimersByTimeAsync(1);
  expect(await shop.nordea.getPayments('1042')).toEqual([]);
});
