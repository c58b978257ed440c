import { NordeaError } from '../protocol/errors';
import type { DatabaseStore } from './sql';

/* eslint-disable @typescript-eslint/no-require-imports -- A shop loads only its own database's store. */
const OPENERS: [RegExp, (url: string) => DatabaseStore][] = [
  [
    /^(sqlite3?|file):/i,
    (url) =>
      (require('./sqlite/store') as typeof import('./sqlite/store')).sqliteStore(
        url.replace(/^\w+:(\/\/)?/, ''),
      ),
  ],
  [
    /^postgres(ql)?:\/\//i,
    (url) => (require('./postgres/store') as typeof import('./postgres/store')).postgresStore(url),
  ],
  [
    /^(mysql2?|mariadb):\/\//i,
    (url) => (require('./mysql/store') as typeof import('./mysql/store')).mysqlStore(url),
  ],
];
/* eslint-enable @typescript-eslint/no-require-imports */

export const STORE_URL_RULE = 'an address that begins sqlite:, postgres://, mysql:// or mongodb://';

const openerOf = (url: string) => OPENERS.find(([scheme]) => scheme.test(url.trim()))?.[1];

export function isStoreUrl(value: unknown): value is string {
  return typeof value === 'string' && value.length <= 4096 && openerOf(value) !== undefined;
}

/** The store that an address names. It connects on first use. */
export function openStore(url: string): DatabaseStore {
  const open = isStoreUrl(url) && openerOf(url);
  // The value is not shown: it may hold a password.
  if (!open) throw new NordeaError('ERR_NORDEA_OPTIONS', `The store must be ${STORE_URL_RULE}.`);
  return open(url.trim().replace(/^[^:]+/, (scheme) => scheme.toLowerCase()));
}
