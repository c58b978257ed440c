const { default: Sequencer } = require('@jest/test-sequencer');

const inBrowser = ({ path }) => Number(/[\\/]browser[\\/]/.test(path));

/** With no earlier run to go by, Jest starts with the largest files, and would end waiting for Chromium alone. */
module.exports = class extends Sequencer {
  sort(files) {
    return super.sort(files).toSorted((a, b) => inBrowser(b) - inBrowser(a));
  }
};
