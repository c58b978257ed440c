import { must, z } from '../protocol/validate';
import { MAX_URL_LENGTH, urlSchema } from '../protocol/values';
import { httpsProblems } from './account';
import type { Mode } from './bank-options';

/** What is left of the bank's limit after `/cancel?stamp=…&token=…`. */
const MAX_LENGTH = MAX_URL_LENGTH - 63;
const RULE = must(`the router's public address, with no query and at most ${MAX_LENGTH} characters`);

/** Gives the address without a slash at its end. */
export const baseUrlSchema = urlSchema
  .transform((url) => url.replace(/\/+$/, ''))
  .pipe(
    z
      .string(RULE)
      .max(MAX_LENGTH)
      .regex(/^[^?#]*$/),
  );

export function baseUrlProblems({ mode, baseUrl }: { mode?: Mode; baseUrl?: string }): string[] {
  return mode === 'production' ? httpsProblems('baseUrl', baseUrl) : [];
}
