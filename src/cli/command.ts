import type { Readable } from 'node:stream';

export const EXIT = { ok: 0, bank: 1, usage: 2, notPaid: 3 } as const;

export interface Input {
  /** The process's variables, over those of the `.env` file. */
  env(): Record<string, string | undefined>;
  flags: { port?: string; file?: string; pad?: boolean };
  /** What follows the command's name. */
  argument: string | undefined;
  stdin: Readable & { isTTY?: boolean };
}

/** One result, for a person and for `--json`. */
export interface Report {
  exit: number;
  lines: string[];
  json: object;
}
