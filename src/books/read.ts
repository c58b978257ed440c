import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { NordeaError } from '../protocol/errors';
import { badStatement, MAX_BYTES, tooManyBytes, type Statement } from './statement';
import { turnTaker } from './turns';

/** Gives the file's text from its start, a piece at a time. */
export type Source = () => AsyncGenerator<string>;

const PIECE_BYTES = 32 * 1024;

const OTHER_FORMATS: [RegExp, string][] = [
  [/^\s*%PDF/, 'a PDF'],
  [/^PK\p{Cc}{2}/u, 'an Excel workbook (xlsx) or a zip archive'],
  [/^\xd0\xcf.\xe0/, 'an Excel workbook (xls)'],
  [/^\s*<(!doctype html|html)/i, 'a web page'],
];

function refuseFormat(name: string): never {
  throw badStatement(`The file is ${name}. Download the statement from the bank as CSV or camt.053.`);
}

/** Excel saves in Windows-1252. A declared encoding is not trusted, since an editor keeps it when it saves another. */
function encodingOf(bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 4);
  if (/^(fffe|..00..00)/.test(start)) return 'utf-16le';
  if (/^(feff|00..00)/.test(start)) return 'utf-16be';
  // One stray byte, or a cut in the middle of a letter, does not make a file anything but UTF-8.
  return isUtf8(bytes) || [...'\ufeffåäö'].some((letter) => bytes.includes(letter))
    ? 'utf-8'
    : 'windows-1252';
}

function sourceOf(bytes: Buffer, encoding: string): Source {
  return async function* () {
    const decoder = new TextDecoder(encoding);
    const pause = turnTaker();
    for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
      const end = at + PIECE_BYTES;
      yield decoder.decode(bytes.subarray(at, end), { stream: end < bytes.length });
      await pause();
    }
  };
}

/** Reads Nordea's CSV, camt.053 or camt.054, which it tells apart by content. */
export async function readStatement(file: Uint8Array | ArrayBuffer): Promise<Statement> {
  if (!ArrayBuffer.isView(file) && Object.prototype.toString.call(file) !== '[object ArrayBuffer]') {
    throw new NordeaError(
      'ERR_NORDEA_BAD_ARGUMENT',
      "readStatement takes the file's bytes, such as a Buffer.",
    );
  }
  if (file.byteLength > MAX_BYTES) throw tooManyBytes();
  const bytes = ArrayBuffer.isView(file)
    ? Buffer.from(file.buffer, file.byteOffset, file.byteLength)
    : Buffer.from(file);
  const format = OTHER_FORMATS.find(([mark]) => mark.test(bytes.toString('latin1', 0, 100)));
  if (format) refuseFormat(format[1]);

  const encoding = encodingOf(bytes);
  const head = new TextDecoder(encoding).decode(bytes.subarray(0, PIECE_BYTES));
  if (bytes.length <= PIECE_BYTES && head.trim() === '') throw badStatement('The file is empty.');
  if (head.includes('\0')) refuseFormat('not text');
  const source = sourceOf(bytes, encoding);
  /* eslint-disable @typescript-eslint/no-require-imports -- A parser is loaded when its first file comes. */
  return head.trimStart().startsWith('<')
    ? (require('./read-camt') as typeof import('./read-camt')).readCamt(source)
    : (require('./read-csv') as typeof import('./read-csv')).readCsv(source, head);
  /* eslint-enable @typescript-eslint/no-require-imports */
}
