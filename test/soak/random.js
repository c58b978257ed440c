const { createHash } = require('node:crypto');

/** Each name has a stream of its own, so that what one part draws does not depend on the timing of another. */
function seeded(seed, name) {
  let state = (createHash('sha256').update(`${seed} ${name}`).digest().readUInt32BE() % 2147483646) + 1;
  const next = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const below = (limit) => Math.floor(next() * limit);
  return {
    next,
    below,
    chance: (part) => next() < part,
    pick: (items) => items[below(items.length)],
    shuffled: (items) =>
      items
        .map((item) => [next(), item])
        .sort(([a], [b]) => a - b)
        .map(([, item]) => item),
  };
}

module.exports = { seeded };
