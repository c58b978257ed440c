// The simulator keeps its ledger in the file that the handlers write to, which puts all that happens in one order.
const { appendFileSync, readFileSync } = require('node:fs');

function journalAt(file) {
  return {
    file,
    write: (what, details) =>
      appendFileSync(file, `\n${JSON.stringify({ what, at: Date.now(), ...details })}`),
    /** A `ledger` line is the whole payment, as the bank then had it. */
    read() {
      const lines = readFileSync(file, 'utf8').split('\n').slice(1);
      // Another process may be in the middle of the last line.
      if (!/^\{.*\}$/.test(lines.at(-1))) lines.pop();
      return lines.map((line) => ({ what: 'ledger', ...JSON.parse(line) }));
    },
  };
}

module.exports = { journalAt };
