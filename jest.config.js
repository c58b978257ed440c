module.exports = {
  roots: ['<rootDir>/test', '<rootDir>/src'],
  testMatch: ['**/*.test.ts'],
  transform: { '\\.ts$': '<rootDir>/test/tools/transform.js' },
  modulePathIgnorePatterns: ['<rootDir>/test/tools/\\w+/'],
  moduleNameMapper: {
    '^express-nordea-epayment$': '<rootDir>/src/index.ts',
    '^express-nordea-epayment/(.*)$': '<rootDir>/src/entry/$1.ts',
  },
  globalSetup: '<rootDir>/test/support/services.js',
  setupFilesAfterEnv: ['<rootDir>/test/support/each-test.ts'],
  testSequencer: '<rootDir>/test/tools/sequencer.js',
  // Jest's default leaves a core free, which on two cores is one worker. The tests wait much, for servers and browsers.
  maxWorkers: '100%',
  testTimeout: 60_000,
};
