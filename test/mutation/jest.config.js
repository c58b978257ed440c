module.exports = {
  ...require('../../jest.config'),
  rootDir: require('node:path').join(__dirname, '../..'),
  testMatch: ['**/mutation/suite.js'],
  testEnvironment: require.resolve('./environment'),
  setupFiles: [require.resolve('./shared')],
  globalSetup: undefined,
  testTimeout: 20_000,
};
