import { NordeaError } from '../protocol/errors';
import { createBuyer } from './buyer';
import { createChecker } from './work/checker';
import { createCourier } from './work/deliverer';
import { createRecords, type Records } from './records/records';
import { createOperator, type Operator } from './operator';
import { createReconciler } from './work/reconciler';
import type { Settings } from './settings';

/** How the back office reaches the records behind an instance, without that being public. */
export const recordsBehind = new WeakMap<Operator, Records>();

/** Everything but HTTP. */
export function createService(settings: Settings, background: boolean) {
  const records = createRecords(settings);
  const courier = createCourier(records, settings);
  const checker = createChecker(courier, settings);
  const reconciler = createReconciler(records, courier, checker, settings);
  const operator = createOperator(records, courier, checker, settings);

  const inFlight = new Set<Promise<unknown>>();
  let closing: Promise<void> | undefined;

  /** For calls that talk to the bank: `close()` waits for them, and lets no new one start. */
  function tracked<Args extends unknown[], T>(call: (...args: Args) => Promise<T>) {
    return async (...args: Args): Promise<T> => {
      if (closing) throw new NordeaError('ERR_NORDEA_CLOSED', 'close() has been called on this instance.');
      const work = call(...args);
      inFlight.add(work);
      return work.finally(() => inFlight.delete(work));
    };
  }

  async function close(): Promise<void> {
    await Promise.allSettled([reconciler.stop(), ...inFlight]);
    await courier.close();
  }

  if (background) reconciler.start();
  return {
    records,
    buyer: createBuyer(records, courier, settings),
    calls: {
      ...operator,
      check: tracked(operator.check),
      refund: tracked(operator.refund),
      reconcile: tracked(reconciler.reconcile),
      close: () => (closing ??= close()),
    },
  };
}
