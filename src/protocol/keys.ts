import type { KeyObject } from 'node:crypto';
import { NordeaError } from './errors';
import { hex32, kvvOf, secretOf } from './seal';
import { daySchema, swedishMidnight } from './swedish-time';
import { must, strictObject, z } from './validate';

/** Section 3.2.1 allows no overlap, but clocks differ and a confirmation takes time to arrive. */
const KEY_SKEW_MS = 5 * 60_000;

/** A key, in force from `from` up to but not including `until`. */
export interface Key {
  secret: KeyObject;
  kvv: string;
  validFrom: string | undefined;
  from: number;
  until: number;
}

const datedKey = strictObject({
  key: hex32,
  kvv: hex32.optional(),
  validFrom: daySchema.optional(),
}).transform(({ key, kvv: typedKvv, validFrom }, context) => {
  const secret = secretOf(key);
  const kvv = kvvOf(secret);
  if (typedKvv !== undefined && typedKvv !== kvv) {
    // The typed KVV is not shown: if the two were swapped, it is the key.
    const message = `does not match the key, whose KVV is ${kvv.slice(0, 4)}…. Retype both from Nordea's envelope`;
    context.addIssue({ code: 'custom', path: ['kvv'], message });
  }
  return { secret, kvv, validFrom, from: validFrom === undefined ? -Infinity : swedishMidnight(validFrom) };
});

/** The `keys` option, as keys in date order. */
export const keysSchema = z
  .array(datedKey, must('a list of 1 to 20 { key, kvv?, validFrom? }'))
  .min(1)
  .max(20)
  .transform((keys, context): Key[] => {
    const refuse = (message: string) => context.addIssue({ code: 'custom', message });
    if (new Set(keys.map((key) => key.kvv)).size < keys.length) refuse('holds the same key twice');
    if (new Set(keys.map((key) => key.from)).size < keys.length) {
      refuse('has two keys that start together: give each later key its own validFrom');
    }
    return keys
      .toSorted((a, b) => a.from - b.from)
      .map((key, index, sorted) => ({ ...key, until: sorted[index + 1]?.from ?? Infinity }));
  });

/** The key to seal with. */
export function keyInForce(keys: readonly Key[], now: number): Key {
  const key = keys.findLast(({ from }) => from <= now);
  if (key) return key;
  throw new NordeaError(
    'ERR_NORDEA_NO_KEY',
    "No key is in force yet. Check the server's clock and validFrom.",
  );
}

/** The time within which the bank must have sealed a message: the length of a request, or the instant of a POST. */
export interface Period {
  from: number;
  to: number;
}

export function wasInForce(key: Key, { from, to }: Period): boolean {
  return key.from <= to + KEY_SKEW_MS && from - KEY_SKEW_MS < key.until;
}
