module.exports = {
  roots: ['<rootDir>/test', '<rootDir>/src'],
  testMatch: ['**/*.test.ts'],
  transform: { '\\.ts$': ['ts-jest', { diagnostics: false }] },
  moduleNameMapper: {
    '^express-nordea-epayment$': '<rootDir>/src/index.ts',
    '^express-nordea-epayment/(.*)$': '<rootDir>/src/entry/$1.ts',
  },
  globalSetup: '<rootDir>/test/support/services.js',
  setupFilesAfterEnv: ['<rootDir>/test/support/each-test.ts'],
  testTimeout: 60_000,
};
