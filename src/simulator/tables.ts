// The manual's request tables, written apart from the client's, so that one mistake cannot hide in both.

export interface Row {
  name: string;
  length: number;
  format: RegExp;
  wanted: string;
  sealed?: true;
  optional?: true;
}

const TEXT = { format: /^[^&]+$/, wanted: 'text without &' };
const AMOUNT = { length: 19, format: /^(?!0+,00$)\d+,\d\d$/, wanted: 'an amount such as 990,00' };
const CURRENCY = { length: 3, format: /^(SEK|EUR)$/, wanted: 'SEK or EUR' };
const ADDRESS = { length: 240, format: /^https?:\/\/[!-~]+$/, wanted: 'a complete address' };
const HEX = { length: 32, format: /^[0-9A-F]{32}$/, wanted: '32 hex digits' };

const HEAD: Row[] = [
  { name: 'NB_VERSION', length: 4, format: /^0002$/, wanted: '0002' },
  { name: 'NB_RCV_ID', length: 9, ...TEXT, sealed: true },
  { name: 'NB_STAMP', length: 20, ...TEXT, sealed: true },
];
const REFERENCE: Row = {
  name: 'NB_DB_REF',
  length: 25,
  format: /^[1-9]\d*$/,
  wanted: 'digits with no leading zero',
  sealed: true,
};
const TAIL: Row[] = [
  { name: 'NB_HMAC', ...HEX },
  { name: 'NB_KVV', ...HEX },
];

export const TABLE_1: Row[] = [
  ...HEAD,
  { name: 'NB_DB_AMOUNT', ...AMOUNT, sealed: true },
  { name: 'NB_DB_CUR', ...CURRENCY, sealed: true },
  REFERENCE,
  { name: 'NB_RETURN', ...ADDRESS },
  { name: 'NB_CANCEL', ...ADDRESS },
  { name: 'NB_REJECT', ...ADDRESS },
  ...TAIL,
];

export const TABLE_3: Row[] = [...HEAD, { name: 'NB_RETURN', ...ADDRESS, optional: true }, ...TAIL];

export const TABLE_5: Row[] = [
  ...HEAD,
  REFERENCE,
  { name: 'NB_PAID', length: 26, ...TEXT, sealed: true },
  { name: 'NB_REPAY_AMOUNT', ...AMOUNT, sealed: true },
  { name: 'NB_REPAY_CUR', ...CURRENCY, sealed: true },
  { name: 'NB_RETURN', ...ADDRESS, optional: true },
  ...TAIL,
];

/** What is wrong with a value, if anything. Padding does not count. */
export function faultIn({ length, format, wanted, optional }: Row, padded: string): string | undefined {
  const value = padded.trim();
  if (value === '') return optional ? undefined : 'Missing';
  if (value.length > length) return `Longer than ${length}`;
  return format.test(value) ? undefined : `Must be ${wanted}`;
}
