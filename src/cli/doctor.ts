import { ACCOUNT_OPTIONS, accountOf, accountProblems, namespaceSchema, readOptions } from '../config/account';
import { baseUrlProblems, baseUrlSchema } from '../config/base-url';
import { checkWithRetries } from '../bank/requests';
import { optionsFromEnv } from '../config/env';
import { randomStamp } from '../payments/identity';
import { NordeaError, type NordeaErrorCode } from '../protocol/errors';
import { keyInForce } from '../protocol/keys';
import { EXIT, type Input, type Report } from './command';

const ADDRESS = 'Check NORDEA_CHECK_URL, if it is set, and ask Nordea for the present address.';
const LATER = 'Try again later. If it goes on, ask Nordea whether the service is open for this agreement.';
const MISREAD =
  'The bank does not answer as this package reads the manual. Do not go live: see docs/protocol.md.';

const MENDS: Partial<Record<NordeaErrorCode, string>> = {
  ERR_NORDEA_NO_ENDPOINT: 'Run "nordea-epayment simulator" for a local bank, or set NORDEA_MODE=production.',
  ERR_NORDEA_BANK_UNREACHABLE: `See that this machine may connect to that host. ${ADDRESS}`,
  ERR_NORDEA_BANK_REDIRECT: ADDRESS,
  ERR_NORDEA_BANK_PAGE_TOO_LARGE: ADDRESS,
  ERR_NORDEA_BANK_NO_ANSWER: `Try again later. ${ADDRESS}`,
  ERR_NORDEA_BANK_NOT_FOUND:
    'Compare NORDEA_MERCHANT_ID with the agreement, the KVV above with the envelope, and NORDEA_NEXT_KEY_FROM with the date of the key change.',
  ERR_NORDEA_BANK_UNTRUSTED: MISREAD,
  ERR_NORDEA_WRONG_ANSWER: MISREAD,
};

const OPTIONS = { ...ACCOUNT_OPTIONS, baseUrl: baseUrlSchema.optional(), namespace: namespaceSchema };

export async function doctorCommand({ env }: Input): Promise<Report> {
  const values = readOptions(OPTIONS, optionsFromEnv(env()), (read) => [
    ...accountProblems(read),
    ...baseUrlProblems(read),
  ]);
  const account = accountOf(values);
  const { mode, merchantId, keys, endpoints } = account;
  const key = keyInForce(keys, account.now());
  const next = keys[keys.indexOf(key) + 1];
  const stamp = randomStamp();

  const error = await checkWithRetries(account, stamp).then(
    ({ paid }) =>
      paid ? new NordeaError('ERR_NORDEA_WRONG_ANSWER', 'The bank says YES to a random stamp.') : undefined,
    (thrown: NordeaError) => thrown,
  );
  const problem = error && { code: error.code, message: error.message, mend: MENDS[error.code] ?? LATER };

  const lines = [
    `ok    Settings: ${mode} mode, merchant ${merchantId}, base URL ${values.baseUrl ?? 'not set here'}.`,
    `ok    Key in force: KVV ${key.kvv}${key.validFrom ? `, since ${key.validFrom}` : ''}.`,
    `ok    Next key: ${next ? `KVV ${next.kvv}, from ${next.validFrom} 00:00 Swedish time` : 'none is set'}.`,
    problem
      ? `FAIL  Bank: ${problem.message}\n      ${problem.mend}`
      : `ok    Bank: ${endpoints.check} gave a sealed NO for a random stamp, so the address, merchant id and key are right.`,
  ];
  const json = {
    ok: !problem,
    mode,
    merchantId,
    baseUrl: values.baseUrl,
    endpoints,
    key: { kvv: key.kvv, validFrom: key.validFrom },
    nextKey: next && { kvv: next.kvv, validFrom: next.validFrom },
    stamp,
    error: problem,
  };
  const failure = error?.code === 'ERR_NORDEA_NO_ENDPOINT' ? EXIT.usage : EXIT.bank;
  return { exit: error ? failure : EXIT.ok, lines, json };
}
