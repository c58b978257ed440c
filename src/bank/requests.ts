import { setTimeout as sleep } from 'node:timers/promises';
import { checkFields, openCheckAnswer, type CheckAnswer } from '../protocol/check';
import { hasCode, NordeaError, oneLine } from '../protocol/errors';
import type { Period } from '../protocol/keys';
import type { Fields } from '../protocol/message';
import {
  openRepaymentAnswer,
  repaymentFields,
  type Repayment,
  type RepaymentRequest,
} from '../protocol/repayment';
import type { Account } from '../config/account';
import { readAnswerPage } from './answer-page';
import { publish } from './channel';
import { freshAgent, postForm, type Page } from './http';

const RETRY_AFTER_MS = [100, 400];

/** `failed`: no money moved. `unknown`: it may have, and only the account statement can tell. */
export type RepaymentOutcome =
  ({ status: 'succeeded' } & Repayment) | { status: 'failed' | 'unknown'; error: NordeaError };

export function checkAddress({ endpoints }: Account): string {
  if (endpoints.check !== undefined) return endpoints.check;
  throw new NordeaError(
    'ERR_NORDEA_NO_ENDPOINT',
    'Nordea has no test address for payment checks. Use the simulator and set endpoints.check (NORDEA_CHECK_URL).',
  );
}

function trusted<T>(open: () => T): T {
  try {
    return open();
  } catch (error) {
    if (hasCode(error, 'ERR_NORDEA_BANK_ERR')) throw error;
    const message = `The bank's answer cannot be trusted. ${oneLine(error)}`;
    throw new NordeaError('ERR_NORDEA_BANK_UNTRUSTED', message, { cause: error });
  }
}

async function ask<T extends CheckAnswer | Repayment>(
  { now, mode, merchantId }: Account,
  service: 'check' | 'repay',
  post: (now: number) => Promise<Page>,
  open: (answer: unknown, period: Period) => T,
): Promise<T> {
  const [from, started] = [now(), performance.now()];
  const report = (outcome: string) =>
    publish({
      event: 'bank_call',
      service,
      outcome,
      durationMs: performance.now() - started,
      mode,
      merchantId,
    });
  try {
    const page = readAnswerPage(await post(from));
    const answer = trusted(() => open(page, { from, to: now() }));
    report('paid' in answer && !answer.paid ? 'NO' : 'YES');
    return answer;
  } catch (error) {
    report((error as NordeaError).code);
    throw error;
  }
}

/** One try at a check, for callers with a back-off of their own. */
export function checkOnce(
  account: Account,
  stamp: string,
  timeoutMs = account.bankTimeoutMs,
): Promise<CheckAnswer> {
  return ask(
    account,
    'check',
    (now) =>
      postForm(checkAddress(account), checkFields(account, { stamp }, now), {
        timeoutMs,
        agent: account.agent,
      }),
    (answer, period) => openCheckAnswer(account.keys, answer, stamp, period),
  );
}

/** A check changes nothing at the bank, so passing faults are tried again while `bankTimeoutMs` lasts. */
export async function checkWithRetries(account: Account, stamp: string): Promise<CheckAnswer> {
  const deadline = performance.now() + account.bankTimeoutMs;
  const timeLeft = () => Math.ceil(deadline - performance.now());
  for (const waitMs of RETRY_AFTER_MS) {
    try {
      return await checkOnce(account, stamp, timeLeft());
    } catch (error) {
      const passing = hasCode(
        error,
        'ERR_NORDEA_BANK_UNREACHABLE',
        'ERR_NORDEA_BANK_DROPPED',
        'ERR_NORDEA_BANK_HTTP',
        'ERR_NORDEA_BANK_NO_ANSWER',
        'ERR_NORDEA_BANK_ERR',
      );
      if (!passing || timeLeft() < 2 * waitMs) throw error;
      await sleep(waitMs);
    }
  }
  return checkOnce(account, stamp, timeLeft());
}

/** Sends a repayment once. A bank fault is an outcome, not an exception, so that no retry wrapper sends it again. */
export async function repay(account: Account, request: RepaymentRequest): Promise<RepaymentOutcome> {
  const { endpoints, bankTimeoutMs: timeoutMs, agent = freshAgent(endpoints.repay) } = account;
  const post = (fields: Fields) => postForm(endpoints.repay, fields, { timeoutMs, agent });
  try {
    const repayment = await ask(
      account,
      'repay',
      (now) => post(repaymentFields(account, request, now)),
      (answer, period) => openRepaymentAnswer(account.keys, answer, request, period),
    );
    return { status: 'succeeded', ...repayment };
  } catch (cause) {
    const error =
      cause instanceof NordeaError
        ? cause
        : new NordeaError('ERR_NORDEA_BANK_UNTRUSTED', oneLine(cause), { cause });
    const untouched = hasCode(
      error,
      'ERR_NORDEA_NO_KEY',
      'ERR_NORDEA_BANK_UNREACHABLE',
      'ERR_NORDEA_BANK_NOT_FOUND',
    );
    return { status: untouched ? 'failed' : 'unknown', error };
  }
}
