import { NordeaError } from '../../protocol/errors';
import { keepsFailing } from '../rules/deliveries';
import type { OrderRecord } from '../rules/record';
import type { StoredOrder } from './store';

export function emptyRecord(orderId: string): OrderRecord {
  return { format: 1, orderId, attempts: [], cases: [], calls: [] };
}

/** A later format is to be reached from each earlier one here, on reading. */
export function readDocument(document: string): OrderRecord {
  const order = JSON.parse(document) as OrderRecord;
  if (order.format === 1) return order;
  throw new NordeaError(
    'ERR_NORDEA_SCHEMA_TOO_NEW',
    'This order was stored by a newer version of express-nordea-epayment. Upgrade the package.',
  );
}

export function copyOf<T>(part: T): T {
  return part && (JSON.parse(JSON.stringify(part)) as T);
}

function earliest(times: (number | undefined)[]): number | null {
  let first = Infinity;
  for (const time of times) if (time !== undefined && time < first) first = time;
  return first === Infinity ? null : first;
}

/** Since when each thing that needs a person has done so. */
function concerns({ attempts, cases, calls }: OrderRecord): number[] {
  const times = cases.map(({ openedAt }) => openedAt);
  // A call's own time moves with each try.
  if (calls.some(keepsFailing)) times.push(0);
  for (const { payment } of attempts) {
    for (const refund of payment.refunds)
      if (refund.status === 'unknown') times.push(Date.parse(refund.createdAt));
  }
  return times;
}

/** The document, with what a store must be able to find it by. */
export function toStored(order: OrderRecord, document: string): StoredOrder {
  const { orderId, attempts, calls } = order;
  return {
    orderId,
    document,
    due: {
      check: earliest(attempts.map(({ checkAt }) => checkAt)),
      call: earliest([calls[0]?.dueAt, ...attempts.map(({ refundDeadline }) => refundDeadline)]),
      person: earliest(concerns(order)),
    },
    payments: attempts.map(({ payment: { stamp, reference, status, createdAt } }) => ({
      stamp,
      reference,
      status,
      createdAt: Date.parse(createdAt),
    })),
  };
}
