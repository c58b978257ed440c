import { oneLine } from '../../protocol/errors';
import type { Delivery } from '../payment';
import type { Records } from '../records/records';
import { failDelivery, finishDelivery, LEASE_MS, renewLease, type Claim } from '../rules/deliveries';
import type { OrderRecord } from '../rules/record';
import type { Settings } from '../settings';

const RENEW_EVERY_MS = LEASE_MS / 3;
/** Ten minutes, counted in renewals so that a jump of the clock cannot end a handler. */
const MAX_RENEWALS = 60;
const CUT_OFF =
  'It was still running at close(). Give it time with reconcile({ waitMs }), or with handlerWaitMs.';

/** Runs claimed handlers, each under a lease that it keeps alive, and stores how each went. */
export function createRunner(records: Records, { handlers, log }: Settings) {
  const running = new Map<Claim, () => void>();

  function renew(claim: Claim): void {
    const { orderId, handler } = claim;
    records
      .commit({ orderId }, (order, now) => renewLease(order, claim, now))
      .catch((err: unknown) => log('warn', `Could not renew the lease of ${handler}.`, { orderId, err }));
  }

  function invoke(claim: Claim): Promise<unknown> {
    const handler = handlers[claim.handler] as (argument: unknown, delivery: Delivery) => unknown;
    const controller = new AbortController();
    let renewer: NodeJS.Timeout;
    const abort = () => {
      clearInterval(renewer);
      controller.abort();
    };
    running.set(claim, abort);
    return new Promise((resolve, reject) => {
      let renewals = 0;
      renewer = setInterval(() => {
        if (++renewals < MAX_RENEWALS) return renew(claim);
        reject(new Error('It did not finish within 10 minutes.'));
        abort();
      }, RENEW_EVERY_MS).unref();
      const delivery = { deliveryId: claim.id, signal: controller.signal };
      Promise.resolve(handler(claim.argument, delivery)).then(resolve, reject);
    }).finally(() => clearInterval(renewer));
  }

  return {
    claimsOn: (orderId: string) => [...running.keys()].filter((claim) => claim.orderId === orderId),

    /** Gives the order as it then stands, unless the store failed. Never rejects. */
    async run(claim: Claim): Promise<{ ok: boolean; order?: OrderRecord }> {
      const { orderId, handler, tries } = claim;
      let error: string | undefined;
      try {
        await invoke(claim);
      } catch (err) {
        error = oneLine(err);
        log('error', `${handler} failed, and will be called again.`, { orderId, tries, err });
      }
      try {
        const { order } = await records.commit({ orderId }, (record, now) =>
          error === undefined ? finishDelivery(record, claim, now) : failDelivery(record, claim, error, now),
        );
        return { ok: error === undefined, order };
      } catch (err) {
        log('error', `Could not store how ${handler} went, so the delivery will be made again.`, {
          orderId,
          err,
        });
        return { ok: false };
      } finally {
        running.delete(claim);
      }
    },

    /** What still runs counts as failed, so that it backs off and in the end reaches a person. */
    async cutOff(): Promise<void> {
      const cutting = [...running].map(async ([claim, abort]) => {
        const { orderId, handler, tries } = claim;
        log('error', `${handler} will be called again. ${CUT_OFF}`, { orderId, tries });
        // If this cannot be stored, the lease runs out instead.
        await records
          .commit({ orderId }, (order, now) => failDelivery(order, claim, CUT_OFF, now, LEASE_MS))
          .finally(abort);
      });
      await Promise.allSettled(cutting);
    },
  };
}
