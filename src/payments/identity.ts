import { randomBytes, randomInt, timingSafeEqual } from 'node:crypto';

const STAMP_LENGTH = 20;
const TOKEN_BYTES = 16;
/** 32 signs, so that each takes five random bits evenly. I, L, O and U are left out: people read stamps aloud. */
const SIGNS = '0123456789ABCDEFGHJKMNPQRSTVWXYZ';

/** 100 random bits. */
export function newStamp(): string {
  return Array.from(randomBytes(STAMP_LENGTH), (byte) => SIGNS[byte % SIGNS.length]).join('');
}

export function newToken(): string {
  return randomBytes(TOKEN_BYTES).toString('base64url');
}

export function sameToken(stored: string, given: string): boolean {
  const [a, b] = [Buffer.from(stored), Buffer.from(given)];
  return a.length === b.length && timingSafeEqual(a, b);
}

function checkDigit(digits: string): number {
  let sum = 0;
  for (let at = 0; at < digits.length; at++) {
    const product = Number(digits[at]) * (1 + (at % 2));
    sum += product > 9 ? product - 9 : product;
  }
  return (10 - (sum % 10)) % 10;
}

/** 13 digits, all that a PlusGiro statement shows. The last is a Luhn digit. */
export function newReference(): string {
  const digits = String(randomInt(1e11, 1e12));
  return `${digits}${checkDigit(digits)}`;
}

/** Whether `newReference` could have made it. */
export function hasOurForm(reference: string): boolean {
  return /^[1-9]\d{12}$/.test(reference) && reference.endsWith(String(checkDigit(reference.slice(0, -1))));
}
