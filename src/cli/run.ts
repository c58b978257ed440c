import { existsSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { readEnvFile } from '../config/env-file';
import { NordeaError, oneLine } from '../protocol/errors';
import { checkCommand } from './check';
import { EXIT, exitFor, type Input, type Report } from './command';
import { copyCommand } from './copy';
import { doctorCommand } from './doctor';
import { kvvCommand } from './kvv';
import { pauseCommand, resumeCommand } from './pause';
import { simulatorCommand } from './simulator';

const HELP = `Usage: nordea-epayment COMMAND [--json] [--env FILE]

  kvv            Read a key from standard input, and print its KVV.
  doctor         Validate the settings, show the keys, try the store, and check a random stamp at the bank.
                 Moves no money. This and check go through HTTPS_PROXY, unless NO_PROXY has the bank.
  check STAMP    Ask the bank whether a stamp is paid.
  pause          After a restore: hold deliveries and refunds for the orders in NORDEA_STORE_URL.
  resume         End the pause.
    --actor NAME   Who does it.
  copy [[FROM] TO]
                 Copy all payments, and compare. Default: from NORDEA_STORE_URL to NORDEA_COPY_TO_URL.
  simulator      Run a local bank on 127.0.0.1.
    --port N       Default 4010.
    --file FILE    Keep its ledger across restarts.
    --pad          Pad returned values, as the manual's examples do.

  --json         Print one JSON object, also for an error.
  --env FILE     Read NORDEA_* variables from FILE, not from .env. The environment's own come first.
  --help         Show this.

Exit codes: 0 all is well; 1 no trustworthy answer from the bank; 2 wrong usage or settings; 3 not paid;
4 the store failed, or the two stores differ.`;

const FLAGS = {
  help: { type: 'boolean', short: 'h' },
  json: { type: 'boolean' },
  env: { type: 'string' },
  actor: { type: 'string' },
  port: { type: 'string' },
  file: { type: 'string' },
  pad: { type: 'boolean' },
} as const;

interface Command {
  run: (input: Input) => Promise<Report>;
  /** How many words may follow its name, and how to say so. Default: none. */
  takes?: { words: number[]; usage: string };
  flags?: string[];
}

const COMMANDS = new Map<string, Command>([
  ['kvv', { run: kvvCommand, takes: { words: [0], usage: 'the key from standard input only' } }],
  ['doctor', { run: doctorCommand }],
  ['check', { run: checkCommand, takes: { words: [1], usage: 'one stamp' } }],
  ['pause', { run: pauseCommand, flags: ['actor'] }],
  ['resume', { run: resumeCommand, flags: ['actor'] }],
  ['copy', { run: copyCommand, takes: { words: [0, 1, 2], usage: 'at most two addresses' } }],
  ['simulator', { run: simulatorCommand, flags: ['port', 'file', 'pad'] }],
]);

/** What was typed is never repeated: it may be a key. */
function usageError(message: string): NordeaError {
  return new NordeaError('ERR_NORDEA_BAD_ARGUMENT', `${message}. See nordea-epayment --help.`);
}

function parse(args: string[]) {
  try {
    return parseArgs({ args, options: FLAGS, allowPositionals: true });
  } catch {
    throw usageError('An option is unknown, or lacks its value');
  }
}

function dispatch(
  args: string[],
  variables: NodeJS.ProcessEnv,
  stdin: Input['stdin'],
): Promise<Report> | Report {
  const { values, positionals } = parse(args);
  const [name = '', ...words] = positionals;
  if (values.help || name === 'help') return { exit: EXIT.ok, lines: [HELP], json: { help: HELP } };
  const command = COMMANDS.get(name.toLowerCase());
  if (!command) throw usageError(`The command must be one of ${[...COMMANDS.keys()].join(', ')}`);
  const { takes = { words: [0], usage: 'no argument' }, flags = [] } = command;
  if (!takes.words.includes(words.length)) throw usageError(`${name} takes ${takes.usage}`);
  const foreign = Object.keys(values).find((flag) => !['json', 'env', ...flags].includes(flag));
  if (foreign) throw usageError(`${name} takes no --${foreign}`);
  if (values.env !== undefined && !existsSync(values.env))
    throw usageError('The file that --env names does not exist');
  const env = () => ({ ...readEnvFile(values.env), ...variables });
  return command.run({ env, flags: values, words, stdin });
}

export async function run(args: string[], variables: NodeJS.ProcessEnv, stdin: Input['stdin']) {
  const json = args.includes('--json');
  try {
    const report = await dispatch(args, variables, stdin);
    return { exit: report.exit, stdout: json ? JSON.stringify(report.json) : report.lines.join('\n') };
  } catch (thrown) {
    const { code, message } = thrown instanceof NordeaError ? thrown : usageError(oneLine(thrown));
    const exit = exitFor(code);
    return json
      ? { exit, stdout: JSON.stringify({ ok: false, error: { code, message } }) }
      : { exit, stderr: message };
  }
}
