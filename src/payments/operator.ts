import { checkAddress } from '../bank/requests';
import { parse } from '../protocol/validate';
import * as inputs from './inputs';
import type { Payment, Refund } from './payment';
import type { Records, Rule } from './records/records';
import type { OrderKey } from './records/store';
import { createRefunder } from './refunder';
import { ACCOUNT, isAccountCase } from './rules/account';
import { stampOfCase } from './rules/cases';
import { voidOrder } from './rules/checkout';
import { attemptOf, copyOf, findAttempt, type OrderRecord } from './rules/record';
import type { RefundRequest } from './rules/refunds';
import { decideCase, type AttentionDecision } from './rules/review';
import { recordRefund, resolveRefund, type RefundRecord, type RefundResolution } from './rules/settlement';
import type { Settings } from './settings';
import type { Checker } from './work/checker';
import type { Deliverer } from './work/deliverer';

/** What a shop's own code and its operators can do. `actor` is kept in the payment's history. */
export interface Operator {
  getPayment(stamp: string): Promise<Payment | undefined>;
  /** Oldest first. */
  getPayments(orderId: string): Promise<Payment[]>;
  /**
   * The order was changed or cancelled, so forms already served can no longer fulfil it. With `final` it is finished
   * elsewhere: it can never be checked out again, and no `onExpired` follows. Gives its payments.
   */
  voidOrder(
    orderId: string,
    options?: { actor?: string | undefined; final?: boolean | undefined },
  ): Promise<Payment[]>;
  /** Asks the bank now and applies the answer. Rejects if there is no trustworthy one. */
  check(stamp: string, options?: { actor?: string | undefined }): Promise<Payment>;
  /** A bank fault gives a `failed` or `unknown` refund. What cannot be allowed is rejected, and never sent. */
  refund(request: RefundRequest): Promise<Refund>;
  /** Settles an `unknown` refund, corrects such a settlement, or supplies the new NB_PAID afterwards. */
  resolveRefund(resolution: RefundResolution): Promise<Refund>;
  /** Notes a refund that was made elsewhere, so that it is not made again. */
  recordRefund(record: RefundRecord): Promise<Refund>;
  /** Accepts a payment in review, or dismisses a case. Gives the case's payment, if it has one. */
  resolveAttention(decision: AttentionDecision): Promise<Payment | undefined>;
}

const paymentsOf = (order: OrderRecord | undefined) => order?.attempts.map(({ payment }) => payment) ?? [];

export function createOperator(
  records: Records,
  deliverer: Deliverer,
  checker: Checker,
  settings: Settings,
): Operator {
  const refund = createRefunder(records, deliverer, settings);
  const stampOf = (typed: string) => records.spellingOf(parse(inputs.typedStampSchema, typed, 'stamp'));

  async function commitAndDeliver<T>(key: OrderKey, rule: Rule<T>): Promise<T> {
    const { result, order } = await records.commit(key, rule);
    await deliverer.deliver(order);
    return copyOf(result);
  }

  return {
    async getPayment(typed) {
      const stamp = await stampOf(typed);
      return findAttempt(await records.read({ stamp }), stamp)?.payment;
    },

    async getPayments(orderId) {
      return paymentsOf(await records.read({ orderId: parse(inputs.orderIdSchema, orderId, 'orderId') }));
    },

    async voidOrder(orderId, given) {
      const options = parse(inputs.voidOptions, given, 'options');
      const key = { orderId: parse(inputs.orderIdSchema, orderId, 'orderId') };
      const { order } = await records.commit(key, (record, now) => voidOrder(record, options, now));
      return copyOf(paymentsOf(order));
    },

    async check(typed, options) {
      const stamp = await stampOf(typed);
      const { actor } = parse(inputs.byActor, options, 'options');
      checkAddress(settings);
      attemptOf(await records.read({ stamp }), stamp);
      return checker.checkNow(stamp, actor);
    },

    async refund(given) {
      const request = parse(inputs.refundRequest, given, 'refund');
      return refund({ ...request, stamp: await stampOf(request.stamp) });
    },

    async resolveRefund(given) {
      const resolution = parse(inputs.refundResolution, given, 'resolution');
      const stamp = await stampOf(resolution.stamp);
      return commitAndDeliver({ stamp }, (order, now) =>
        resolveRefund(order, attemptOf(order, stamp), resolution, now),
      );
    },

    async recordRefund(given) {
      const record = parse(inputs.refundRecord, given, 'record');
      const stamp = await stampOf(record.stamp);
      return commitAndDeliver({ stamp }, (order, now) =>
        recordRefund(order, attemptOf(order, stamp), record, now),
      );
    },

    async resolveAttention(given) {
      const decision = parse(inputs.attentionDecision, given, 'decision');
      const key = isAccountCase(decision.id) ? { orderId: ACCOUNT } : { stamp: stampOfCase(decision.id) };
      return commitAndDeliver(key, (order, now) => decideCase(order, decision, now));
    },
  };
}
