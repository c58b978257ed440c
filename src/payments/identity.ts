import { randomFillSync, randomInt, timingSafeEqual } from 'node:crypto';

const STAMP_LENGTH = 20;
const TOKEN_BYTES = 16;
/** 32 signs, so that each takes five random bits evenly. I, L, O and U are left out: people read stamps aloud. */
const SIGNS = '0123456789ABCDEFGHJKMNPQRSTVWXYZ';

// One call to the generator for each value would cost more than sealing the form.
const pool = Buffer.alloc(4096);
let used = pool.length;

/** The offset of `length` unused random bytes in the pool. */
function draw(length: number): number {
  if (used + length > pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  used += length;
  return used - length;
}

/** 100 random bits. */
export function newStamp(): string {
  const start = draw(STAMP_LENGTH);
  const end = start + STAMP_LENGTH;
  for (let at = start; at < end; at++) pool[at] = SIGNS.charCodeAt((pool[at] as number) % SIGNS.length);
  return pool.toString('latin1', start, end);
}

export function newToken(): string {
  const start = draw(TOKEN_BYTES);
  return pool.toString('base64url', start, start + TOKEN_BYTES);
}

export function sameToken(stored: string, given: string): boolean {
  const [a, b] = [Buffer.from(stored), Buffer.from(given)];
  return a.length === b.length && timingSafeEqual(a, b);
}

/** 13 digits, all that a PlusGiro statement shows. The last is a Luhn digit. */
export function newReference(): string {
  const digits = String(randomInt(1e11, 1e12));
  let sum = 0;
  for (let at = 0; at < digits.length; at++) {
    const product = Number(digits[at]) * (1 + (at % 2));
    sum += product > 9 ? product - 9 : product;
  }
  return `${digits}${(10 - (sum % 10)) % 10}`;
}
