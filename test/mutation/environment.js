const { TestEnvironment } = require('jest-environment-node');

/** When each test or group last killed a mutant in this process. Neighbouring mutants mostly die of the same tests. */
const lastKills = new Map();

const nameOf = (node) => (node.parent ? `${nameOf(node.parent)} ${node.name}`.trimStart() : '');

function likeliestFirst(group, pattern) {
  const lastKill = (node) => lastKills.get(nameOf(node)) ?? 0;
  for (const node of group.children) if (node.children) likeliestFirst(node, pattern);
  group.children = group.children
    .filter((node) => (node.children ? node.children.length > 0 : pattern.test(nameOf(node))))
    .sort((a, b) => lastKill(b) - lastKill(a));
}

/** Loads only the test files that reach a mutant, and stops at the first failure. */
module.exports = class extends TestEnvironment {
  constructor(config, context) {
    super(config, context);
    const selected = config.globalConfig.testNamePattern;
    this.pattern = new RegExp(selected ?? '', 'i');
    const plain = selected?.replaceAll('\\', '');
    this.global.mutation = { needs: (file) => !selected || plain.includes(`(${file} `), require };
  }

  handleTestEvent({ name, test }, { rootDescribeBlock }) {
    if (name === 'run_start') likeliestFirst(rootDescribeBlock, this.pattern);
    // Jest's own `bail` stops only between files.
    if (name === 'test_start' && this.failed) test.mode = 'skip';
    if (name === 'test_fn_failure') {
      this.failed = true;
      for (let node = test; node; node = node.parent) lastKills.set(nameOf(node), Date.now());
    }
  }
};
