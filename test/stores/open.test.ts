import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { openStore } from '../../src/stores/open';
import { tempFolder } from '../support/cleanup';
import { closedAfterTest, describeStores, placeForTest } from '../support/databases';
import { storeAt } from '../support/places';
import { failure } from '../support/sealed';
import { KEY, save } from './orders';

test.each([
  ['sqlite:PATH', (file) => `sqlite:${file}`],
  ['sqlite://PATH', (file) => `sqlite://${file}`],
  ['a sloppy SQLite3:PATH', (file) => ` SQLite3:${file}\r\n`],
  ["Prisma's file:PATH", (file) => `file:${file}?connection_limit=1`],
  ['a file URL', (file) => pathToFileURL(file).href],
])('%s names that file', async (_, addressOf) => {
  const file = join(tempFolder(), 'min affär.db');
  await save(closedAfterTest(openStore(addressOf(file))), 'a');
  expect(existsSync(file)).toBe(true);
});

test.each(['sqlite::memory:', 'sqlite://:memory:', 'sqlite:///:memory:', 'file::memory:'])(
  '%s is known to lose everything at a restart',
  (address) => expect(closedAfterTest(openStore(address)).volatile).toBe(true),
);

test.each([
  '',
  'payments.db',
  'sqlite:',
  'sqlite://',
  'redis://:hemlig@127.0.0.1',
  `mysql://${'hemlig'.repeat(700)}`,
])('address %# is refused, and not repeated', (address) => {
  expect(() => openStore(address)).toThrow(failure('OPTIONS'));
  expect(() => openStore(address)).not.toThrow('hemlig');
});

const ALIASES = {
  PostgreSQL: ['postgresql', 'POSTGRES'],
  MariaDB: ['mariadb', 'mysql2'],
  MongoDB: ['MongoDB'],
};

describeStores((kind) => {
  test('each usual name for the server leads to the same data', async () => {
    const { place } = await placeForTest(kind);
    await save(closedAfterTest(storeAt(place)), 'a');
    for (const scheme of ALIASES[kind])
      expect(await closedAfterTest(openStore(place.replace(/^\w+/, scheme))).read('s', KEY)).toBe('x');
  });
}, Object.keys(ALIASES));
