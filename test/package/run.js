// Installs the package in empty folders, as its users do. The git install takes what is committed.
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const { delimiter, dirname, join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { devDependencies, name, version } = require('../../package.json');
const findServices = require('../support/services');
const installTools = require('../tools/install');
const { EXAMPLE, followReadme } = require('./readme');

const ROOT = join(__dirname, '../..');
const TOOLS = join(ROOT, 'test/tools/package/node_modules');
const THIS_NODE = process.execPath;
const temp = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'nordea-package-')));
const ours = (dependency) => `${dependency}@${devDependencies[dependency]}`;

/** `node` comes first on the PATH, so that it is also the one that runs npm. */
function run(cwd, node, command, ...args) {
  console.log('>', ...[command, ...args].map((word) => word.replace(TOOLS, '').replace(ROOT, '.')));
  const env = { ...process.env, PATH: dirname(node) + delimiter + process.env.PATH };
  execFileSync(command, args, { cwd, env, stdio: 'inherit', timeout: 15 * 60_000 });
}

const runProgram = (shop, node, file, ...args) => run(shop, node, node, join(__dirname, file), ...args);
const install = (shop, node, ...args) =>
  run(shop, node, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...args);

function newShop(node, ...installArguments) {
  const shop = fs.mkdtempSync(join(temp, 'shop-'));
  fs.writeFileSync(join(shop, 'package.json'), '{ "private": true }');
  install(shop, node, ...installArguments);
  return shop;
}

/** Each source is compiled as ESM and as CommonJS. The package's own declarations are checked too. */
function compile(shop, ...sources) {
  const files = sources.flatMap((source, n) =>
    ['mts', 'cts'].map(
      (ending) => (fs.writeFileSync(join(shop, `${n}.${ending}`), source), `${n}.${ending}`),
    ),
  );
  const flags = '--noEmit --strict --exactOptionalPropertyTypes --module node16 --types node'.split(' ');
  run(shop, THIS_NODE, join(ROOT, 'node_modules/.bin/tsc'), ...flags, ...files);
}

const sourceOf = (file) => fs.readFileSync(join(__dirname, file), 'utf8');

function pack() {
  run(ROOT, THIS_NODE, 'npm', 'pack', '--silent', '--pack-destination', temp);
  const tarball = join(temp, `${name}-${version}.tgz`);
  const files = String(execFileSync('tar', ['-tzf', tarball])).match(/.+/g);
  const wanted = /^package\/(dist\/.*\.(m?js|d\.ts)|docs\/[\w.-]+|README\.md|package\.json|\.env\.example)$/;
  assert.deepEqual(
    files.filter((file) => !wanted.test(file)),
    [],
  );
  run(ROOT, THIS_NODE, join(TOOLS, '.bin/publint'), '--strict', tarball);
  // That one is a file to serve, and has no types.
  const untyped = ['--exclude-entrypoints', 'browser.mjs'];
  run(ROOT, THIS_NODE, join(TOOLS, '.bin/attw'), tarball, '--format', 'ascii', ...untyped);
  return tarball;
}

function newerNodes() {
  const nodes = (process.env.TEST_NODES ?? '').split(delimiter).filter(Boolean);
  if (nodes.length > 0) return nodes;
  const why = 'Node 22 and 24: TEST_NODES does not name their programs.';
  if (process.env.TEST_NO_SKIPS) throw new Error(`Cannot run on ${why}`);
  console.warn(`SKIPPING ${why}`);
  return [];
}

async function fromTarball(tarball) {
  const newer = newerNodes();
  const plain = newShop(THIS_NODE, 'express@5', tarball);
  // The addon is copied from this checkout, since compiling it again can take minutes.
  const exact = `better-sqlite3@${require('better-sqlite3/package.json').version}`;
  const with12 = newShop(THIS_NODE, '--ignore-scripts', 'express@5', tarball, exact);
  const addon = 'node_modules/better-sqlite3/build/Release/better_sqlite3.node';
  fs.cpSync(join(ROOT, addon), join(with12, addon));

  await followReadme(with12, THIS_NODE);
  for (const node of newer) await followReadme(newShop(node, 'express@5', tarball), node);
  for (const node of [THIS_NODE, ...newer]) {
    runProgram(plain, node, 'loading.js');
    runProgram(plain, node, 'pay.js');
  }

  runProgram(plain, THIS_NODE, 'bundle.js');
  runProgram(with12, THIS_NODE, 'bundle.js', 'better-sqlite3');

  const drivers = [[with12, THIS_NODE, 'better-sqlite3@12']];
  for (const node of newer) {
    const with13 = newShop(node, '--engine-strict', 'express@5', tarball, 'better-sqlite3@13');
    drivers.push([plain, node, 'node:sqlite'], [with13, node, 'better-sqlite3@13']);
  }
  // Twice round, so that each reads what every other has written.
  for (const [turn, [shop, node, driver]] of [...drivers, ...drivers].entries())
    runProgram(shop, node, 'sqlite.js', driver, join(temp, 'shared.db'), String(turn));

  install(plain, THIS_NODE, '@types/express@5', ours('@types/node'));
  compile(plain, sourceOf('types.ts'));
  fs.writeFileSync(join(plain, 'shop.mjs'), EXAMPLE);
  const asJavaScript = '--noEmit --checkJs --strict false --module node16 --types node shop.mjs'.split(' ');
  run(plain, THIS_NODE, join(ROOT, 'node_modules/.bin/tsc'), ...asJavaScript);
}

function fromGit() {
  const drivers = ['pg', '@types/pg', 'mysql2', 'mongodb', '@types/node'].map(ours).concat('mongoose@9');
  const shop = newShop(THIS_NODE, `git+${pathToFileURL(ROOT)}`, 'express@4', '@types/express@4', ...drivers);
  runProgram(shop, THIS_NODE, 'pay.js');
  compile(shop, sourceOf('types.ts'), sourceOf('pools.ts'));
}

async function main() {
  findServices();
  installTools('package');
  await fromTarball(pack());
  fromGit();
  console.log('The package works from its tarball on Express 5, and from git on Express 4.');
}

main().finally(() => fs.rmSync(temp, { recursive: true }));
