// Jest's transform. It only strips types, which `npm run typecheck` checks. It does not hoist `jest.mock`.
const { createHash } = require('node:crypto');
const { readFileSync } = require('node:fs');
const { transformSync, version } = require('esbuild');

const OWN_TEXT = readFileSync(__filename, 'utf8');

module.exports = {
  getCacheKey: (source, path, { instrument }) =>
    createHash('sha256').update([OWN_TEXT, version, instrument, path, source].join('\0')).digest('hex'),

  process: (source, sourcefile) =>
    transformSync(source, {
      sourcefile,
      loader: 'ts',
      format: 'cjs',
      target: 'node20',
      sourcemap: true,
      banner: '"use strict";',
      supported: { 'dynamic-import': false },
    }),
};
