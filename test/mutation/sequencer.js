const { default: Sequencer } = require('@jest/test-sequencer');

/** By name, so that the quick suite comes first. */
module.exports = class extends Sequencer {
  sort(suites) {
    return suites.toSorted((a, b) => a.path.localeCompare(b.path));
  }
};
