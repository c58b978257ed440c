import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import request from 'supertest';
import { openOrders } from '../demo-shop/orders';
import { setUpPayments } from '../demo-shop/payments';
import { linesOf } from '../demo-shop/products';
import { startDemo, startProgram } from './support/child';
import { afterTest, listen, tempFolder } from './support/cleanup';
import { DAY, MINUTE, openShop, ORDER } from './support/shop';

async function placeOrder(url) {
  const agent = request.agent(url.replace('localhost', '127.0.0.1'));
  await agent.post('/basket').type('form').send({ product: 'coffee', priceMinor: 1 });
  await agent.post('/orders').expect('Location', '/orders/1001');
  return agent;
}
const checkout = (agent) =>
  agent.post('/pay/checkout').type('form').send({ orderId: '1001', amountMinor: 1 });

test('prices come from the server, and an order is only for its own buyer', async () => {
  const { url } = await startDemo();
  expect((await checkout(await placeOrder(url))).text).toContain('name="NB_DB_AMOUNT" value="129,00"');
  const stranger = request.agent(url.replace('localhost', '127.0.0.1'));
  await checkout(stranger).expect(404);
  await stranger.get('/orders/1001').expect(404);
  await stranger.post('/staff').type('form').send({ role: 'owner', password: 'guess' }).expect(403);
  await stranger.post('/orders/1001/erase').expect(404);
  await stranger.get('/health').expect(200, { ok: true, problems: [] });
});

test('a ticket is held for 15 minutes, also beside a sofa, and a sofa alone for a day', async () => {
  const { mode, merchantId, baseUrl, endpoints, now, logger, advance } = await openShop();
  const orders = openOrders(new Database(':memory:'));
  const nordea = setUpPayments(
    { mode, merchantId, baseUrl, endpoints, now, logger, background: false },
    orders,
  );
  afterTest(nordea.close);
  const ids = [{ ticket: 1, sofa: 1 }, { sofa: 1 }].map((basket) =>
    orders.create('buyer', linesOf(basket), ''),
  );
  for (const orderId of ids) await nordea.begin({ ...ORDER, orderId });
  async function after(ms) {
    advance(ms);
    await nordea.reconcile();
    return ids.map((id) => orders.get(id).status);
  }
  expect(await after(14 * MINUTE)).toEqual(['open', 'open']);
  expect(await after(2 * MINUTE)).toEqual(['expired', 'open']);
  expect(await after(DAY - 17 * MINUTE)).toEqual(['expired', 'open']);
  expect(await after(2 * MINUTE)).toEqual(['expired', 'expired']);
});

test('.env switches from the simulator to the bank that it names', async () => {
  const cwd = tempFolder();
  const { url: bank } = await listen();
  writeFileSync(join(cwd, '.env'), `NORDEA_MODE=test\nNORDEA_MERCHANT_ID=1\nNORDEA_PAY_URL=${bank}/pay`);
  const { url, bankUrl } = await startDemo({}, cwd);
  expect(bankUrl).toBeUndefined();
  expect((await checkout(await placeOrder(url))).text).toContain(`action="${bank}/pay"`);
});

test('a port in use, or a PORT that is no port, gets one clear line', async () => {
  const { port } = new URL((await listen()).url);
  const start = (PORT) => startProgram('demo-shop/main.ts', { env: { PORT, DEMO_DATA: tempFolder() } }).ended;
  expect(await start(port)).toEqual({
    exit: 1,
    output: expect.stringMatching(new RegExp(`^Port ${port} is in use.*PORT=\\d+ npm start\n$`)),
  });
  expect(await start('abc')).toEqual({ exit: 1, output: 'PORT must be a whole number from 0 to 65534.\n' });
});
