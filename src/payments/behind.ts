// How the back office and the books reach what is behind an instance, without that being public.
import { NordeaError } from '../protocol/errors';
import type { Adopter } from './adopter';
import type { Operator } from './operator';
import type { Records } from './records/records';

export const insides = new WeakMap<Operator, { records: Records; adopter: Adopter }>();

export function behind(nordea: Operator) {
  const inside = insides.get(nordea);
  if (inside?.records.canSearch) return inside;
  const need = inside ? 'a store with a search method' : 'the object that nordeaCheckout() returned';
  throw new NordeaError('ERR_NORDEA_OPTIONS', `The back office and the books need ${need}.`);
}
