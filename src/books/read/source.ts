import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { badStatement } from '../statement';
import type { GiveWay } from '../turns';

/** A file as text. */
export interface Source {
  /** Enough of its start to tell the format by. */
  head: string;
  /** All of it, a piece at a time. */
  pieces(): AsyncGenerator<string>;
}

const HEAD_BYTES = 32 * 1024;
/** A parser cannot be interrupted within a piece. */
const PIECE_BYTES = 2 * 1024;

const BINARY_FORMATS: [RegExp, string][] = [
  [/^\s*%PDF/, 'a PDF'],
  [/^PK\p{Cc}{2}/u, 'an Excel workbook (xlsx) or a zip archive'],
  [/^\xd0\xcf.\xe0/, 'an Excel workbook (xls)'],
];
const TEXT_FORMATS: [RegExp, string][] = [
  [/^<(!doctype html|html)/i, 'a web page'],
  [/^00.{0,70}TL1TOTALIN/, "PlusGirot's Total IN"],
  [/^01BGMAX/, "Bankgirot's BgMax"],
  [/^:20:.*[\r\n]+(:21:.*[\r\n]+)?:25:|^:6[01][FM]?:[CD]?\d{6}/m, 'MT940'],
  [/^<[^]{0,2000}<(\w+:)?BkToCstmrAcctRpt\b/, 'a camt.052 report'],
  [/\0/, 'not text'],
];

function refuseAmong(formats: [RegExp, string][], start: string): void {
  const name = formats.find(([mark]) => mark.test(start))?.[1];
  if (name)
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

/** Refuses, by name, the formats that no reader takes. */
export function sourceOf(bytes: Buffer, giveWay: GiveWay): Source {
  refuseAmong(BINARY_FORMATS, bytes.toString('latin1', 0, 100));
  const encoding = encodingOf(bytes);
  const head = new TextDecoder(encoding).decode(bytes.subarray(0, HEAD_BYTES));
  if (bytes.length <= HEAD_BYTES && head.trim() === '') throw badStatement('The file is empty.');
  refuseAmong(TEXT_FORMATS, head.trimStart());
  return {
    head,
    async *pieces() {
      const decoder = new TextDecoder(encoding);
      for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
        const end = at + PIECE_BYTES;
        yield decoder.decode(bytes.subarray(at, end), { stream: end < bytes.length });
        await giveWay();
      }
    },
  };
}
