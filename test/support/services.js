// Runs once before the tests: finds Chromium and PostgreSQL, and says which tests must do without.
const { existsSync } = require('node:fs');
const { delimiter, join } = require('node:path');

function findChromium() {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

module.exports = () => {
  process.env.TEST_CHROMIUM ||= findChromium() ?? '';
  const missing = [
    !process.env.TEST_CHROMIUM && 'the browser tests: put chromium on PATH, or set TEST_CHROMIUM',
    !process.env.TEST_POSTGRES_URL && 'the PostgreSQL tests: set TEST_POSTGRES_URL',
  ].filter(Boolean);
  if (process.env.TEST_NO_SKIPS && missing.length > 0) throw new Error(`Cannot run ${missing.join('; ')}.`);
  for (const what of missing) console.warn(`\nSKIPPING ${what}.`);
};
