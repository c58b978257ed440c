import { NordeaError, oneLine } from '../../protocol/errors';
import { emptyRecord, readDocument, toStored } from './document';
import type { Payment } from '../payment';
import { attemptOf, type Case, type OrderRecord } from '../rules/record';
import type { Settings } from '../settings';
import type { OrderKey, PaymentQuery, Queue, SearchableStore } from './store';

export type Rule<T> = (order: OrderRecord, now: number) => T;
export type Records = ReturnType<typeof createRecords>;

function storeError(cause: unknown): NordeaError {
  if (cause instanceof NordeaError) return cause;
  return new NordeaError('ERR_NORDEA_STORE', `The payment store failed: ${oneLine(cause)}`, { cause });
}

async function guarded<T>(use: () => Promise<T>): Promise<T> {
  try {
    return await use();
  } catch (error) {
    throw storeError(error);
  }
}

/** The store, as records of this mode and merchant. */
export function createRecords({ store, mode, merchantId, now, log }: Settings) {
  const scope = `${mode}:${merchantId}`;

  /**
   * Runs a rule under the order's lock, and saves what it changed. If the rule throws, nothing is saved.
   * An order that is not stored reaches the rule as an empty record.
   */
  async function update<T>(key: OrderKey, rule: Rule<T>): Promise<T> {
    let outcome!: { result: T; opened: Case[]; orderId: string } | { refusal: unknown };
    const change = (stored: string | undefined) => {
      try {
        const order =
          stored === undefined ? emptyRecord('orderId' in key ? key.orderId : '') : readDocument(stored);
        const before = [...order.cases];
        const result = rule(order, now());
        outcome = {
          result,
          opened: order.cases.filter((open) => !before.includes(open)),
          orderId: order.orderId,
        };
        if (stored === undefined && order.attempts.length + order.cases.length === 0) return undefined;
        const document = JSON.stringify(order);
        return document === stored ? undefined : toStored(order, document);
      } catch (refusal) {
        outcome = { refusal };
        return undefined;
      }
    };
    try {
      await store.update(scope, key, change);
    } catch (error) {
      throw storeError(error);
    }
    if ('refusal' in outcome) throw outcome.refusal;
    for (const { id, reason, stamp } of outcome.opened) {
      log('warn', `A person must look: ${reason}.`, { id, reason, stamp, orderId: outcome.orderId });
    }
    return outcome.result;
  }

  return {
    update,
    async read(key: OrderKey): Promise<OrderRecord | undefined> {
      const document = await guarded(() => store.read(scope, key));
      return document === undefined ? undefined : readDocument(document);
    },
    due: (queue: Queue, until: number, limit: number) => guarded(() => store.due(scope, queue, until, limit)),
    canSearch: 'search' in store,
    async search(query: PaymentQuery): Promise<Payment[]> {
      const rows = await guarded(() => (store as SearchableStore).search(scope, query));
      return rows.map(({ stamp, document }) => attemptOf(readDocument(document), stamp).payment);
    },
  };
}
