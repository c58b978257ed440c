const { TestEnvironment } = require('jest-environment-node');

/** One failure kills a mutant, and jest's own `bail` stops only between files. */
module.exports = class extends TestEnvironment {
  handleTestEvent({ name, test }) {
    if (name === 'test_fn_failure') this.failed = true;
    if (name === 'test_start' && this.failed) test.mode = 'skip';
  }
};
