import { createInterface } from 'node:readline';
import { decodeText } from '../protocol/decode';
import { NordeaError } from '../protocol/errors';
import { kvv } from '../protocol/seal';
import { EXIT, type Input, type Report } from './command';

const MAX_BYTES = 1024;

/** With no output, readline shows nothing of what is typed. */
function askUnseen(input: Input['stdin']): Promise<string> {
  const terminal = createInterface({ input, terminal: true });
  process.stderr.write('Key (not shown): ');
  return new Promise<string>((resolve) =>
    terminal.once('line', resolve).once('close', () => resolve('')),
  ).finally(() => {
    terminal.close();
    process.stderr.write('\n');
  });
}

async function readPiped(input: Input['stdin']): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of input) {
    bytes = Buffer.concat([bytes, chunk as Buffer]);
    if (bytes.length > MAX_BYTES)
      throw new NordeaError('ERR_NORDEA_BAD_ARGUMENT', 'The input is over 1 KB. Give one key.');
  }
  return decodeText(bytes, 'utf-8');
}

export async function kvvCommand({ stdin }: Input): Promise<Report> {
  const value = kvv(await (stdin.isTTY ? askUnseen(stdin) : readPiped(stdin)));
  return { exit: EXIT.ok, lines: [value], json: { kvv: value } };
}
