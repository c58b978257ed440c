import { NordeaError } from '../protocol/errors';
import type { Receipt } from '../protocol/receipt';
import { newToken } from './identity';
import type { Payment } from './payment';
import type { Records } from './records/records';
import { ACCOUNT, unknownPaymentCase } from './rules/account';
import { adopt, type Adoption } from './rules/adoption';
import { closeCase } from './rules/cases';
import { attemptOf, copyOf, hasMoney } from './rules/record';
import type { Settings } from './settings';
import type { Checker } from './work/checker';
import type { Deliverer } from './work/deliverer';

export type Adopter = ReturnType<typeof createAdopter>;

/** For stamps that the store lacks. */
export function createAdopter(records: Records, deliverer: Deliverer, checker: Checker, { terms }: Settings) {
  /** What the bank has under a stamp as it was typed or, failing that, in upper case as our own are. */
  async function lookUp(typed: string): Promise<Receipt | undefined> {
    for (const stamp of new Set([typed, typed.toUpperCase()])) {
      const answer = await checker.ask(stamp);
      if (answer.paid) return answer;
    }
    return undefined;
  }

  async function store(receipt: Receipt, { orderId, actor }: Adoption): Promise<Payment> {
    const { stamp } = receipt;
    const holder = await records.read({ stamp });
    if (holder && holder.orderId !== orderId) {
      throw new NordeaError(
        'ERR_NORDEA_CANNOT_ADOPT',
        `This stamp is already stored, for order ${JSON.stringify(holder.orderId)}.`,
      );
    }
    if (holder) {
      const { payment } = attemptOf(holder, stamp);
      return hasMoney(payment) ? payment : checker.checkNow(stamp, actor);
    }
    const { result, order } = await records.commit({ orderId }, (record, now) =>
      adopt(record, receipt, { token: newToken(), terms, actor }, now),
    );
    await deliverer.deliver(order);
    return copyOf(result.payment);
  }

  async function adoptPayment(adoption: Adoption): Promise<Payment> {
    const receipt = await lookUp(adoption.stamp);
    if (!receipt) throw new NordeaError('ERR_NORDEA_NOT_PAID', 'The bank has no payment with this stamp.');
    const payment = await store(receipt, adoption);
    await records.commit({ orderId: ACCOUNT }, (account) =>
      closeCase(account, unknownPaymentCase(payment.stamp)),
    );
    return payment;
  }

  return { lookUp, adoptPayment };
}
