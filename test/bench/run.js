// Usage: npm run bench -- [verify] [loading] [memory] [durable] [scale] [backlog] [books]
const { cpus, totalmem } = require('node:os');

const PARTS = {
  verify: require('./verify'),
  loading: require('./loading'),
  ...require('./throughput'),
  ...require('./scale'),
  books: require('./books'),
};

async function main(names) {
  if (names.some((name) => !Object.hasOwn(PARTS, name)))
    throw new Error(`The parts are ${Object.keys(PARTS).join(', ')}.`);
  console.log(
    `Node ${process.version}, ${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB\n`,
  );
  console.log('| first / second | first | second | ratio | range | target |\n|---|---|---|---|---|---|');
  for (const name of names) await PARTS[name]();
}

main(process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS));
