const { execFileSync } = require('node:child_process');
const tools = require('../tools/install');
const { alternate, report } = require('./measure');

const loadTime = (file) => () => {
  const script = `require('express'); const t = performance.now(); require(${JSON.stringify(file)}); performance.now() - t`;
  return parseFloat(
    execFileSync(process.execPath, ['-p', script], { cwd: `${__dirname}/../..`, stdio: 'pipe' }),
  );
};

module.exports = async () => {
  const { ours, stripe } = await alternate(
    {
      ours: loadTime(require.resolve('express-nordea-epayment')),
      stripe: loadTime(tools('bench').resolve('stripe')),
    },
    15,
  );
  report('load after Express / `stripe`', 'ms', ours, stripe, { atMost: 0.5 });
};
