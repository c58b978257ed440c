// Installs the package in empty folders, as its users do. The git install takes what is committed.
const assert = require('node:assert');
const { execFileSync } = require('node:child_process');
const {
  copyFileSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  writeFileSync,
} = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { pathToFileURL } = require('node:url');
const followReadme = require('./readme');

const ROOT = join(__dirname, '../..');
const temp = mkdtempSync(join(tmpdir(), 'nordea-package-'));
const tool = (name) => join(ROOT, 'node_modules/.bin', name);
const ours = (name) => `${name}@${require(`${name}/package.json`).version}`;

function run(cwd, command, ...args) {
  console.log('>', command.replace(ROOT, '.'), ...args);
  execFileSync(command, args, { cwd, stdio: 'inherit', timeout: 15 * 60_000 });
}

function newShop(name, ...installArguments) {
  const folder = join(temp, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  run(
    folder,
    'npm',
    'install',
    '--no-audit',
    '--no-fund',
    '@types/node@20',
    ours('supertest'),
    ...installArguments,
  );
  copyFileSync(join(__dirname, 'pay.cjs'), join(folder, 'pay.cjs'));
  for (const copy of ['types.mts', 'types.cts'])
    copyFileSync(join(__dirname, 'types.ts'), join(folder, copy));
  writeFileSync(
    join(folder, 'shop.mts'),
    /```ts\n(.*?)```/s.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'))[1],
  );
  run(
    folder,
    tool('tsc'),
    '--strict',
    '--module',
    'node16',
    '--types',
    'node',
    'types.mts',
    'types.cts',
    'shop.mts',
  );
  return folder;
}

async function main() {
  run(ROOT, 'npm', 'pack', '--silent', '--pack-destination', temp);
  const { name, version } = require('../../package.json');
  const tarball = join(temp, `${name}-${version}.tgz`);
  const files = String(execFileSync('tar', ['-tzf', tarball]))
    .trim()
    .split('\n');
  const wanted = /^package\/(dist\/.*\.(js|d\.ts)|docs\/[\w.-]+|README\.md|package\.json|\.env\.example)$/;
  assert.deepEqual(
    files.filter((file) => !wanted.test(file)),
    [],
  );
  run(ROOT, tool('publint'), '--strict', tarball);
  run(ROOT, tool('attw'), tarball);

  // SQLite's addon is copied from this checkout, since compiling it again can take minutes.
  const packed = newShop(
    'packed',
    '--ignore-scripts',
    tarball,
    'express@5',
    '@types/express@5',
    ours('better-sqlite3'),
  );
  const addon = 'node_modules/better-sqlite3/build/Release/better_sqlite3.node';
  cpSync(join(ROOT, addon), join(packed, addon));
  run(packed, process.execPath, 'pay.cjs');
  await followReadme(packed);

  const cloned = newShop('cloned', `git+${pathToFileURL(ROOT)}`, 'express@4', '@types/express@4');
  run(cloned, process.execPath, 'pay.cjs', 'without-drivers');
  console.log('The package works from its tarball on Express 5, and from git on Express 4.');
}

main().finally(() => rmSync(temp, { recursive: true }));
