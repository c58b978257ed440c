import { existsSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { readEnvFile } from '../config/env-file';
import { NordeaError, oneLine } from '../protocol/errors';
import { checkCommand } from './check';
import { EXIT, type Input, type Report } from './command';
import { doctorCommand } from './doctor';
import { kvvCommand } from './kvv';
import { simulatorCommand } from './simulator';

const HELP = `Usage: nordea-epayment COMMAND [--json] [--env FILE]

  kvv            Read a key from standard input, and print its KVV.
  doctor         Validate the settings, show the keys, and check a random stamp at the bank. Moves no money.
  check STAMP    Ask the bank whether a stamp is paid.
  simulator      Run a local bank on 127.0.0.1.
    --port N       Default 4010.
    --file FILE    Keep its ledger across restarts.
    --pad          Pad returned values, as the manual's examples do.

  --json         Print one JSON object, also for an error.
  --env FILE     Read NORDEA_* variables from FILE, not from .env. The environment's own come first.
  --help         Show this.

Exit codes: 0 all is well; 1 no trustworthy answer from the bank; 2 wrong usage or settings; 3 not paid.`;

const FLAGS = {
  help: { type: 'boolean', short: 'h' },
  json: { type: 'boolean' },
  env: { type: 'string' },
  port: { type: 'string' },
  file: { type: 'string' },
  pad: { type: 'boolean' },
} as const;

const COMMANDS = new Map<string, { run: (input: Input) => Promise<Report>; words: number; usage: string }>([
  [
    'kvv',
    {
      run: kvvCommand,
      words: 0,
      usage: 'kvv reads the key from standard input, never from the command line',
    },
  ],
  ['doctor', { run: doctorCommand, words: 0, usage: 'doctor takes no argument' }],
  ['check', { run: checkCommand, words: 1, usage: 'check takes one stamp' }],
  ['simulator', { run: simulatorCommand, words: 0, usage: 'simulator takes no argument' }],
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
  if (words.length !== command.words) throw usageError(command.usage);
  if (command.run !== simulatorCommand && (values.port ?? values.file ?? values.pad) !== undefined) {
    throw usageError('--port, --file and --pad are for the simulator');
  }
  if (values.env !== undefined && !existsSync(values.env))
    throw usageError('The file that --env names does not exist');
  const env = () => ({ ...readEnvFile(values.env), ...variables });
  return command.run({ env, flags: values, argument: words[0], stdin });
}

export async function run(args: string[], variables: NodeJS.ProcessEnv, stdin: Input['stdin']) {
  const json = args.includes('--json');
  try {
    const report = await dispatch(args, variables, stdin);
    return { exit: report.exit, stdout: json ? JSON.stringify(report.json) : report.lines.join('\n') };
  } catch (thrown) {
    const { code, message } = thrown instanceof NordeaError ? thrown : usageError(oneLine(thrown));
    const ours = ['ERR_NORDEA_OPTIONS', 'ERR_NORDEA_BAD_ARGUMENT', 'ERR_NORDEA_NO_ENDPOINT'].includes(code);
    const exit = ours ? EXIT.usage : EXIT.bank;
    return json
      ? { exit, stdout: JSON.stringify({ ok: false, error: { code, message } }) }
      : { exit, stderr: message };
  }
}
