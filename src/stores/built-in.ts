// What the package's own stores have in common, whatever their database.
import type { MovementIndex, SearchableStore } from '../payments/records/store';

export interface OrderPlace {
  scope: string;
  orderId: string;
}

export interface BuiltInStore extends SearchableStore, MovementIndex {
  scopes(): Promise<string[]>;
  /** For `copyPayments`: a page of the orders of all scopes, in a fixed order of the store's own. */
  orders(after: OrderPlace | undefined, limit: number): Promise<(OrderPlace & { document: string })[]>;
}
