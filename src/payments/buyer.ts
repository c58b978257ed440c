import { hasCode, NordeaError } from '../protocol/errors';
import { claimedStamp, mendAmount, openConfirmation } from '../protocol/pay';
import { parse } from '../protocol/validate';
import { readStamp } from '../protocol/values';
import type { Courier } from './work/deliverer';
import { newReference, newStamp, newToken, sameToken } from './identity';
import { orderSchema } from './inputs';
import type { Records } from './records/records';
import type { Payment } from './payment';
import { takeReceipt } from './rules/arrival';
import { beginAttempt, takeHint } from './rules/checkout';
import { checkSoon } from './rules/checks';
import { attemptOf, findAttempt, type Attempt, type OrderRecord } from './rules/record';
import type { Settings } from './settings';

/** What a buyer's address says. */
export interface Ticket {
  stamp: string;
  token: string;
}

export type Buyer = ReturnType<typeof createBuyer>;

/** An unknown stamp gets the same answer as a wrong token, so that stamps cannot be probed for. */
function badToken(): NordeaError {
  return new NordeaError(
    'ERR_NORDEA_BAD_TOKEN',
    "The address lacks the payment's stamp and token. Use it whole.",
  );
}

function keyOf({ stamp }: Ticket): { stamp: string } {
  if (readStamp(stamp) !== stamp) throw badToken();
  return { stamp };
}

function admitted(order: OrderRecord | undefined, { stamp, token }: Ticket): Attempt {
  const attempt = findAttempt(order, stamp);
  if (!attempt || !sameToken(attempt.token, token)) throw badToken();
  return attempt;
}

/** What a buyer's browser can bring about. */
export function createBuyer(records: Records, courier: Courier, settings: Settings) {
  const { keys, merchantId, now, log } = settings;

  async function unusedReference(): Promise<string> {
    const reference = newReference();
    return (await records.read({ reference })) ? unusedReference() : reference;
  }

  async function refuse(error: unknown, body: Record<string, unknown>): Promise<never> {
    const stamp = claimedStamp(body);
    if (stamp && hasCode(error, 'ERR_NORDEA_KEY_NOT_IN_FORCE')) {
      await courier.apply({ stamp }, (order, time) => checkSoon(findAttempt(order, stamp), time));
    }
    throw error;
  }

  return {
    async begin(input: unknown): Promise<Pick<Attempt, 'payment' | 'token'>> {
      const wanted = parse(orderSchema, input, 'order', 'ERR_NORDEA_BAD_ORDER');
      const reference = wanted.reference ?? (await unusedReference());
      const identity = { stamp: newStamp(), token: newToken(), reference };
      const { result } = await courier.apply({ orderId: wanted.orderId }, (order, time) => {
        const { payment, token } = beginAttempt(order, wanted, identity, settings, time);
        return { payment: { ...payment }, token };
      });
      return result;
    },

    async confirm(body: Record<string, unknown>): Promise<Ticket> {
      let receipt;
      try {
        receipt = openConfirmation(keys, mendAmount(body), now());
      } catch (error) {
        return refuse(error, body);
      }
      const { stamp, fields } = receipt;
      const take = (order: OrderRecord, time: number) => {
        const attempt = attemptOf(order, stamp);
        takeReceipt(order, attempt, receipt, 'confirmation', time);
        return { stamp, token: attempt.token };
      };
      try {
        return (await courier.apply({ stamp }, take, 'join')).result;
      } catch (err) {
        // Our own request, posted back as a confirmation, has the merchant id where the stamp belongs.
        if (stamp !== merchantId) {
          log('error', 'A sealed confirmation could not be stored. Money may have moved.', {
            stamp,
            fields,
            err,
          });
        }
        throw err;
      }
    },

    async hint(ticket: Ticket, status: 'cancelled' | 'rejected'): Promise<void> {
      await courier.apply(keyOf(ticket), (order, time) => takeHint(admitted(order, ticket), status, time));
    },

    async look(ticket: Ticket): Promise<Payment> {
      return admitted(await records.read(keyOf(ticket)), ticket).payment;
    },
  };
}
