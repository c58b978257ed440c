const { execFile } = require('node:child_process');
const { join } = require('node:path');
const { promisify } = require('node:util');
const { bin } = require('../../package.json');
const { ACCOUNT } = require('./instance');

/** Runs the real `nordea-epayment`, in a folder with no `.env` and with nothing but the soak's own settings. */
function runCommand(name, { folder, storeUrl, offsetMs }) {
  const env = {
    NORDEA_MODE: ACCOUNT.mode,
    NORDEA_MERCHANT_ID: ACCOUNT.merchantId,
    NORDEA_BASE_URL: ACCOUNT.baseUrl,
    NORDEA_STORE_URL: storeUrl,
    SOAK_OFFSET_MS: String(offsetMs),
  };
  const args = [
    '--require',
    join(__dirname, 'clock.js'),
    join(__dirname, '../..', bin['nordea-epayment']),
    name,
  ];
  return promisify(execFile)(process.execPath, args, { cwd: folder, env });
}

module.exports = { runCommand };
