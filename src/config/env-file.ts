import { readFileSync, statSync } from 'node:fs';
import { NordeaError, oneLine } from '../protocol/errors';
import { decodeText } from '../protocol/decode';

const MAX_BYTES = 64 * 1024;

// One assignment. A quoted value may span lines, so that another program's PEM key is passed over whole.
// `util.parseEnv` is not used: in Node 20 a stray line swallows the variable after it.
const ASSIGNMENT = /^[^\S\n]*(?:export[^\S\n]+)?([\w.]+)[^\S\n]*=[^\S\n]*(?:"([^"]*)"|'([^']*)'|([^#\n]*))/gm;

/**
 * The variables in a `.env` file, or none if there is no such file. It may be saved as UTF-8 or, with a
 * byte-order mark, as UTF-16, with any line ending.
 */
export function readEnvFile(path = '.env'): Record<string, string> {
  const refuse = (why: string) => new NordeaError('ERR_NORDEA_OPTIONS', `Cannot read ${path}: ${why}.`);
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) return {};
  if (stats.size > MAX_BYTES) throw refuse('it is larger than 64 KB');
  let text: string;
  try {
    text = decodeText(readFileSync(path), 'utf-8');
  } catch (error) {
    throw refuse(oneLine(error));
  }
  if (text.includes('\0')) throw refuse('it is not text. Save it as UTF-8');
  const assignments = [...text.replace(/\r\n?/g, '\n').matchAll(ASSIGNMENT)];
  return Object.fromEntries(
    assignments.map(([, name = '', double, single, bare = '']) => [name, double ?? single ?? bare.trim()]),
  );
}
