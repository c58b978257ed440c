// A shop's own store, written against the manual of 0.2.0. Never edit it: stores like it must keep working.
// It is the store of 0.1.0 with the movement index added, as its owner would have upgraded it.
import type { MovementIndex, SearchableStore, StoredOrder } from 'express-nordea-epayment';
import { releasedStore } from '../store';

interface Place {
  at: number;
  orderId: string;
}

const compare = (a: Place, b: Place) =>
  a.at - b.at || Number(a.orderId > b.orderId) - Number(a.orderId < b.orderId);

function bigint(value: number): number {
  if (Number.isSafeInteger(value)) return value;
  throw new Error(`The released store cannot take this number: ${value}`);
}

/** A new, empty store. Give the same one to several instances, and they share a database. */
export function indexedStore(): SearchableStore & MovementIndex {
  const orders = releasedStore();
  /** For each scope and order, its times. An order that was never saved with any has `undefined`. */
  const scopes = new Map<string, Map<string, Set<number> | undefined>>();
  const timesIn = (scope: string) => [...(scopes.get(scope) ?? [])];

  function index(scope: string, { orderId, movedAt }: StoredOrder): void {
    const times = scopes.get(scope) ?? new Map<string, Set<number> | undefined>();
    const known = times.get(orderId);
    scopes.set(
      scope,
      times.set(orderId, movedAt ? new Set([...(known ?? []), ...movedAt.map(bigint)]) : known),
    );
  }

  return {
    ...orders,

    async update(scope, key, change) {
      let saved: StoredOrder | undefined;
      await orders.update(scope, key, (document) => (saved = change(document)));
      if (saved) index(scope, saved);
    },

    moved(scope, { from, before, after, limit }) {
      const rows = timesIn(scope)
        .flatMap(([orderId, times]) => [...(times ?? [])].map((at) => ({ at, orderId })))
        .filter((row) => row.at >= bigint(from) && row.at < bigint(before))
        .filter((row) => !after || compare(row, after) > 0)
        .sort(compare)
        .slice(0, bigint(limit));
      return Promise.all(
        rows.map(async (row) => ({
          ...row,
          document: (await orders.read(scope, { orderId: row.orderId }))!,
        })),
      );
    },

    undated(scope, limit) {
      const undated = timesIn(scope).filter(([, times]) => !times);
      return Promise.resolve(undated.slice(0, bigint(limit)).map(([orderId]) => orderId));
    },
  };
}
