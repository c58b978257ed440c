// A git install of this package installs every development package, so those that few commands need are kept apart.
const { execSync } = require('node:child_process');
const { statSync } = require('node:fs');
const { createRequire } = require('node:module');
const { join } = require('node:path');

const changedAt = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** Installs one of the folders beside this file, unless it is up to date. Gives a `require` for its packages. */
module.exports = function tools(name) {
  const cwd = join(__dirname, name);
  if (changedAt(join(cwd, 'node_modules/.package-lock.json')) < changedAt(join(cwd, 'package-lock.json'))) {
    // To stderr, since a benchmark's output is a table.
    execSync('npm ci --no-audit --no-fund', { cwd, stdio: ['ignore', process.stderr, 'inherit'] });
  }
  return createRequire(join(cwd, 'package.json'));
};
