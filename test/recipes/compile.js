// Saves each code block of docs/recipes.md under the name in its first line, and compiles it against the built package.
const { execFileSync } = require('node:child_process');
const { cpSync, readFileSync, rmSync, symlinkSync, writeFileSync } = require('node:fs');
const { dirname, join } = require('node:path');
const findServices = require('../support/services');
const tools = require('../tools/install');

const ROOT = join(__dirname, '../..');
/** Below the frameworks' folder, so that it finds both their packages and ours. */
const SHOP = join(ROOT, 'test/tools/recipes/dist');
const STAND_INS = ['shop.ts', 'models.ts', 'server.ts', 'nest-main.ts', 'front.tsx'];

const compilerOptions = {
  strict: true,
  noUncheckedIndexedAccess: true,
  noUnusedLocals: true,
  skipLibCheck: true,
  module: 'nodenext',
  target: 'es2023',
  types: ['node'],
  jsx: 'react-jsx',
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
};

module.exports = () => {
  findServices();
  tools('recipes');
  rmSync(SHOP, { recursive: true, force: true });
  for (const name of ['package.json', 'dist'])
    cpSync(join(ROOT, name), join(SHOP, 'node_modules/express-nordea-epayment', name), { recursive: true });
  const mongoose = dirname(tools('mongoose').resolve('mongoose9/package.json'));
  symlinkSync(mongoose, join(SHOP, 'node_modules/mongoose'));
  for (const name of STAND_INS) cpSync(join(__dirname, name), join(SHOP, name));

  const page = readFileSync(join(ROOT, 'docs/recipes.md'), 'utf8');
  for (const [, code] of page.matchAll(/^```\w*\n(.*?)^```$/gms)) {
    const name = /^(?:\/\/|<!--) ([\w-]+\.\w+)( -->)?\n/.exec(code)?.[1];
    if (!name) throw new Error(`A recipe must begin with its file's name:\n${code}`);
    writeFileSync(join(SHOP, name), code, { flag: 'wx' });
  }
  writeFileSync(join(SHOP, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  execFileSync(process.execPath, [require.resolve('typescript/bin/tsc')], { cwd: SHOP, stdio: 'inherit' });
};
