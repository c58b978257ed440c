import type { Calls } from './connection';
import type { Fields } from './driver';
import { createIndexes, ORDERS, type Row } from './schema';

export const BY_ID = '_id_';

/** Each query names its index, so none can fall back on reading the whole collection. */
export function indexedQueries(calls: Calls) {
  /** A collection that is dropped, as between a shop's tests, comes back at the next save without its indexes. */
  async function mended<T>(query: () => Promise<T>): Promise<T> {
    try {
      return await query();
    } catch (error) {
      if (!/hint provided does not correspond/.test((error as Error).message)) throw error;
      return createIndexes(calls).then(query);
    }
  }

  return {
    find<Name extends keyof Row>(hint: string, filter: Fields, names: Name[], options: Fields = {}) {
      const projection = { _id: 0, ...Object.fromEntries(names.map((name) => [name, 1])) };
      return mended(() => calls.find<Pick<Row, Name>>(ORDERS, filter, { hint, projection, ...options }));
    },
    aggregate: <Result>(hint: string, pipeline: Fields[]) =>
      mended(() => calls.aggregate<Result>(ORDERS, pipeline, { hint })),
  };
}

export type Queries = ReturnType<typeof indexedQueries>;
