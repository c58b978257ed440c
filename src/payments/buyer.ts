import { hasCode, NordeaError } from '../protocol/errors';
import { claimedStamp, mendAmount, openConfirmation } from '../protocol/pay';
import type { Receipt } from '../protocol/receipt';
import { readStamp } from '../protocol/values';
import { newReference, newStamp, newToken, sameToken } from './identity';
import type { Payment } from './payment';
import type { Records } from './records/records';
import { ACCOUNT, MAX_UNKNOWN_PAYMENTS, takeUnknownPayment } from './rules/account';
import { takeReceipt } from './rules/arrival';
import { beginAttempt, canTryAgain, takeHint, type Offer } from './rules/checkout';
import { checkSoon } from './rules/checks';
import { attemptOf, copyOf, findAttempt, type Attempt, type OrderRecord } from './rules/record';
import type { Settings } from './settings';
import type { Deliverer } from './work/deliverer';

/** What a buyer's address says. */
export interface Ticket {
  stamp: string;
  token: string;
}

export interface Served {
  payment: Payment;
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

const served = ({ payment, token }: Attempt): Served => ({ payment: copyOf(payment), token });

/** What a buyer's browser can bring about. */
export function createBuyer(records: Records, deliverer: Deliverer, settings: Settings) {
  const { keys, merchantId, terms, now, log } = settings;
  const identityWith = (reference: string) => ({ stamp: newStamp(), token: newToken(), reference });

  async function unusedReference(): Promise<string> {
    const reference = newReference();
    return (await records.has({ reference })) ? unusedReference() : reference;
  }

  /** Our own request, posted back as a confirmation, has the merchant id where the stamp belongs. */
  const isFromBank = ({ stamp }: Receipt) => stamp !== merchantId;

  async function keepUnknown(receipt: Receipt): Promise<void> {
    const { result: kept, order } = await records.commit({ orderId: ACCOUNT }, (account, time) =>
      takeUnknownPayment(account, receipt, time),
    );
    const full = `${MAX_UNKNOWN_PAYMENTS} unknown payments are waiting, so this one gets no case. Audit the statement.`;
    if (!kept) log('error', full, { stamp: receipt.stamp });
    await deliverer.deliver(order);
  }

  /** The money and the `onPaid` that it owes are one commit, which also claims that delivery. */
  function commitReceipt(receipt: Receipt) {
    const { stamp, fields } = receipt;
    const committing = records.commit({ stamp }, (order, time) => {
      const attempt = attemptOf(order, stamp);
      takeReceipt(order, attempt, receipt, 'confirmation', time);
      return { token: attempt.token, round: deliverer.claim(order, time) };
    });
    return committing.catch(async (err: unknown) => {
      if (!isFromBank(receipt)) throw err;
      log('error', 'A sealed confirmation could not be stored. Money may have moved.', {
        stamp,
        fields,
        err,
      });
      if (hasCode(err, 'ERR_NORDEA_UNKNOWN_STAMP')) await keepUnknown(receipt);
      throw err;
    });
  }

  return {
    isFromBank,

    async begin(orderId: string, offer: Offer): Promise<Served> {
      const identity = identityWith(offer.reference ?? (await unusedReference()));
      const { result } = await records.commit({ orderId }, (order, time) =>
        beginAttempt(order, offer, identity, terms, time),
      );
      return served(result);
    },

    /** A new attempt at the same offer, if that still stands. */
    async tryAgain(ticket: Ticket): Promise<Served | undefined> {
      const { result } = await records.commit(keyOf(ticket), (order, time) => {
        const attempt = admitted(order, ticket);
        const { payment } = attempt;
        if (!canTryAgain(order, attempt)) return undefined;
        return beginAttempt(order, payment, identityWith(payment.reference), terms, time);
      });
      return result && served(result);
    },

    async verify(body: Record<string, unknown>): Promise<Receipt> {
      try {
        return openConfirmation(keys, mendAmount(body), now());
      } catch (error) {
        const stamp = claimedStamp(body);
        if (stamp && hasCode(error, 'ERR_NORDEA_KEY_NOT_IN_FORCE'))
          await records.commit({ stamp }, (order, time) => checkSoon(findAttempt(order, stamp), time));
        throw error;
      }
    },

    async confirm(receipt: Receipt): Promise<Ticket> {
      const { token, round } = (await commitReceipt(receipt)).result;
      // A copy of the confirmation has nothing to claim, but its receipt too waits for the shop.
      await (round.claims.length + round.unwanted.length > 0
        ? deliverer.run(round)
        : deliverer.join(round.orderId));
      return { stamp: receipt.stamp, token };
    },

    async hint(ticket: Ticket, status: 'cancelled' | 'rejected'): Promise<void> {
      await records.commit(keyOf(ticket), (order, time) => takeHint(admitted(order, ticket), status, time));
    },

    async look(ticket: Ticket): Promise<{ payment: Payment; canTryAgain: boolean }> {
      const order = await records.read(keyOf(ticket));
      const attempt = admitted(order, ticket);
      return { payment: attempt.payment, canTryAgain: canTryAgain(order as OrderRecord, attempt) };
    },
  };
}
