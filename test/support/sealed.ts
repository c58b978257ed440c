import { createHmac } from 'node:crypto';

export const TEST_KEY = '1234567890ABCDEF1234567890ABCDEF';
export const KEY_A = '00112233445566778899AABBCCDDEEFF';
export const KEY_B = 'FFEEDDCCBBAA99887766554433221100';
export const BANK_ID = '2009-05-15 13.22.41.155864';

export function mac(message, key = TEST_KEY) {
  return createHmac('sha256', Buffer.from(key, 'hex'))
    .update(message)
    .digest('hex')
    .slice(0, 32)
    .toUpperCase();
}

/** The fields, sealed in their order, with blank ones left out of the seal. */
export function sealed(fields, key = TEST_KEY) {
  const values = Object.values(fields).filter((value) => value?.trim());
  return { ...fields, NB_HMAC: mac(values.join('&'), key), NB_KVV: mac('00000000', key) };
}

/** What the bank would confirm for a form, with some values changed before sealing. */
export function confirmationOf(form, changes = {}, key = TEST_KEY) {
  const fields = {
    NB_RETURN_STAMP: form.NB_STAMP,
    NB_RETURN_DB_AMOUNT: form.NB_DB_AMOUNT,
    NB_RETURN_DB_CUR: form.NB_DB_CUR,
    NB_RETURN_DB_REF: form.NB_DB_REF,
    NB_PAID: BANK_ID,
    ...changes,
  };
  return { ...sealed(fields, key), NB_HMAC: mac(Object.values(fields).join('&'), key) };
}

export function answerPage(fields) {
  const inputs = Object.entries(fields).map(
    ([name, value]) => `<INPUT TYPE=HIDDEN NAME="${name}" VALUE="${value}">`,
  );
  return `<HTML><BODY><FORM>${inputs.join('\n')}</FORM></BODY></HTML>`;
}

/** For `toThrow` and `rejects.toThrow`. */
export function failure(code, words = '') {
  return expect.objectContaining({ code: `ERR_NORDEA_${code}`, message: expect.stringContaining(words) });
}
