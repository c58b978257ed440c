import { NordeaError, oneLine } from '../../protocol/errors';
import type { Payment } from '../payment';
import { attemptOf, type Case, type OrderRecord, type OwedDelivery } from '../rules/record';
import { passTime, tidy } from '../rules/upkeep';
import type { Settings } from '../settings';
import { emptyRecord, readDocument, toStored, writeDocument } from './document';
import type {
  MovementIndex,
  MovementQuery,
  OrderKey,
  PaymentQuery,
  Queue,
  SearchableStore,
  StoredOrder,
} from './store';

/** For a whole queue. */
const NO_LIMIT = 1_000_000;
export const END_OF_TIME = Number.MAX_SAFE_INTEGER;
const CATCH_UP_AT_ONCE = 200;

export type Rule<T> = (order: OrderRecord, now: number) => T;
export type Records = ReturnType<typeof createRecords>;

/** What a rule gave, and the order as it was committed. */
export interface Committed<T> {
  result: T;
  order: OrderRecord;
}

interface Draft<T> extends Committed<T> {
  opened: Case[];
  dropped: OwedDelivery[];
  changed: StoredOrder | undefined;
}

async function guarded<T>(use: () => Promise<T>): Promise<T> {
  try {
    return await use();
  } catch (cause) {
    if (cause instanceof NordeaError) throw cause;
    throw new NordeaError('ERR_NORDEA_STORE', `The payment store failed: ${oneLine(cause)}`, { cause });
  }
}

/** The store, as the records of this mode, merchant and namespace. `onSaved` hears of each change. */
export function createRecords(settings: Settings, onSaved: (order: StoredOrder) => void) {
  const { store, mode, merchantId, namespace, terms, now, log } = settings;
  const scope = [mode, merchantId, namespace].filter(Boolean).join(':');
  const recordOf = (document: string) => readDocument(document, terms, now());
  const documentAt = (key: OrderKey) => guarded(() => store.read(scope, key));

  function draft<T>(key: OrderKey, stored: string | undefined, rule: Rule<T>): Draft<T> {
    const time = now();
    const order = stored === undefined ? emptyRecord('orderId' in key ? key.orderId : '') : recordOf(stored);
    const before = stored ?? writeDocument(order);
    const earlierCases = [...order.cases];
    passTime(order, time);
    const result = rule(order, time);
    const dropped = tidy(order, time);
    const document = writeDocument(order);
    const opened = order.cases.filter((open) => !earlierCases.includes(open));
    const changed = document === before ? undefined : toStored(order, document, time);
    return { result, order, opened, dropped, changed };
  }

  /**
   * The one way to change anything: runs a rule under the order's lock, and saves what it changed. If the rule
   * throws, nothing is saved. An order that is not stored reaches the rule as an empty record. No handler is called.
   */
  async function commit<T>(key: OrderKey, rule: Rule<T>): Promise<Committed<T>> {
    let outcome!: Draft<T> | { refusal: unknown };
    await guarded(() =>
      store.update(scope, key, (stored) => {
        try {
          outcome = draft(key, stored, rule);
          return outcome.changed;
        } catch (refusal) {
          outcome = { refusal };
          return undefined;
        }
      }),
    );
    if ('refusal' in outcome) throw outcome.refusal;

    const { orderId } = outcome.order;
    for (const { id, reason, confirmation, stamp = confirmation?.stamp } of outcome.opened)
      log('warn', `A person must look: ${reason}.`, { id, reason, stamp, orderId });
    for (const { id, handler } of outcome.dropped)
      log('info', `${handler} is not called, since what it was to report no longer holds.`, { id, orderId });
    if (outcome.changed) onSaved(outcome.changed);
    return outcome;
  }

  function indexOf(index: MovementIndex) {
    return {
      async moved(query: MovementQuery) {
        const rows = await guarded(() => index.moved(scope, query));
        return rows.map(({ at, orderId, document }) => ({ at, orderId, order: recordOf(document) }));
      },
      /** Indexes the orders that are still in format 1, by committing them. */
      async catchUp(): Promise<void> {
        for (let last: string[] = []; ;) {
          const orderIds = await guarded(() => index.undated(scope, CATCH_UP_AT_ONCE));
          if (orderIds.length === 0) return;
          if (orderIds.some((orderId) => last.includes(orderId)))
            throw new NordeaError(
              'ERR_NORDEA_STORE',
              'The store still calls an order undated after it was saved.',
            );
          await Promise.all(orderIds.map((orderId) => commit({ orderId }, () => {})));
          last = orderIds;
        }
      },
    };
  }

  const has = async (key: OrderKey) => (await documentAt(key)) !== undefined;

  return {
    now,
    commit,
    has,
    async read(key: OrderKey): Promise<OrderRecord | undefined> {
      const document = await documentAt(key);
      return document === undefined ? undefined : recordOf(document);
    },
    /** Our stamps are upper case, so one that was typed is still found. An adopted one may have any case. */
    async spellingOf(stamp: string): Promise<string> {
      const upper = stamp.toUpperCase();
      return stamp === upper || (await has({ stamp })) ? stamp : upper;
    },
    due: (queue: Queue, until: number, limit = NO_LIMIT) =>
      guarded(() => store.due(scope, queue, until, limit)),
    canSearch: 'search' in store,
    async search(query: PaymentQuery): Promise<Payment[]> {
      const rows = await guarded(() => (store as SearchableStore).search(scope, query));
      return rows.map(({ stamp, document }) => attemptOf(recordOf(document), stamp).payment);
    },
    index: 'moved' in store && 'undated' in store ? indexOf(store as unknown as MovementIndex) : undefined,
  };
}
