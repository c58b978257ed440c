// Runs once before the tests: finds Chromium, PgBouncer and the databases, and says which tests must do without.
const { SERVERS } = require('./places');
const { find } = require('./programs');

module.exports = () => {
  // The headless shell runs the browser tests in little more than half the time.
  process.env.TEST_CHROMIUM ||= find(
    'chromium-headless-shell',
    'chromium',
    'chromium-browser',
    'google-chrome',
  );
  process.env.TEST_PGBOUNCER ||= find('pgbouncer');
  const missing = [
    !process.env.TEST_CHROMIUM && 'the browser tests: put chromium on PATH, or set TEST_CHROMIUM',
    ...Object.entries(SERVERS).map(([kind, name]) => !process.env[name] && `the ${kind} tests: set ${name}`),
    !process.env.TEST_PGBOUNCER && 'the PgBouncer tests: put pgbouncer on PATH, or set TEST_PGBOUNCER',
  ].filter(Boolean);
  if (process.env.TEST_NO_SKIPS && missing.length > 0) throw new Error(`Cannot run ${missing.join('; ')}.`);
  for (const what of missing) console.warn(`\nSKIPPING ${what}.`);
};
