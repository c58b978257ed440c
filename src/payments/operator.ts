import { checkAddress, checkWithRetries, repay, type RepaymentOutcome } from '../bank/requests';
import { hasCode, NordeaError } from '../protocol/errors';
import { parse } from '../protocol/validate';
import type { Checker } from './work/checker';
import type { Courier } from './work/deliverer';
import { copyOf } from './records/document';
import * as inputs from './inputs';
import type { Records, Rule } from './records/records';
import type { Payment, Refund } from './payment';
import { ACCOUNT, KEY_CASE, stampOfCase } from './rules/cases';
import { voidAttempts } from './rules/checkout';
import { attemptOf, findAttempt } from './rules/record';
import { beginRefund, REFUND_MARGIN_MS, type RefundRequest } from './rules/refunds';
import { decideCase, type AttentionDecision } from './rules/review';
import {
  recordRefund,
  resolveRefund,
  takeOutcome,
  type RefundRecord,
  type RefundResolution,
} from './rules/settlement';
import type { Settings } from './settings';
import type { OrderKey } from './records/store';

/** What a shop's own code and its operators can do. `actor` is kept in the payment's history. */
export interface Operator {
  getPayment(stamp: string): Promise<Payment | undefined>;
  /** Oldest first. */
  getPayments(orderId: string): Promise<Payment[]>;
  /** The order was changed or cancelled, so forms already served can no longer fulfil it. Gives its payments. */
  voidOrder(orderId: string, options?: { actor?: string }): Promise<Payment[]>;
  /** Asks the bank now and applies the answer. Rejects if there is no trustworthy one. */
  check(stamp: string, options?: { actor?: string }): Promise<Payment>;
  /** A bank fault gives a `failed` or `unknown` refund. What cannot be allowed is rejected, and never sent. */
  refund(request: RefundRequest): Promise<Refund>;
  /** Settles an `unknown` refund, or supplies its new NB_PAID afterwards. */
  resolveRefund(resolution: RefundResolution): Promise<Refund>;
  /** Notes a refund that was made elsewhere, so that it is not made again. */
  recordRefund(record: RefundRecord): Promise<Refund>;
  /** Accepts a payment in review, or dismisses a case. Gives the case's payment, if it has one. */
  resolveAttention(decision: AttentionDecision): Promise<Payment | undefined>;
}

export function createOperator(
  records: Records,
  courier: Courier,
  checker: Checker,
  settings: Settings,
): Operator {
  const { now, log } = settings;
  const apply = async <T>(key: OrderKey, rule: Rule<T>) =>
    (await courier.apply(key, (order, time) => copyOf(rule(order, time)))).result;
  const paymentsOf = (order?: { attempts: { payment: Payment }[] }) =>
    order?.attempts.map(({ payment }) => payment);

  return {
    async getPayment(given) {
      const stamp = parse(inputs.ownStampSchema, given, 'stamp');
      return findAttempt(await records.read({ stamp }), stamp)?.payment;
    },

    async getPayments(orderId) {
      return (
        paymentsOf(await records.read({ orderId: parse(inputs.orderIdSchema, orderId, 'orderId') })) ?? []
      );
    },

    async voidOrder(orderId, options) {
      const { actor } = parse(inputs.byActor, options, 'options');
      return apply({ orderId: parse(inputs.orderIdSchema, orderId, 'orderId') }, (order, time) => {
        voidAttempts(order, actor, time);
        return paymentsOf(order) as Payment[];
      });
    },

    async check(given, options) {
      const stamp = parse(inputs.ownStampSchema, given, 'stamp');
      const { actor } = parse(inputs.byActor, options, 'options');
      checkAddress(settings);
      attemptOf(await records.read({ stamp }), stamp);
      const askedAt = now();
      const answer = await checkWithRetries(settings, stamp).catch(async (error: unknown) => {
        if (hasCode(error, 'ERR_NORDEA_BANK_NOT_FOUND')) await checker.keyRefused(true);
        throw error;
      });
      const { result } = await checker.take(answer, askedAt, actor);
      await checker.keyRefused(false);
      return result.payment;
    },

    async refund(given) {
      const request = parse(inputs.refundRequest, given, 'refund');
      const { stamp } = request;
      const { refund, repayment } = await apply({ stamp }, (order, time) =>
        beginRefund(attemptOf(order, stamp), request, settings, time),
      );
      if (!repayment) return refund;

      // After a stall, others may soon take this sender for dead and let an operator refund again.
      const stalled = now() - Date.parse(refund.createdAt) >= REFUND_MARGIN_MS;
      const outcome: RepaymentOutcome = stalled
        ? {
            status: 'failed',
            error: new NordeaError('ERR_NORDEA_STORE', 'Storing it took too long, so it was not sent.'),
          }
        : await repay(settings, repayment);
      try {
        return await apply({ stamp }, (order, time) =>
          takeOutcome(order, attemptOf(order, stamp), refund.id, outcome, time),
        );
      } catch (err) {
        // A rejection would say that nothing was sent.
        const message =
          "A refund's outcome could not be stored, so it will become unknown. Settle it by this entry.";
        log('error', message, { stamp, refundId: refund.id, outcome, err });
        return refund;
      }
    },

    async resolveRefund(given) {
      const resolution = parse(inputs.refundResolution, given, 'resolution');
      const { stamp } = resolution;
      return apply({ stamp }, (order, time) =>
        resolveRefund(order, attemptOf(order, stamp), resolution, time),
      );
    },

    async recordRefund(given) {
      const record = parse(inputs.refundRecord, given, 'record');
      const { stamp } = record;
      return apply({ stamp }, (order, time) => recordRefund(order, attemptOf(order, stamp), record, time));
    },

    async resolveAttention(given) {
      const decision = parse(inputs.attentionDecision, given, 'decision');
      const key = decision.id === KEY_CASE ? { orderId: ACCOUNT } : { stamp: stampOfCase(decision.id) };
      return apply(key, (order, time) => decideCase(order, decision, time));
    },
  };
}
