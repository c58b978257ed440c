// Usage: node test/support/with-servers.js COMMAND… Runs it with a new server of each kind that no variable names.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { canRun, SERVERS } = require('./places');
const { startServer } = require('./servers');

// The servers are removed at exit.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

async function main([command, ...args]) {
  const missing = Object.keys(SERVERS).filter((kind) => !canRun(kind));
  await Promise.all(
    missing.map(async (kind) => (process.env[SERVERS[kind]] = (await startServer(kind)).url)),
  );
  const [exit] = await once(spawn(command, args, { stdio: 'inherit' }), 'exit');
  process.exit(exit ?? 1);
}

main(process.argv.slice(2));
