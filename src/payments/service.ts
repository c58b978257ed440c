import { NordeaError } from '../protocol/errors';
import { parse } from '../protocol/validate';
import { createAdopter } from './adopter';
import { listAttention, type AttentionPage, type AttentionQuery } from './attention';
import { createBuyer } from './buyer';
import { health, type Health } from './health';
import * as inputs from './inputs';
import { createOperator, type Operator } from './operator';
import type { Payment } from './payment';
import { createRecords } from './records/records';
import type { Adoption } from './rules/adoption';
import type { Settings } from './settings';
import { createChecker } from './work/checker';
import { createDeliverer } from './work/deliverer';
import { createReconciler, type ReconcileCounts } from './work/reconciler';
import { createSchedule } from './work/schedule';

/** Everything but HTTP. */
export interface Service extends Operator {
  /** For a stamp that the store lacks: asks the bank and, if it is paid, stores it in review. */
  adoptPayment(adoption: Adoption): Promise<Payment>;
  /** All that needs a person, a page at a time. */
  listAttention(options?: AttentionQuery): Promise<AttentionPage>;
  /** For a monitor. It never calls the bank, and never rejects. */
  health(): Promise<Health>;
  /** One pass over all that is due. It waits `waitMs` for each handler that it starts. Default: `handlerWaitMs`. */
  reconcile(options?: { waitMs?: number | undefined }): Promise<ReconcileCounts>;
  /** Stops the timer and waits for work in flight. The store stays open. */
  close(): Promise<void>;
}

export function createService(settings: Settings) {
  const { handlerWaitMs, background } = settings;
  const schedule = createSchedule(settings);
  const records = createRecords(settings, schedule.note);
  const deliverer = createDeliverer(records, settings);
  const checker = createChecker(records, deliverer, settings);
  const reconciler = createReconciler(records, deliverer, checker, settings);
  const operator = createOperator(records, deliverer, checker, settings);
  const adopter = createAdopter(records, deliverer, checker, settings);

  const inFlight = new Set<Promise<unknown>>();
  let closing: Promise<void> | undefined;

  /** For what talks to the bank: `close()` waits for it, and lets no more start. */
  function tracked<Args extends unknown[], T>(method: (...args: Args) => Promise<T>) {
    return async (...args: Args): Promise<T> => {
      if (closing) throw new NordeaError('ERR_NORDEA_CLOSED', 'close() has been called on this instance.');
      const work = method(...args);
      inFlight.add(work);
      return work.finally(() => inFlight.delete(work));
    };
  }

  async function close(): Promise<void> {
    schedule.stop();
    await Promise.allSettled([reconciler.stop(), ...inFlight]);
    await deliverer.close();
  }

  const service: Service = {
    ...operator,
    check: tracked(operator.check),
    refund: tracked(operator.refund),
    adoptPayment: tracked((given) => adopter.adoptPayment(parse(inputs.adoption, given, 'adoption'))),
    listAttention: (query) => listAttention(records, query),
    health: () => health(records, settings),
    reconcile: tracked((options?: unknown) =>
      reconciler.reconcile({ waitMs: inputs.waitMsOf(options) ?? handlerWaitMs, thorough: true }),
    ),
    close: () => (closing ??= close()),
  };
  if (background) schedule.start((thorough) => reconciler.reconcile({ waitMs: handlerWaitMs, thorough }));
  return { service, records, adopter, buyer: createBuyer(records, deliverer, settings) };
}
