// No mutant changes these, and loading them again for each one took most of its time.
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
