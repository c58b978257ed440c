// Jest loads the package again for each test file. For speed, Stryker gets the same tests gathered in two.
module.exports = {
  ...require('../../jest.config'),
  rootDir: '../..',
  testMatch: ['**/mutation/*.suite.js'],
  testEnvironment: '<rootDir>/test/mutation/environment.js',
  testSequencer: '<rootDir>/test/mutation/sequencer.js',
  globalSetup: undefined,
  testTimeout: 4000,
};
