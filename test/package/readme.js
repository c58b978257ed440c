const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { createServer } = require('node:net');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const supertest = require('supertest');
const { fieldsOf } = require('../support/forms');

const LIMIT = { timeout: 120_000, killSignal: 'SIGKILL' };

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

const EXAMPLE = /```ts\n(.*?)```/s.exec(readFileSync(join(__dirname, '../../README.md'), 'utf8'))[1];

/** Does what the README tells a new user to do after the install, and then stops the shop as a host would. */
async function followReadme(cwd, node) {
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
    const form = fieldsOf((await shop.post('/pay/checkout').expect(200)).text);
    const paid = await bank
      .post('/decide')
      .type('form')
      .send({ ...form, action: 'pay' });
    await shop.post('/pay/return').type('form').send(fieldsOf(paid.text)).expect(303);
    await shop.post('/cancel').expect(303);
    assert.match((await shop.get('/')).text, /Order: paid/);
    server.kill('SIGTERM');
    assert.deepEqual(await ended, [0, null]);
    assert.ok(!existsSync(join(cwd, 'payments.db-wal')), 'The store was not closed.');
  } finally {
    for (const child of children) child.kill();
  }
}

module.exports = { EXAMPLE, followReadme };
