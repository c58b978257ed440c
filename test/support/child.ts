import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { afterTest, tempFolder } from './cleanup';

export const ROOT = join(__dirname, '../..');
/** The CommonJS hook alone: the ESM loader starts a thread, and nearly doubles the time that a program takes to start. */
const TSX = require.resolve('tsx/cjs');

/** Runs one of the project's programs in an empty folder, so that no .env or NORDEA_* variable of the developer's counts. */
export function startProgram(file, { args = [], env = {}, cwd = tempFolder() } = {}) {
  const variables = { PATH: process.env.PATH, TSX_TSCONFIG_PATH: join(ROOT, 'tsconfig.json'), ...env };
  const child = spawn(process.execPath, ['--require', TSX, join(ROOT, file), ...args], {
    cwd,
    env: variables,
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  const ended = once(child, 'close').then(([exit]) => ({ exit, output }));
  const stop = () => (child.kill(), ended);
  afterTest(stop);

  async function printed(pattern) {
    while (!pattern.test(output)) {
      const result = await Promise.race([once(child.stdout, 'data'), ended]);
      if ('exit' in result) throw new Error(`${file} ended: ${output}`);
    }
    return pattern.exec(output);
  }
  return { child, ended, stop, printed };
}

export async function startDemo(env = {}, cwd = tempFolder()) {
  const demo = startProgram('demo-shop/main.ts', {
    cwd,
    env: { PORT: '0', DEMO_DATA: join(cwd, 'data'), ...env },
  });
  const [, url, password, bankUrl] = await demo.printed(
    /open at (\S+)\n.*password: (\w+).*\n(?:Simulated bank: (\S+)|No simulator.*)\n/,
  );
  return { ...demo, url, password, bankUrl };
}
