import { SaxesParser } from 'saxes';
import { append, badStatement, MAX_ROW_LENGTH } from '../statement';
import type { Source } from './source';

const MAX_DEPTH = 32;
const MAX_RUN = 2 ** 20;

/** The wanted texts below one element, by their path from it. An attribute's path ends in `@Name`. */
export interface Part {
  line: number;
  values: Map<string, string[]>;
}

export interface PartReader {
  wanted: RegExp;
  /** Called at the end tag, so a part that lies within another comes first. */
  take(part: Part): void;
}

export function faultAt(line: number, cause: string) {
  return badStatement(`Line ${line} ${cause}.`);
}

export const all = ({ values }: Part, ...paths: string[]) => paths.flatMap((path) => values.get(path) ?? []);
export const one = (part: Part, ...paths: string[]) => all(part, ...paths)[0]?.trim();
export const isTrue = (text: string | undefined) => text === 'true' || text === '1';

export function need<T>(value: T | undefined, { line }: Part, what: string): T {
  if (value === undefined) throw faultAt(line, `begins an element without ${what}`);
  return value;
}

/** Streams a document, and keeps only what the readers want. They are named by their paths, without prefixes. */
export async function readParts(
  source: Source,
  readerAt: (path: string) => PartReader | undefined,
): Promise<void> {
  const parser = new SaxesParser();
  const paths: string[] = [];
  const parts: (Part & { reader: PartReader; path: string; length: number })[] = [];
  let [text, blankLines, sinceTag, ending] = ['', 0, 0, false];
  const line = () => parser.line + blankLines;

  function keep(path: string, value: string): void {
    const part = parts.at(-1);
    const below = path.slice((part?.path.length ?? 0) + 1);
    if (!part?.reader.wanted.test(below)) return;
    part.length += value.length + 1;
    if (part.length > MAX_ROW_LENGTH)
      throw faultAt(part.line, `begins an entry of more than ${MAX_ROW_LENGTH} characters`);
    append(part.values, below, value);
  }

  parser.on('doctype', () => {
    throw faultAt(line(), 'has a DOCTYPE, which can define entities. No statement has one');
  });
  // The parser's own messages quote the file.
  parser.on('error', () => {
    throw faultAt(
      line(),
      ending ? 'ends the file in the middle of the XML. It is cut off' : 'is not well-formed XML',
    );
  });
  parser.on('text', (more) => (text += more));
  parser.on('cdata', (more) => (text += more));
  parser.on('opentag', ({ name, attributes }) => {
    const path = `${paths.at(-1) ?? ''}/${name.slice(name.indexOf(':') + 1)}`;
    if (paths.push(path) > MAX_DEPTH) throw faultAt(line(), `is nested more than ${MAX_DEPTH} elements deep`);
    const reader = readerAt(path);
    if (reader) parts.push({ reader, path, line: line(), length: 0, values: new Map() });
    for (const key in attributes) keep(`${path}@${key}`, attributes[key] as string);
    [text, sinceTag] = ['', 0];
  });
  parser.on('closetag', () => {
    const path = paths.pop() as string;
    const part = parts.at(-1);
    if (part?.path !== path) keep(path, text);
    else part.reader.take(parts.pop() as Part);
    text = '';
  });

  let first = true;
  for await (const piece of source.pieces()) {
    // XML allows nothing before its declaration, but a file that was pasted into an editor often has a blank line.
    const start: number = first ? piece.search(/<|$/) : 0;
    blankLines += piece.slice(0, start).split('\n').length - 1;
    first &&= start === piece.length;
    sinceTag += piece.length;
    if (sinceTag > MAX_RUN) throw faultAt(line(), 'has more than 1 MB between two tags');
    parser.write(piece.slice(start));
  }
  ending = true;
  parser.close();
}
