const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { createServer } = require('node:net');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const supertest = require('supertest');
const { launchChromium } = require('../support/chromium');
const { fieldsOf } = require('../support/forms');

const LIMIT = { timeout: 120_000, killSignal: 'SIGKILL' };

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

const EXAMPLE = /```js\n(.*?)```/s.exec(readFileSync(join(__dirname, '../../README.md'), 'utf8'))[1];

const LINES = EXAMPLE.split('\n').filter((line) => !/^\s*($|\/\/|\/\*.*\*\/$)/.test(line));

async function payInChromium(url) {
  const browser = await launchChromium();
  try {
    const page = await browser.newPage({ locale: 'en-GB' });
    await page.goto(url);
    await page.getByRole('button', { name: 'Pay', exact: true }).click();
    await page.waitForURL(/127\.0\.0\.1/);
    await page.getByRole('button', { name: 'Pay', exact: true }).click();
    await page.getByText('Thank you for your payment').waitFor();
    await page.getByRole('link', { name: 'Back to the shop' }).click();
    await page.getByText('Order 1042 is paid.').waitFor();
  } finally {
    await browser.close();
  }
}

async function payWithoutBrowser(shop, bank) {
  const form = fieldsOf(
    (await shop.post('/pay/checkout').type('form').send({ id: '1042' }).expect(200)).text,
  );
  const paid = await bank
    .post('/decide')
    .type('form')
    .send({ ...form, action: 'pay' });
  await shop.post('/pay/return').type('form').send(fieldsOf(paid.text)).expect(303);
}

/** Does what the README tells a new user to do after the install, and then stops the shop as a host would. */
async function followReadme(cwd, node) {
  assert.ok(LINES.length <= 25, `The README's shop has ${LINES.length} lines.`);
  assert.doesNotMatch(EXAMPLE, /voidOrder/);
  writeFileSync(join(cwd, 'shop.mjs'), EXAMPLE);
  const start = (file, ...args) =>
    spawn(node, [file, ...args], { cwd, env: {}, stdio: ['ignore', 'pipe', 'inherit'], ...LIMIT });
  const children = [start('node_modules/.bin/nordea-epayment', 'simulator', '--port', '0')];
  try {
    const port = await freePort();
    const printed = String(await once(children[0].stdout, 'data'));
    const settings = printed
      .match(/^NORDEA_.*/gm)
      .join('\n')
      .replace(':3000/', `:${port}/`);
    writeFileSync(join(cwd, '.env'), `${settings}\nPORT=${port}`);
    const server = start('shop.mjs');
    children.push(server);
    const ended = once(server, 'exit');

    const shop = supertest(`http://127.0.0.1:${port}`);
    const bank = supertest(/running at (\S+)\./.exec(printed)[1]);
    for (let tries = 0; tries < 300 && !(await shop.get('/').catch(() => false)); tries++) await sleep(100);
    await shop.post('/pay/checkout').type('form').send({ id: '1043' }).expect(404);
    await (process.env.TEST_CHROMIUM
      ? payInChromium(`http://localhost:${port}`)
      : payWithoutBrowser(shop, bank));
    await shop.get('/').expect('Order 1042 is paid.');
    await shop.get('/health').expect(200, /"ok":true/);
    server.kill('SIGTERM');
    assert.deepEqual(await ended, [0, null]);
    assert.ok(!existsSync(join(cwd, 'payments.db-wal')), 'The store was not closed.');
  } finally {
    for (const child of children) child.kill();
  }
}

module.exports = { EXAMPLE, followReadme };
