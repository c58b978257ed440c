import { TextDecoder } from 'node:util';

function encodingOfBom(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 3);
  if (start === 'efbbbf') return 'utf-8';
  if (start.startsWith('fffe')) return 'utf-16le';
  return start.startsWith('feff') ? 'utf-16be' : undefined;
}

/** Text by its byte-order mark, else by `charset`. A charset that nobody knows is read as ISO-8859-1. */
export function decodeText(bytes: Buffer, charset: string): string {
  const encoding = encodingOfBom(bytes) ?? charset;
  try {
    return new TextDecoder(encoding).decode(bytes);
  } catch {
    return bytes.toString('latin1');
  }
}
