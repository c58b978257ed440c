// A shop that bundles must build and run with only the driver that it uses, if any. Its name is the argument.
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const { buildSync } = require('esbuild');

const [driver] = process.argv.slice(2);

const SHOP = `
  import { copyPayments, memoryStore, nordeaCheckout } from 'express-nordea-epayment';
  const store = memoryStore();
  const nordea = nordeaCheckout({ mode: 'test', merchantId: '55082', baseUrl: 'http://shop.test/pay', store, onPaid() {} });
  const copyTo = (to) => copyPayments({ from: store, to }).then(({ copied }) => copied, ({ code }) => code);
  nordea
    .begin({ orderId: '1', amountMinor: 100, currency: 'SEK' })
    .then(() => Promise.all(['sqlite::memory:', 'postgres://127.0.0.1/shop'].map(copyTo)))
    .then((results) => console.log(results.join()));`;

function bundle(contents, options) {
  const stdin = { contents, resolveDir: process.cwd() };
  const { outputFiles, warnings } = buildSync({ stdin, bundle: true, write: false, ...options });
  assert.deepEqual(warnings, []);
  return outputFiles[0].text;
}

// An addon cannot be bundled.
const input = bundle(SHOP, { platform: 'node', external: driver ? [driver] : [] });
const sqlite = driver || process.getBuiltinModule('node:sqlite') ? 1 : 'ERR_NORDEA_MISSING_PACKAGE';
assert.equal(String(execFileSync(process.execPath, { input })), `${sqlite},ERR_NORDEA_MISSING_PACKAGE\n`);
