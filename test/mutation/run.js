// Usage: npm run mutation -- [--mutate src/protocol/seal.ts,src/bank/http.ts] [other options of `stryker run`]
const { spawnSync } = require('node:child_process');
const { dirname, join } = require('node:path');
const { SERVERS } = require('../support/places');
const tools = require('../tools/install');

const stryker = join(
  dirname(tools('mutation').resolve('@stryker-mutator/core/package.json')),
  'bin/stryker.js',
);
// The memory store and SQLite judge the rules well enough, and a busy server would fail tests for no fault.
const env = { ...process.env, TEST_NO_SKIPS: '' };
for (const variable of Object.values(SERVERS)) env[variable] = '';
const { status } = spawnSync(process.execPath, [stryker, 'run', ...process.argv.slice(2)], {
  env,
  stdio: 'inherit',
});
process.exitCode = status ?? 1;
