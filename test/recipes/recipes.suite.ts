import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import request from 'supertest';
import { startSimulator, testBuyer } from '../../src/entry/testing';
import { describeInChromium, press, shown } from '../support/browser';
import { ROOT } from '../support/child';
import { afterTest, listen, tempFolder } from '../support/cleanup';

const SHOP = join(ROOT, 'test/tools/recipes/dist');
const load = (name) => jest.requireActual(join(SHOP, `${name}.js`));
const signedIn = (server, user = 'buyer') => request.agent(server).set('Authorization', `Bearer ${user}`);

async function surroundings(url = 'http://shop.example') {
  const bank = await startSimulator();
  afterTest(bank.close);
  const env = {
    NORDEA_MODE: 'test',
    NORDEA_MERCHANT_ID: '55082',
    NORDEA_BASE_URL: `${url}/pay`,
    NORDEA_PAY_URL: bank.endpoints.pay,
    NORDEA_CHECK_URL: bank.endpoints.check,
    NORDEA_REPAY_URL: bank.endpoints.repay,
    SHOP_DATABASE: join(tempFolder(), 'payments.db'),
  };
  return { bank, env };
}

/** Runs a recipe in this process, in a new shop. */
async function cook(name, { variables = {}, prepare = (shop) => shop } = {}) {
  const { server, url } = await listen();
  const { bank, env } = await surroundings(url);
  jest.replaceProperty(process, 'env', { ...env, ...variables });
  jest.resetModules();
  const library = jest.requireActual(join(SHOP, 'node_modules/express-nordea-epayment/dist/index.js'));
  const made = jest.spyOn(library, 'nordeaCheckout');
  const shop = load('shop');
  prepare(shop);
  const recipe = load(name);
  afterTest(() => shop.settings.store.close());
  for (const { value } of made.mock.results) afterTest(value.close);
  server.on('request', shop.app.use('/pay', shop.nordea.router));
  const agent = signedIn(server);
  return { ...shop, ...recipe, url, server, env, bank, agent, buyer: testBuyer(agent, bank) };
}

/** Runs a program with plain Node. `listening` gives the address that it prints. */
function start(file, env = {}, cwd = SHOP) {
  const child = spawn(process.execPath, [file], { cwd, env });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  const ended = once(child, 'close').then(([exit]) => ({ exit, output }));
  afterTest(() => (child.kill(), ended));
  async function listening() {
    while (!/"port":\d+}/.test(output))
      if ('exit' in (await Promise.race([once(child.stdout, 'data'), ended]))) throw new Error(output);
    return `http://127.0.0.1:${/"port":(\d+)/.exec(output)[1]}`;
  }
  return { ended, listening };
}

test('every recipe on the page is run here', () => {
  const names = readFileSync(join(ROOT, 'docs/recipes.md'), 'utf8').match(/(?<=^\/\/ )[\w-]+(?=\.tsx?$)/gm);
  const sources = [__filename, 'front.tsx', 'nest-main.ts'].map((file) =>
    readFileSync(file === __filename ? file : join(__dirname, file), 'utf8'),
  );
  const isRun = (name) => new RegExp(`(cook\\('|start\\('|from '\\./)${name}['.]`).test(sources.join());
  expect(names.filter((name) => !isRun(name))).toEqual([]);
});

describeInChromium('a single-page front end', (newPage) => {
  async function openFront(token) {
    const front = await listen();
    const frontUrl = front.url.replace('127.0.0.1', 'localhost');
    const shop = await cook('api', { variables: { SHOP_FRONT_URL: frontUrl } });
    const [script] = buildSync({
      entryPoints: [join(SHOP, 'front.tsx')],
      bundle: true,
      write: false,
    }).outputFiles;
    const body = `<body data-api="${shop.url}" data-token="${token}"><main></main><script src="/front.js"></script>`;
    front.server.on('request', (req, res) =>
      req.url === '/front.js' ? res.end(script.text) : res.setHeader('Content-Type', 'text/html').end(body),
    );
    const page = await newPage();
    await page.goto(frontUrl);
    return { shop, page, frontUrl };
  }

  test('React on another origin pays with a bearer token, and a second press leads to the receipt', async () => {
    const { shop, page, frontUrl } = await openFront('buyer');
    await press(page, 'Pay with Nordea');
    await press(page, 'Pay');
    await shown(page, 'Thank you for your payment');
    await page.getByRole('link', { name: 'Back to the shop' }).click();
    await page.waitForURL(frontUrl);
    await press(page, 'Pay with Nordea');
    await shown(page, 'Thank you for your payment');
    expect([shop.done, shop.bank.payments().length]).toEqual([['fulfilled 1001'], 1]);
  });

  test("another user's token starts no payment, and the page says so", async () => {
    const { shop, page } = await openFront('stranger');
    await press(page, 'Pay with Nordea');
    await shown(page, 'could not be started');
    expect(await shop.nordea.getPayments('1001')).toEqual([]);
  });
});

test('the cart that was paid for becomes the order, though it has changed since', async () => {
  const { buyer, lines, done } = await cook('cart');
  lines.push({ product: 'tea', priceMinor: 4900 }, { product: 'cup', priceMinor: 9900 });
  const visit = await buyer.checkout('/cart/pay');
  lines.push({ product: 'pot', priceMinor: 39900 });
  await visit.pay();
  expect(visit.form.NB_DB_AMOUNT).toBe('148,00');
  expect(done).toEqual(['ordered cart-buyer: tea,cup', 'removed cart-buyer']);
});

test('a deposit and its balance are paid once each', async () => {
  const { buyer, agent, bank, done } = await cook('deposit');
  for (const part of ['deposit', 'balance']) {
    await (await buyer.checkout(`/bookings/7/${part}`)).pay();
    await agent.post(`/bookings/7/${part}`).expect(303);
  }
  expect(done).toEqual(['deposit of 7', 'balance of 7']);
  expect(bank.payments().map(({ amountMinor }) => amountMinor)).toEqual([100_000, 350_000]);
});

test('a free order is fulfilled, and money from its earlier form goes to review', async () => {
  const { buyer, agent, nordea, ORDER, done } = await cook('free');
  const earlier = await buyer.checkout('/orders/1001/pay');
  ORDER.amountMinor = 0;
  await agent.post('/orders/1001/pay').expect(303);
  await earlier.pay();
  expect([done, (await nordea.getPayment(earlier.stamp)).status]).toEqual([['fulfilled 1001'], 'review']);
});

describe('an order paid another way', () => {
  test('is refused at checkout, never expires, and sends later money to review', async () => {
    const { payByInvoice, buyer, nordea, clock, ORDER, done } = await cook('invoice');
    const visit = buyer.visit(await nordea.begin(ORDER));
    expect(await payByInvoice('1001')).toBe('invoiced');
    await expect(nordea.begin(ORDER)).rejects.toMatchObject({ code: 'ERR_NORDEA_ORDER_SETTLED' });
    clock.minutesAhead = 25 * 60;
    expect(await nordea.reconcile()).toMatchObject({ expired: 1 });
    await visit.pay();
    expect([done, (await nordea.getPayment(visit.stamp)).status]).toEqual([['invoiced 1001'], 'review']);
  });

  test('is invoiced if its payment was refunded in full', async () => {
    const { payByInvoice, buyer, nordea, ORDER } = await cook('invoice');
    const visit = buyer.visit(await nordea.begin(ORDER));
    await visit.pay();
    await nordea.refund({ stamp: visit.stamp, idempotencyKey: 'invoice' });
    expect(await payByInvoice('1001')).toBe('invoiced');
  });

  test('is not invoiced if the bank was first', async () => {
    const { payByInvoice, buyer, nordea, ORDER, done } = await cook('invoice');
    await buyer.visit(await nordea.begin(ORDER)).pay();
    expect([await payByInvoice('1001'), done]).toEqual(['already paid', ['fulfilled 1001']]);
  });
});

test('two shops in one database each sell their own order 1001', async () => {
  const { server, bank, done } = await cook('two-shops');
  for (const host of ['tea.example', 'coffee.example']) {
    const visit = await testBuyer(request.agent(server).set('Host', host), bank).checkout('/pay/checkout');
    expect(visit.form.NB_RETURN).toBe(`https://${host}/pay/return`);
    await visit.pay();
  }
  expect(done).toEqual(['tea sold 1001', 'coffee sold 1001']);
});

test('with one namespace, an order that is paid on one domain is paid on the other', async () => {
  const { server, bank } = await cook('two-shops', {
    prepare: ({ shops }) => (shops[1].name = shops[0].name),
  });
  await (
    await testBuyer(request.agent(server).set('Host', 'tea.example'), bank).checkout('/pay/checkout')
  ).pay();
  const { headers } = await request(server).post('/pay/checkout').set('Host', 'coffee.example').expect(303);
  expect(headers.location).toMatch(/^https:\/\/coffee.example\/pay\/result/);
});

test('NestJS takes a payment behind its guard, and each refusal keeps its status', async () => {
  const { bank, env } = await surroundings();
  const url = await start('nest-main.js', env).listening();
  await request(url).post('/orders/1001/pay').expect(403);
  const { form, stamp } = await testBuyer(signedIn(url), bank).checkout('/orders/1001/pay');
  const receipt = await testBuyer(request(url), bank)
    .visit({ form: { fields: form } })
    .pay();
  expect(receipt.text).toContain('Tack för din betalning');

  await request(url).get(`/pay/result?stamp=${stamp}&token=wrong`).expect(403);
  await request(url).post('/pay/return').type('form').send({ NB_RETURN_STAMP: stamp }).expect(400);
  jest.replaceProperty(process, 'env', env);
  jest.resetModules();
  const { nordea, settings } = load('shop');
  afterTest(() => nordea.close().then(() => settings.store.close()));
  await nordea.refund({ stamp, idempotencyKey: 'all' });
  const { body } = await signedIn(url).post('/orders/1001/pay').expect(409);
  expect(body.message).toContain('refunded in full');
});

/** So that only the recipe's own `waitMs` makes a pass wait for the handler. */
const IMPATIENT = { SHOP_WAIT_MS: '0' };

test("with no timer, the scheduler's request finds a buyer who left, and answers after the handler", async () => {
  const { buyer, agent, server, clock, done } = await cook('serverless', { variables: IMPATIENT });
  (await buyer.checkout('/pay/checkout')).abandon({ paid: true });
  clock.minutesAhead = 2;
  await agent.post('/cron/payments').expect(403);
  const { body } = await signedIn(server, 'scheduler').post('/cron/payments').expect(200);
  expect([body.paid, body.delivered, done]).toEqual([1, 1, ['fulfilled 1001']]);
});

test('the cron script finds a buyer who left, and ends by itself', async () => {
  const { buyer, env } = await cook('serverless');
  (await buyer.checkout('/pay/checkout')).abandon({ paid: true });
  const { exit, output } = await start('cron.js', { ...env, ...IMPATIENT, SHOP_MINUTES_AHEAD: '2' }).ended;
  expect([exit, JSON.parse(output)]).toMatchObject([0, { paid: 1, delivered: 1 }]);
});

test('the bundle takes a payment with nothing installed but better-sqlite3', async () => {
  expect(await start('bundle.js').ended).toEqual({ exit: 0, output: '' });
  const folder = tempFolder();
  cpSync(join(SHOP, 'out'), folder, { recursive: true });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(join(ROOT, 'node_modules/better-sqlite3'), join(folder, 'node_modules/better-sqlite3'));
  const { bank, env } = await surroundings();
  const agent = request(await start('server.cjs', env, folder).listening());
  const visit = await testBuyer(agent, bank).checkout('/buy');
  expect((await visit.pay()).text).toContain('Tack för din betalning');
  expect((await agent.get(`/admin/payment?stamp=${visit.stamp}&lang=en`)).text).toContain(
    'The shop was told',
  );
});
