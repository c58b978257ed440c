// A shop's own store, written against the manual of 0.1.0. Never edit it: stores like it must keep working.
// Its rows are in memory, but it keeps only the columns that 0.1.0 describes, and refuses what they could not hold.
import type { OrderKey, PaymentQuery, SearchableStore, StoredOrder } from 'express-nordea-epayment';

interface OrderRow {
  scope: string;
  orderId: string;
  document: string;
  due: Map<string, number | null>;
}

interface PaymentRow {
  scope: string;
  orderId: string;
  stamp: string;
  reference: string;
  status: string;
  createdAt: number;
}

const QUEUES = ['check', 'call', 'person'] as const;
const STATUSES = ['pending', 'cancelled', 'rejected', 'expired', 'paid', 'review'];

function refuse(what: string, value: unknown): never {
  throw new Error(`The released store cannot take this ${what}: ${String(value)}`);
}

const text = (what: string, value: unknown, longest = Infinity): string =>
  typeof value === 'string' && value.length <= longest && !value.includes('\0') ? value : refuse(what, value);
const bigint = (what: string, value: number): number =>
  Number.isSafeInteger(value) ? value : refuse(what, value);
const oneOf = (what: string, value: string, all: readonly string[]): string =>
  all.includes(value) ? value : refuse(what, value);

type Place = Pick<PaymentRow, 'createdAt' | 'stamp'>;
const compare = (a: Place, b: Place) =>
  a.createdAt - b.createdAt || Number(a.stamp > b.stamp) - Number(a.stamp < b.stamp);

function matches(row: PaymentRow, match: NonNullable<PaymentQuery['match']>): boolean {
  const shown = [row.reference, row.reference.slice(0, 13), row.reference.slice(-13).replace(/^0+/, '')];
  return (
    row.orderId.toLowerCase() === match.orderId ||
    row.stamp === match.stamp ||
    shown.includes(match.reference)
  );
}

const roundTrip = () => Promise.resolve();

/** A new, empty store. Give the same one to several instances, and they share a database. */
export function releasedStore(): SearchableStore {
  const orders = new Map<string, OrderRow>();
  const payments = new Map<string, PaymentRow>();
  const idOf = (scope: string, name: string) => `${text('scope', scope)}\0${name}`;
  const paymentsIn = (scope: string) => [...payments.values()].filter((row) => row.scope === scope);

  function find(scope: string, key: OrderKey): OrderRow | undefined {
    if ('orderId' in key) return orders.get(idOf(scope, text('order id', key.orderId)));
    const reference = 'stamp' in key ? undefined : text('reference', key.reference);
    const payment =
      'stamp' in key
        ? payments.get(idOf(scope, text('stamp', key.stamp)))
        : paymentsIn(scope).find((row) => row.reference === reference);
    return payment && orders.get(idOf(scope, payment.orderId));
  }

  function save(scope: string, order: StoredOrder): void {
    const orderId = text('order id', order.orderId, 100);
    const document = text('document', order.document);
    const due = new Map<string, number | null>();
    for (const queue of QUEUES) {
      const time = order.due[queue];
      due.set(queue, time === null ? null : bigint(`${queue} time`, time));
    }
    const rows = order.payments.map((payment) => {
      const stamp = text('stamp', payment.stamp, 20);
      const stored = payments.get(idOf(scope, stamp));
      if (stored && stored.orderId !== orderId) refuse("other order's stamp", stamp);
      const reference = text('reference', payment.reference, 25);
      const createdAt = bigint('time of creation', payment.createdAt);
      const status = oneOf('status', payment.status, STATUSES);
      // "Only their status changes", so no other column is written again.
      return { scope, orderId, stamp, reference, createdAt, ...stored, status };
    });
    orders.set(idOf(scope, orderId), { scope, orderId, document, due });
    for (const row of rows) payments.set(idOf(scope, row.stamp), row);
  }

  return {
    async read(scope, key) {
      await roundTrip();
      return find(scope, key)?.document;
    },

    async update(scope, key, change) {
      for (;;) {
        const before = find(scope, key);
        const order = change(before?.document);
        await roundTrip();
        if (!order) return;
        // Optimistic locking: after a conflict, the change is called again.
        if (find(scope, key) === before) return save(scope, order);
      }
    },

    async due(scope, queue, until, limit) {
      await roundTrip();
      oneOf('queue', queue, QUEUES);
      bigint('time', until);
      const timeOf = (row: OrderRow) => row.due.get(queue) ?? Infinity;
      return [...orders.values()]
        .filter((row) => row.scope === scope && timeOf(row) <= until)
        .sort((a, b) => timeOf(a) - timeOf(b))
        .slice(0, bigint('limit', limit))
        .map((row) => row.orderId);
    },

    async search(scope, { match, status, from, before, limit }) {
      await roundTrip();
      if (status !== undefined) oneOf('status', status, STATUSES);
      if (from !== undefined) bigint('time', from);
      if (before) bigint('time', before.createdAt);
      return paymentsIn(scope)
        .filter((row) => (!match || matches(row, match)) && (!status || row.status === status))
        .filter(
          (row) => (from === undefined || row.createdAt >= from) && (!before || compare(row, before) < 0),
        )
        .sort((a, b) => compare(b, a))
        .slice(0, bigint('limit', limit))
        .map(({ stamp, orderId }) => ({ stamp, document: orders.get(idOf(scope, orderId))!.document }));
    },
  };
}
