import { hasCode, NordeaError } from '../../protocol/errors';
import {
  badStatement,
  MAX_BYTES,
  MAX_FILES,
  MAX_ROWS,
  tooManyBytes,
  tooManyFiles,
  tooManyRows,
  type Statement,
} from '../statement';
import { inTurns, turnTaker } from '../turns';
import { join } from './join';
import type { Section } from './section';
import { sourceOf, type Source } from './source';

type Bytes = Uint8Array | ArrayBuffer;

const isBytes = (file: unknown) =>
  ArrayBuffer.isView(file) || Object.prototype.toString.call(file) === '[object ArrayBuffer]';

function bufferOf(file: Bytes): Buffer {
  return ArrayBuffer.isView(file)
    ? Buffer.from(file.buffer, file.byteOffset, file.byteLength)
    : Buffer.from(file);
}

async function sectionsOf(source: Source): Promise<Section[]> {
  /* eslint-disable @typescript-eslint/no-require-imports -- A parser is loaded when its first file comes. */
  return source.head.trimStart().startsWith('<')
    ? (require('./camt') as typeof import('./camt')).readCamt(source)
    : [await (require('./csv') as typeof import('./csv')).readCsv(source)];
  /* eslint-enable @typescript-eslint/no-require-imports */
}

/**
 * Reads Nordea's CSV, camt.053 or camt.054, which it tells apart by content. Several files, in any order, are one
 * statement, in which an overlap counts once.
 */
export async function readStatement(given: Bytes | readonly Bytes[]): Promise<Statement> {
  const files = (Array.isArray(given) ? [...given] : [given]) as Bytes[];
  if (files.length === 0 || !files.every(isBytes)) {
    throw new NordeaError(
      'ERR_NORDEA_BAD_ARGUMENT',
      "readStatement takes the file's bytes, such as a Buffer, or a list of at least one such.",
    );
  }
  if (files.length > MAX_FILES) throw tooManyFiles();
  if (files.reduce((sum, { byteLength }) => sum + byteLength, 0) > MAX_BYTES) throw tooManyBytes();

  const giveWay = turnTaker();
  const sections: Section[] = [];
  let rows = 0;
  for (const [index, file] of files.entries()) {
    try {
      for (const section of await sectionsOf(sourceOf(bufferOf(file), giveWay))) {
        sections.push(section);
        rows += section.rows.length + section.pending.length || 1;
      }
    } catch (error) {
      if (files.length === 1 || !hasCode(error, 'ERR_NORDEA_BAD_STATEMENT')) throw error;
      throw badStatement(
        `File ${index + 1} of ${files.length}: ${(error as Error).message.replace(/^\w+: /, '')}`,
      );
    }
    if (rows > MAX_ROWS) throw tooManyRows();
  }
  return inTurns(join(sections), giveWay);
}
