import { checkOnce, checkWithRetries } from '../../bank/requests';
import type { CheckAnswer } from '../../protocol/check';
import { hasCode, type NordeaError } from '../../protocol/errors';
import { newStamp } from '../identity';
import type { Records } from '../records/records';
import { ACCOUNT, takeHeard, type Heard } from '../rules/account';
import { claimCheck, expireRepaid, takeCheckAnswer, takeLongSilence, type CheckClaim } from '../rules/checks';
import { attemptOf, copyOf } from '../rules/record';
import type { Settings } from '../settings';
import { createBreaker, isAboutStamp } from './breaker';
import type { Deliverer } from './deliverer';
import type { ReconcileCounts } from './reconciler';

export type Checker = ReturnType<typeof createChecker>;

const BEST_FIRST: Heard[] = ['answer', 'refusal', 'failure'];
const heardOf = (error: unknown): Heard =>
  hasCode(error, 'ERR_NORDEA_BANK_NOT_FOUND') ? 'refusal' : 'failure';

/** Asks the bank about payments, and commits what it says. */
export function createChecker(records: Records, deliverer: Deliverer, settings: Settings) {
  const { bankTimeoutMs, now } = settings;
  /** What the pass that is under way has heard. Passes run one at a time. */
  const heard = new Set<Heard>();
  const breaker = createBreaker(settings, probe);

  /** Asks about a stamp that nobody has paid. */
  async function probe(): Promise<boolean> {
    const news = await checkOnce(settings, newStamp()).then((): Heard => 'answer', heardOf);
    heard.add(news);
    return news === 'answer';
  }

  /** Says whether the bank is answering somebody: this process, or another since the last failure. */
  async function tellAccount(news: Heard, waitMs?: number): Promise<boolean> {
    const { result, order } = await records.commit({ orderId: ACCOUNT }, (account, time) => {
      const answering = news === 'answer' || !account.silence;
      takeHeard(account, news, time);
      return answering;
    });
    await deliverer.deliver(order, waitMs);
    return result;
  }

  function commitAnswer(answer: CheckAnswer, askedAt: number, actor?: string) {
    return records.commit({ stamp: answer.stamp }, (order, time) => {
      const attempt = attemptOf(order, answer.stamp);
      const before = attempt.payment.status;
      takeCheckAnswer(order, attempt, { answer, askedAt, actor }, time);
      return { before, payment: attempt.payment };
    });
  }

  /** One question that somebody is waiting for. */
  async function ask(stamp: string): Promise<CheckAnswer> {
    return checkWithRetries(settings, stamp).catch(async (error: unknown) => {
      if (heardOf(error) === 'refusal') await tellAccount('refusal');
      throw error;
    });
  }

  async function checkNow(stamp: string, actor: string | undefined) {
    const askedAt = now();
    const { result, order } = await commitAnswer(await ask(stamp), askedAt, actor);
    await deliverer.deliver(order);
    await tellAccount('answer');
    return copyOf(result.payment);
  }

  /** The checks of one pass. */
  function beginPass(counts: ReconcileCounts, waitMs: number, goOn: () => boolean) {
    const longUnanswered = new Map<string, NordeaError>();
    let accountIsDue = false;
    heard.clear();

    async function check(claim: CheckClaim): Promise<void> {
      const askedAt = now();
      const answer = await checkOnce(settings, claim.stamp).catch(async (error: NordeaError) => {
        counts.failed += 1;
        heard.add(heardOf(error));
        if (claim.longUnanswered) longUnanswered.set(claim.stamp, error);
        await breaker.failed(error, claim.stamp);
      });
      if (!answer) return;
      heard.add('answer');
      breaker.succeeded();
      const { result, order } = await commitAnswer(answer, askedAt);
      const { status } = result.payment;
      counts.checked += 1;
      if (status !== result.before) counts[status as 'paid' | 'review' | 'expired'] += 1;
      const delivered = await deliverer.deliver(order, waitMs);
      counts.delivered += delivered;
    }

    async function checkOrder(orderId: string): Promise<void> {
      accountIsDue ||= orderId === ACCOUNT;
      const done: string[] = [];
      while (goOn()) {
        const { result: claim, order } = await records.commit({ orderId }, (record, time) => {
          expireRepaid(record, time);
          return claimCheck(record, done, bankTimeoutMs, time);
        });
        if (!claim) {
          const delivered = await deliverer.deliver(order, waitMs);
          counts.delivered += delivered;
          return;
        }
        await check(claim);
        if (!claim.more) return;
        done.push(claim.stamp);
      }
    }

    /** A bank that answers nothing is one case for the account. Only where it answers others is a stamp to blame. */
    async function finish(): Promise<void> {
      const inDoubt = accountIsDue || longUnanswered.size > 0;
      if (inDoubt && !heard.has('answer') && !heard.has('refusal')) await probe();
      const best = BEST_FIRST.find((news) => heard.has(news));
      const answering = best && (await tellAccount(best, waitMs));
      for (const [stamp, error] of longUnanswered) {
        if (!answering && !isAboutStamp(error)) continue;
        const { order } = await records.commit({ stamp }, (record, time) =>
          takeLongSilence(record, attemptOf(record, stamp), time),
        );
        await deliverer.deliver(order, waitMs);
      }
    }

    return { checkOrder, finish };
  }

  return { ask, checkNow, beginPass, paused: breaker.paused };
}
