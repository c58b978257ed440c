// The stores' tests and a payment, with the lowest allowed version of each peer in place of the one installed.
const { join } = require('node:path');
const base = require('../../jest.config');
const { dependencies } = require('../tools/lowest/package.json');

require('../tools/install')('lowest');

module.exports = {
  ...base,
  rootDir: join(__dirname, '../..'),
  testMatch: ['**/test/stores/*.test.ts', '**/test/lowest/*.suite.ts'],
  moduleNameMapper: {
    ...base.moduleNameMapper,
    [`^(${Object.keys(dependencies).join('|')})(/.*)?$`]: '<rootDir>/test/tools/lowest/node_modules/$1$2',
  },
};
