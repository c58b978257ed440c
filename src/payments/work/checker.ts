import type { CheckAnswer } from '../../protocol/check';
import type { Courier } from './deliverer';
import { copyOf } from '../records/document';
import { ACCOUNT, noteKeyRefused } from '../rules/cases';
import { takeCheckAnswer, takeUselessAnswer } from '../rules/checks';
import { attemptOf } from '../rules/record';
import type { Settings } from '../settings';

export type Checker = ReturnType<typeof createChecker>;

/** Applies what the bank answers to a check, whoever asked. */
export function createChecker(courier: Courier, settings: Settings) {
  return {
    take: (answer: CheckAnswer, askedAt: number, actor?: string) =>
      courier.apply({ stamp: answer.stamp }, (order, time) => {
        const attempt = attemptOf(order, answer.stamp);
        const before = attempt.payment.status;
        takeCheckAnswer(order, attempt, { answer, askedAt, actor }, settings, time);
        return { before, payment: copyOf(attempt.payment) };
      }),

    useless: (stamp: string) =>
      courier.apply({ stamp }, (order, time) => takeUselessAnswer(order, attemptOf(order, stamp), time)),

    keyRefused: (refused: boolean) =>
      courier.apply({ orderId: ACCOUNT }, (account, time) => noteKeyRefused(account, refused, time)),
  };
}
