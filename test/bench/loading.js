const { execFileSync } = require('node:child_process');
const { alternate, report } = require('./measure');

const loadTime = (name) => () => {
  const script = `require('express'); const t = performance.now(); require('${name}'); performance.now() - t`;
  return parseFloat(
    execFileSync(process.execPath, ['-p', script], { cwd: `${__dirname}/../..`, stdio: 'pipe' }),
  );
};

module.exports = async () => {
  const { ours, stripe } = await alternate(
    { ours: loadTime('express-nordea-epayment'), stripe: loadTime('stripe') },
    15,
  );
  report('load after Express / `stripe`', 'ms', ours, stripe, { atMost: 1 });
};
