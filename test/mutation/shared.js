// No mutant changes these, and loading them again for each one took most of its time.
// They then live outside Jest's sandbox, so supertest's own `expect` cannot take a test's objects or patterns.
const SHARED = [
  'express',
  'express4',
  'express-session',
  'helmet',
  'supertest',
  'fast-check',
  'zod/v3',
  'cheerio/slim',
];

for (const name of SHARED) jest.doMock(name, () => globalThis.mutation.require(name));
