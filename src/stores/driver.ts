import type BetterSqlite from 'better-sqlite3';
import type * as Mongodb from 'mongodb';
import type * as Mysql from 'mysql2';
import type * as Pg from 'pg';
import { NordeaError } from '../protocol/errors';

interface Drivers {
  'better-sqlite3': typeof BetterSqlite;
  mongodb: typeof Mongodb;
  mysql2: typeof Mysql;
  pg: typeof Pg;
}

/** How a driver names its error. */
export function codeOf(error: unknown): string {
  return String((error as { code?: unknown }).code);
}

/** Loads an optional peer dependency, or says how to install it. */
export function loadDriver<Name extends keyof Drivers>(name: Name): Drivers[Name] {
  try {
    /* eslint-disable @typescript-eslint/no-require-imports -- A bundler lets a package be missing only if it is named inside a try. */
    if (name === 'pg') return require('pg') as Drivers[Name];
    if (name === 'mysql2') return require('mysql2') as Drivers[Name];
    if (name === 'mongodb') return require('mongodb') as Drivers[Name];
    return require('better-sqlite3') as Drivers[Name];
    /* eslint-enable @typescript-eslint/no-require-imports */
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (code !== 'MODULE_NOT_FOUND' || !message.includes(`'${name}'`)) throw cause;
    const install = name === 'better-sqlite3' ? `${name}@12` : name;
    throw new NordeaError(
      'ERR_NORDEA_MISSING_PACKAGE',
      `This store needs ${name}. Run: npm install ${install}`,
    );
  }
}
