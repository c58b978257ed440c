import type { Readable } from 'node:stream';
import type { NordeaErrorCode } from '../protocol/errors';

export const EXIT = { ok: 0, bank: 1, usage: 2, notPaid: 3, store: 4 } as const;

const EXITS: Partial<Record<NordeaErrorCode, number>> = {
  ERR_NORDEA_OPTIONS: EXIT.usage,
  ERR_NORDEA_BAD_ARGUMENT: EXIT.usage,
  ERR_NORDEA_NO_ENDPOINT: EXIT.usage,
  ERR_NORDEA_MISSING_PACKAGE: EXIT.usage,
  ERR_NORDEA_STORE: EXIT.store,
  ERR_NORDEA_SCHEMA_TOO_NEW: EXIT.store,
  ERR_NORDEA_COPY_DIFFERS: EXIT.store,
};

export const exitFor = (code: NordeaErrorCode) => EXITS[code] ?? EXIT.bank;

export type Variables = Record<string, string | undefined>;

export interface Input {
  /** The process's variables, over those of the `.env` file. */
  env(): Variables;
  flags: { actor?: string; port?: string; file?: string; pad?: boolean };
  /** What follows the command's name. */
  words: string[];
  stdin: Readable & { isTTY?: boolean };
}

/** One result, for a person and for `--json`. */
export interface Report {
  exit: number;
  lines: string[];
  json: object;
}
