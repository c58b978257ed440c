import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildSync } from 'esbuild';
import express from 'express';
import request from 'supertest';
import { startSimulator, testBuyer } from '../../src/entry/testing';
import { describeInChromium, press, shown } from '../support/browser';
import { ROOT } from '../support/child';
import { afterTest, listen, tempFolder } from '../support/cleanup';
import { placeForTest } from '../support/databases';
import { canRun } from '../support/places';

const SHOP = join(ROOT, 'test/tools/recipes/dist');
const load = (name) => jest.requireActual(join(SHOP, `${name}.js`));
const signedIn = (server, user = 'buyer') => request.agent(server).set('Authorization', `Bearer ${user}`);

async function until(holds) {
  while (!holds()) await sleep(10);
}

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
    NORDEA_STORE_URL: `sqlite:${join(tempFolder(), 'payments.db')}`,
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
  for (const { value } of made.mock.results) afterTest(value.close);
  server.on('request', shop.app.use('/pay', shop.nordea.router));
  const agent = signedIn(server);
  return {
    ...shop,
    ...recipe,
    library,
    made: made.mock.results.at(-1).value,
    url,
    server,
    env,
    bank,
    agent,
    buyer: testBuyer(agent, bank),
  };
}

/** Runs a program with plain Node. `listening` gives the address that it prints. */
function start(file, env = {}, { cwd = SHOP, args = [] } = {}) {
  const child = spawn(process.execPath, [file, ...args], { cwd, env });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  const ended = once(child, 'close').then(([exit]) => ({ exit, output }));
  afterTest(() => (child.kill(), ended));
  async function listening() {
    while (!/"port":\d+}/.test(output))
      if ('exit' in (await Promise.race([once(child.stdout, 'data'), ended]))) throw new Error(output);
    return `http://127.0.0.1:${/"port":(\d+)/.exec(output)[1]}`;
  }
  return { child, ended, listening };
}

test('every recipe on the page is run here', () => {
  const names = readFileSync(join(ROOT, 'docs/recipes.md'), 'utf8').match(/(?<=^(\/\/|<!--) )[\w-]+(?=\.)/gm);
  const sources = [__filename, 'models.ts', 'front.tsx', 'nest-main.ts'].map((file) =>
    readFileSync(file === __filename ? file : join(__dirname, file), 'utf8'),
  );
  const isRun = (name) =>
    new RegExp(`(cook\\('|start\\('|SHOP, '|(from |import\\()'\\./)${name}['.]`).test(sources.join());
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

  test('React on another origin pays with a bearer token, and a second press is refused in words', async () => {
    const { shop, page, frontUrl } = await openFront('buyer');
    await press(page, 'Pay with Nordea');
    await press(page, 'Pay');
    await shown(page, 'Thank you for your payment');
    await page.getByRole('link', { name: 'Back to the shop' }).click();
    await page.waitForURL(frontUrl);
    await press(page, 'Pay with Nordea');
    await shown(page, 'It may be paid already');
    expect([shop.done, shop.bank.payments().length]).toEqual([['fulfilled 1001'], 1]);
  });

  test("another user's token starts no payment, and the page says so", async () => {
    const { shop, page } = await openFront('stranger');
    await press(page, 'Pay with Nordea');
    await shown(page, 'This order cannot be paid');
    expect(await shop.nordea.getPayments('1001')).toEqual([]);
  });
});

describeInChromium('buttons', (newPage) => {
  async function payFrom(body, button) {
    const { app, url, done } = await cook('serverless');
    const built = createRequire(join(SHOP, 'shop.js')).resolve('express-nordea-epayment/browser.mjs');
    app.get('/nordea.mjs', (req, res) => res.type('js').send(readFileSync(built)));
    app.use(express.static(join(ROOT, 'node_modules'))).get('/', (req, res) => res.send(body));
    const page = await newPage({ extraHTTPHeaders: { Authorization: 'Bearer buyer' } });
    await page.goto(url);
    await press(page, button);
    await press(page, 'Pay');
    await shown(page, 'Thank you for your payment');
    expect(done).toEqual(['fulfilled 1001']);
  }

  test.each([
    ['htmx', 'htmx.org/dist/htmx.min.js'],
    ['Turbo', '@hotwired/turbo/dist/turbo.es2017-umd.js'],
  ])('%s pays', (name, script) =>
    payFrom(
      `<script src="/${script}"></script>${readFileSync(join(SHOP, 'buttons.html'))}`,
      `Pay with ${name}`,
    ),
  );

  test('the built module pays with no bundler', () =>
    payFrom(
      `<button>Buy</button><script type="module">import { payWithNordea } from '/nordea.mjs';
      document.querySelector('button').onclick = () => payWithNordea('/pay/checkout', { body: new URLSearchParams('id=1001') });
      </script>`,
      'Buy',
    ));
});

describe('a cart', () => {
  async function atTheBank() {
    const shop = await cook('cart');
    shop.lines.push({ product: 'tea', priceMinor: 4900 }, { product: 'cup', priceMinor: 9900 });
    return { ...shop, visit: await shop.buyer.checkout('/cart/pay') };
  }

  test('becomes the order as it was paid for, though an item has been swapped since', async () => {
    const { visit, lines, done } = await atTheBank();
    lines[1] = { product: 'mug', priceMinor: 9900 };
    await visit.pay();
    expect(visit.form.NB_DB_AMOUNT).toBe('148,00');
    expect(done).toEqual(['ordered cart-buyer: tea,cup', 'removed cart-buyer']);
  });

  test('whose total has changed goes to a person', async () => {
    const { visit, lines, done } = await atTheBank();
    lines.push({ product: 'pot', priceMinor: 39900 });
    await visit.pay();
    await until(() => done.length > 0);
    expect(done).toEqual(['attention: superseded']);
  });
});

describe('the Mongoose shop', () => {
  (canRun('MongoDB') ? test : test.skip)(
    'sells each cart once, to its own user, and stops cleanly',
    async () => {
      const { server, url: shopUrl, close } = await listen();
      const PORT = String(server.address().port);
      await close();
      const { bank, env } = await surroundings(shopUrl);
      const { place } = await placeForTest('MongoDB');
      const program = start('models.js', { ...env, NORDEA_STORE_URL: place, PORT });
      const agent = request.agent(await program.listening());
      const buyer = testBuyer(agent, bank);
      await agent.post('/cart/pay').expect(401);
      await agent.post('/login/buyer');
      await agent.post('/cart/pay').expect(303);
      let visit;
      for (const product of ['tea', 'cup']) {
        await agent.post(`/cart/add/${product}`);
        visit = await buyer.checkout('/cart/pay');
        expect((await visit.pay()).text).toContain('Tack för din betalning');
      }
      expect((await agent.get('/purchases')).body).toMatchObject([
        { user: 'buyer', lines: [{ product: 'tea' }] },
        { user: 'buyer', lines: [{ product: 'cup' }] },
      ]);
      await agent.get('/admin').expect(403);
      await agent.post('/login/clerk');
      await agent.get('/admin').expect(200, /49,00/);
      await agent.post('/admin/refund').type('form').send({ stamp: visit.stamp, amount: '10', seen: 0 });
      expect((await agent.get('/purchases')).body[1].refundedMinor).toBe(1000);
      await agent.get('/health').expect(200);
      program.child.kill('SIGTERM');
      expect((await program.ended).exit).toBe(0);
    },
  );
});

describe('stock', () => {
  async function passMinutes({ clock, made }, minutes) {
    clock.minutesAhead += minutes;
    await made.reconcile();
  }

  test('a ticket is released after 15 minutes and a sofa after a day, each once', async () => {
    const shop = await cook('stock');
    const { buyer, agent, done } = shop;
    await buyer.checkout('/buy/sofa');
    const ticket = await buyer.checkout('/buy/ticket');
    await agent.post('/buy/ticket').expect(409);
    await passMinutes(shop, 14);
    expect(done).toEqual([]);
    await passMinutes(shop, 2);
    expect(done).toEqual(['released ticket-2']);
    await (await buyer.checkout('/buy/ticket')).pay();
    await ticket.pay();
    await passMinutes(shop, 24 * 60);
    expect(done.slice(1)).toEqual(['sold ticket-4', 'attention: late', 'released sofa-1']);
  });

  test('a ticket that was paid in time is sold, though its buyer never came back', async () => {
    const shop = await cook('stock');
    (await shop.buyer.checkout('/buy/ticket')).abandon({ paid: true });
    await passMinutes(shop, 16);
    expect(shop.done).toEqual(['sold ticket-1']);
  });
});

test('the refund script refunds once however often it runs, and leaves onRefunded to the shop', async () => {
  const { buyer, nordea, env, ORDER, done } = await cook('shop');
  const visit = buyer.visit(await nordea.begin(ORDER));
  await visit.pay();
  for (let run = 0; run < 2; run++) {
    const ended = await start('refund.mjs', env, { args: ['1001', '1002'] }).ended;
    expect(ended).toEqual({ exit: 0, output: '1001 succeeded\n1002 not paid\n' });
  }
  await nordea.reconcile();
  expect(done).toEqual(['fulfilled 1001', 'refunded 89900 of 1001']);
  expect((await nordea.getPayment(visit.stamp)).refunds).toMatchObject([{ note: 'Called off' }]);
});

test('the nightly audit tells the shop once of money that its store lacks', async () => {
  const { buyer, nordea, bank, env, library, settings, ORDER, done } = await cook('shop');
  const lost = library.nordeaCheckout({ ...settings, store: undefined, deliver: false, background: false });
  buyer.visit(await lost.begin(ORDER)).abandon({ paid: true });
  const file = join(tempFolder(), 'statement.xml');
  writeFileSync(file, bank.statement({ format: 'camt053' }));
  for (let night = 0; night < 2; night++) {
    expect(await start('audit.mjs', env, { args: [file, file] }).ended).toMatchObject({ exit: 0 });
    await nordea.reconcile();
  }
  expect(done).toEqual(['attention: unknown_payment']);
});

test('Prometheus gets the events and the calls to the bank', async () => {
  const { buyer, agent, nordea, ORDER } = await cook('metrics');
  const visit = buyer.visit(await nordea.begin(ORDER));
  visit.abandon({ paid: true });
  await nordea.check(visit.stamp);
  const { text } = await agent.get('/metrics').expect(200);
  expect(text).toContain('nordea_events_total{event="paid"} 1');
  expect(text).toMatch(/^nordea_bank_seconds_count{service="check",outcome="\w+"} 1$/m);
});

test('a deposit and its balance are paid once each, by link', async () => {
  const { buyer, agent, url, bank, linkTo, done } = await cook('deposit');
  for (const part of ['deposit', 'balance']) {
    const link = (await linkTo('7', part)).replace(url, '');
    await (await buyer.checkout(link)).pay();
    await agent.post(link).expect(303);
  }
  expect(done).toEqual(['paid 7:deposit', 'paid 7:balance']);
  expect(bank.payments().map(({ amountMinor }) => amountMinor)).toEqual([100_000, 350_000]);
});

test('money from the earlier form of an order that has become free goes to review', async () => {
  const { buyer, nordea, ORDER } = await cook('shop');
  const visit = buyer.visit(await nordea.begin(ORDER));
  ORDER.amountMinor = 0;
  await visit.pay();
  expect((await nordea.getPayment(visit.stamp)).status).toBe('review');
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
  await request(url).post('/buy').expect(403);
  const { form, stamp } = await testBuyer(signedIn(url), bank).checkout('/buy', { id: '1001' });
  const receipt = await testBuyer(request(url), bank)
    .visit({ form: { fields: form } })
    .pay();
  expect(receipt.text).toContain('Tack för din betalning');

  await request(url).get(`/pay/result?stamp=${stamp}&token=wrong`).expect(403);
  await request(url).post('/pay/return').type('form').send({ NB_RETURN_STAMP: stamp }).expect(400);
  await signedIn(url).post('/buy').send({ id: '1001' }).expect(404);
});

/** So that only the recipe's own `waitMs` makes a pass wait for the handler. */
const IMPATIENT = { SHOP_WAIT_MS: '0' };

test("with no timer, the scheduler's request finds a buyer who left, and answers after the handler", async () => {
  const { buyer, agent, server, clock, done } = await cook('serverless', { variables: IMPATIENT });
  (await buyer.checkout('/pay/checkout', { id: '1001' })).abandon({ paid: true });
  clock.minutesAhead = 2;
  await agent.post('/cron').expect(403);
  const { body } = await signedIn(server, 'scheduler').post('/cron').expect(200);
  expect([body.paid, body.delivered, done]).toEqual([1, 1, ['fulfilled 1001']]);
});

test('the bundle takes a payment with nothing installed but better-sqlite3', async () => {
  expect(await start('bundle.js').ended).toEqual({ exit: 0, output: '' });
  const folder = tempFolder();
  cpSync(join(SHOP, 'out'), folder, { recursive: true });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(join(ROOT, 'node_modules/better-sqlite3'), join(folder, 'node_modules/better-sqlite3'));
  const { bank, env } = await surroundings();
  const agent = request(await start('server.js', env, { cwd: folder }).listening());
  const visit = await testBuyer(agent, bank).checkout('/buy');
  expect((await visit.pay()).text).toContain('Tack för din betalning');
  expect((await agent.get(`/admin/payment?stamp=${visit.stamp}&lang=en`)).text).toContain(
    'The shop was told',
  );
});
