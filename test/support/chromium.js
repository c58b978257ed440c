const { chromium } = require('playwright-core');

const ARGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];
const ONLY_LOOPBACK = '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1';

function launchChromium(executablePath = process.env.TEST_CHROMIUM) {
  return chromium.launch({ executablePath, args: [...ARGS, ONLY_LOOPBACK] });
}

module.exports = { launchChromium };
