// Jest loads the package again for each test file. For speed, Stryker gets the same tests gathered in two.
module.exports = {
  ...require('../../jest.config'),
  rootDir: require('node:path').join(__dirname, '../..'),
  testMatch: ['**/mutation/*.suite.js'],
  testEnvironment: require.resolve('./environment'),
  testSequencer: require.resolve('./sequencer'),
  globalSetup: undefined,
  testTimeout: 4000,
};
