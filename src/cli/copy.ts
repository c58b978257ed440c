import { NordeaError } from '../protocol/errors';
import { copyPayments, type CopyProgress } from '../stores/copy';
import { isStoreUrl, STORE_URL_RULE } from '../stores/open';
import { EXIT, type Input, type Report, type Variables } from './command';
import { assertExists } from './store';

const PROGRESS_EVERY_MS = 2000;
const HAS_PASSWORD = /\/\/[^/]*:.*@|[?&;][^=&]*(pass|pwd|secret|token|authMechanismProperties)[^=&]*=/i;

/** An address is never repeated: it may hold a password. */
function addressOf(side: string, variable: string, typed: string | undefined, env: Variables) {
  const address = typed ?? env[variable];
  if (!isStoreUrl(address)) {
    const message = `Set ${variable} to the ${side}, or give it as an argument. It must be ${STORE_URL_RULE}.`;
    throw new NordeaError('ERR_NORDEA_BAD_ARGUMENT', message);
  }
  if (typed !== undefined && HAS_PASSWORD.test(typed)) {
    const message = `The ${side} has a password, and others can read a command line. Put it in ${variable}.`;
    throw new NordeaError('ERR_NORDEA_BAD_ARGUMENT', message);
  }
  return address;
}

function progressLines(): (progress: CopyProgress) => void {
  let shownAt = performance.now();
  return ({ step, orders }) => {
    if (performance.now() - shownAt < PROGRESS_EVERY_MS) return;
    shownAt = performance.now();
    console.error(`${step === 'copy' ? 'Copying' : 'Comparing'}: ${orders} orders so far.`);
  };
}

/** `words` is nothing, the target, or the source and the target. */
export async function copyCommand({ env, words }: Input): Promise<Report> {
  const variables = env();
  const from = addressOf('source', 'NORDEA_STORE_URL', words.at(-2), variables);
  const to = addressOf('target', 'NORDEA_COPY_TO_URL', words.at(-1), variables);
  assertExists(from);
  const report = await copyPayments({ from, to, onProgress: progressLines() });
  const { orders, copied, newer, onlyInTarget } = report;
  const lines = [
    `The target has every order of the source: ${orders} compared, ${copied} copied now.`,
    newer > 0 && `Left alone, since the target has a later version: ${newer}.`,
    onlyInTarget > 0 && `Only in the target: ${onlyInTarget}.`,
  ];
  return { exit: EXIT.ok, lines: lines.filter((line) => line !== false), json: { ok: true, ...report } };
}
