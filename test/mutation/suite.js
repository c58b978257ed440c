// Jest loads the package again for each test file, so Stryker gets them all as one.
const { readdirSync } = require('node:fs');
const { join } = require('node:path');

const FOLDERS = ['protocol', 'payments', 'bank', 'books', 'routes', 'back-office'];
/** These take seconds each, which every mutant that they reach would have to pay. */
const SLOW = /model|fuzz|planted|loading/;

for (const folder of FOLDERS) {
  for (const name of readdirSync(join(__dirname, '..', folder), { recursive: true }).sort()) {
    const file = `${folder}/${name}`;
    if (name.endsWith('.test.ts') && !SLOW.test(name) && globalThis.mutation.needs(file))
      describe(file, () => void require(`../${file}`));
  }
}
