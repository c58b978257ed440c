// Runs once before the tests: finds Chromium, PgBouncer and the databases, and says which tests must do without.
const { existsSync } = require('node:fs');
const { delimiter, join } = require('node:path');

function find(...names) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

module.exports = () => {
  // The headless shell runs the browser tests in little more than half the time.
  process.env.TEST_CHROMIUM ||=
    find('chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome') ?? '';
  process.env.TEST_PGBOUNCER ||= find('pgbouncer') ?? '';
  const missing = [
    !process.env.TEST_CHROMIUM && 'the browser tests: put chromium on PATH, or set TEST_CHROMIUM',
    !process.env.TEST_POSTGRES_URL && 'the PostgreSQL tests: set TEST_POSTGRES_URL',
    !process.env.TEST_MYSQL_URL && 'the MariaDB tests: set TEST_MYSQL_URL',
    !process.env.TEST_PGBOUNCER && 'the PgBouncer tests: put pgbouncer on PATH, or set TEST_PGBOUNCER',
  ].filter(Boolean);
  if (process.env.TEST_NO_SKIPS && missing.length > 0) throw new Error(`Cannot run ${missing.join('; ')}.`);
  for (const what of missing) console.warn(`\nSKIPPING ${what}.`);
};
