// The shop's own orders, which all its processes share and no restore touches. Each is a file with a line for each change.
const { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');

function ordersAt(folder) {
  mkdirSync(folder, { recursive: true });

  /** `prices` are all that it has had, and `paidWith` is the stamp for which it was shipped. */
  function get(orderId) {
    const file = join(folder, orderId);
    if (!orderId || !existsSync(file)) return undefined;
    const changes = readFileSync(file, 'utf8')
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
    const prices = changes.flatMap(({ amountMinor }) => amountMinor ?? []);
    return Object.assign({ orderId, currency: 'SEK', prices }, ...changes);
  }

  return {
    get,
    all: () => readdirSync(folder).map(get),
    save: (orderId, change) => appendFileSync(join(folder, orderId), `${JSON.stringify(change)}\n`),
    /** The order as it can be paid now, if it can. */
    payable(orderId) {
      const order = get(orderId);
      return order?.cancelled || order?.paidWith ? undefined : order;
    },
  };
}

module.exports = { ordersAt };
