import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { NordeaError } from '../protocol/errors';
import type { BuiltInStore, DatabaseStore } from './built-in';

type Opened = DatabaseStore & BuiltInStore;

export const STORE_URL_RULE = 'an address that begins sqlite:, postgres://, mysql:// or mongodb://';

const SQLITE = /^(sqlite3?|file):(?!\/*$)/i;

const tidied = (url: string) => url.trim().replace(/^[^:]+/, (scheme) => scheme.toLowerCase());

/** `sqlite:PATH`, `sqlite://PATH` and `file:PATH` hold the path as it is. `file:///…` is a true URL. */
function pathOf(url: string): string {
  // Options such as Prisma's `?connection_limit=1` are no part of the file's name.
  if (/^file:/.test(url)) url = url.replace(/\?.*/s, '');
  if (/^file:\/\/(localhost)?\//.test(url)) return fileURLToPath(url);
  return url.replace(/^\w+:(\/\/)?/, '').replace(/^\/(?=:memory:$)/, '');
}

/* eslint-disable @typescript-eslint/no-require-imports -- A shop loads only its own database's store. */
const OPENERS: [RegExp, (url: string) => Opened][] = [
  [SQLITE, (url) => (require('./sqlite/store') as typeof import('./sqlite/store')).sqliteStore(pathOf(url))],
  [
    /^postgres(ql)?:\/\//i,
    (url) => (require('./postgres/store') as typeof import('./postgres/store')).postgresStore(url),
  ],
  [
    /^(mysql2?|mariadb):\/\//i,
    (url) =>
      (require('./mysql/store') as typeof import('./mysql/store')).mysqlStore(url.replace(/^\w+/, 'mysql')),
  ],
  [
    /^mongodb(\+srv)?:\/\//i,
    (url) => (require('./mongodb/store') as typeof import('./mongodb/store')).mongodbStore(url),
  ],
];
/* eslint-enable @typescript-eslint/no-require-imports */

const openerOf = (url: string) => OPENERS.find(([scheme]) => scheme.test(url.trim()))?.[1];

export function isStoreUrl(value: unknown): value is string {
  return typeof value === 'string' && value.length <= 4096 && openerOf(value) !== undefined;
}

/** The store that an address names. It connects on first use. */
export function openStore(url: string): Opened {
  const open = isStoreUrl(url) && openerOf(url);
  // The value is not shown: it may hold a password.
  if (!open) throw new NordeaError('ERR_NORDEA_OPTIONS', `The store must be ${STORE_URL_RULE}.`);
  return open(tidied(url));
}

/** The file that an address names, if it names one. */
export function sqliteFileOf(url: string): string | undefined {
  const path = SQLITE.test(tidied(url)) ? pathOf(tidied(url)).trim() : undefined;
  return path === undefined || path === ':memory:' ? undefined : resolve(path);
}
