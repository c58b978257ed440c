import { join } from 'node:path';
import { tempFolder } from '../support/cleanup';
import { failure } from '../support/sealed';
import { gate, openShop, ORDER } from '../support/shop';

test('the monitor answers health() as JSON, with 200 or 503', async () => {
  const shop = await openShop({ mount: (app, { monitor }) => app.get('/health', monitor) });
  await shop.agent.get('/health').expect(200, { ok: true, problems: [] }).expect('Cache-Control', 'no-store');
  await shop.nordea.pause();
  await shop.agent.get('/health').expect(503, await shop.nordea.health());
});

test('close() waits for a request under way, and then closes a store that was given as an address', async () => {
  const [asked, answer] = [gate(), gate()];
  const shop = await openShop({
    store: `sqlite:${join(tempFolder(), 'payments.db')}`,
    order: () => (asked.open(), answer.opened),
  });
  const checkout = shop.checkout();
  await asked.opened;
  const closed = shop.nordea.close();
  setTimeout(answer.open, 20, ORDER);
  const { stamp } = await checkout;
  await closed;
  await expect(shop.nordea.getPayment(stamp)).rejects.toThrow(failure('CLOSED'));
  expect((await shop.instance().getPayment(stamp)).status).toBe('pending');
});

test('a return under way at close() is stored and fulfilled', async () => {
  const shop = await openShop();
  const visit = await shop.checkout();
  const { update } = shop.store;
  let closed;
  jest.spyOn(shop.store, 'update').mockImplementationOnce(async (...args) => {
    closed = shop.nordea.close();
    await new Promise((resolve) => setTimeout(resolve, 20));
    return update(...args);
  });
  await visit.pay();
  await closed;
  expect((await shop.payment(visit)).history.at(-1)).toMatchObject({ event: 'delivered', detail: 'onPaid' });
});
