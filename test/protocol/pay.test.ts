import { bankClient } from 'express-nordea-epayment/protocol';
import { BANK_ID, confirmationOf, failure, KEY_A, mac } from '../support/sealed';

const client = bankClient({ mode: 'test', merchantId: '999999' });
const REQUEST = {
  stamp: '12345',
  amountMinor: 89900,
  currency: 'SEK',
  reference: '123450',
  returnUrl: 'https://shop.example/return',
  cancelUrl: 'https://shop.example/cancel',
  rejectUrl: 'http://shop.example/reject',
};
const FORM = { NB_STAMP: '20090515001', NB_DB_AMOUNT: '550,00', NB_DB_CUR: 'SEK', NB_DB_REF: '1234' };
const verify = (changes) => client.verifyConfirmation(confirmationOf(FORM, changes));

describe('the pay request', () => {
  test('has the fields of Table 1, and the seal of the string in section 3.1', () => {
    expect(client.payForm(REQUEST)).toEqual({
      action: 'https://gfs.nb.se/e-betalning/test_direktbetalning',
      fields: {
        NB_VERSION: '0002',
        NB_RCV_ID: '999999',
        NB_STAMP: '12345',
        NB_DB_AMOUNT: '899,00',
        NB_DB_CUR: 'SEK',
        NB_DB_REF: '123450',
        NB_RETURN: 'https://shop.example/return',
        NB_CANCEL: 'https://shop.example/cancel',
        NB_REJECT: 'http://shop.example/reject',
        NB_HMAC: 'CCE6EC3803D3299FDFF6F771E8493B11',
        NB_KVV: 'FF365893D899291C3BF505FB3175E880',
      },
    });
  });

  test('takes values as typed and at their limits, and sends ASCII', () => {
    const long = 'https://shop.example/'.padEnd(240, 'a');
    const typed = {
      currency: ' eur ',
      reference: `12  ${'3'.repeat(23)}`,
      returnUrl: '\ufeff HTTPS://räv.example/å ',
    };
    expect(
      client.payForm({ ...REQUEST, ...typed, stamp: '~'.repeat(20), cancelUrl: long }).fields,
    ).toMatchObject({
      NB_DB_CUR: 'EUR',
      NB_DB_REF: `12${'3'.repeat(23)}`,
      NB_RETURN: 'https://xn--rv-via.example/%C3%A5',
      NB_CANCEL: long,
    });
  });

  test.each([
    ...['', '  ', 'a&b', 'å', 'x'.repeat(21), 1].map((value) => [
      'stamp',
      value,
      'must be 1 to 20 printable',
    ]),
    ...['0123', '', '12a', '1'.repeat(26), `1${' '.repeat(256)}`, 12].map((value) => [
      'reference',
      value,
      'must be a string of 1 to 25',
    ]),
    ...['USD', 'SEKK', 1].map((value) => ['currency', value, 'must be SEK or EUR']),
    ...[
      '/return',
      'ftp://a.example/http://',
      'https://',
      'https://u@a.example',
      'https://:p@a.example',
      'https://a.example/'.padEnd(241, 'a'),
    ].map((value) => ['returnUrl', value, 'must be a complete http(s) address of at most 240']),
  ])('refuses %s %p', (name, value, words) => {
    expect(() => client.payForm({ ...REQUEST, [name]: value })).toThrow(
      failure('BAD_ARGUMENT', `request.${name} ${words}`),
    );
  });

  test('names all that is wrong', () => {
    expect(() => client.payForm({ ...REQUEST, currency: undefined, amount: 1 })).toThrow(
      'ERR_NORDEA_BAD_ARGUMENT: request.currency is missing: it must be SEK or EUR; request takes no "amount".',
    );
  });
});

describe('the confirmation', () => {
  test("in the manual's padded example is sealed as received and read without its padding", () => {
    const fields = {
      NB_RETURN_STAMP: '20090515001 ',
      NB_RETURN_DB_AMOUNT: '550,00',
      NB_RETURN_DB_CUR: ' SEK',
      NB_RETURN_DB_REF: '001 ',
      NB_PAID: BANK_ID,
    };
    const body = {
      ...fields,
      NB_HMAC: '9E8DC6BEC4D1D7B12889F6E48F5952AB',
      NB_KVV: mac('00000000'),
      submit: 'x',
    };
    const read = {
      stamp: '20090515001',
      amountMinor: 55000,
      currency: 'SEK',
      reference: '1',
      bankId: BANK_ID,
    };
    expect(client.verifyConfirmation(body)).toEqual({ ...read, fields });
  });

  test('may pad its seal and KVV, and write them in lower case', () => {
    const body = confirmationOf(FORM);
    const loose = (hex) => ` ${hex.toLowerCase()} `;
    const typed = { ...body, NB_HMAC: loose(body.NB_HMAC), NB_KVV: loose(body.NB_KVV) };
    expect(client.verifyConfirmation(typed).stamp).toBe(FORM.NB_STAMP);
  });

  test('keeps NB_PAID exactly, and holds lengths to the value without padding', () => {
    const padded = {
      NB_PAID: ` ${BANK_ID} `,
      NB_RETURN_DB_REF: `00${'9'.repeat(25)}`.padEnd(256),
      NB_RETURN_DB_CUR: 'eur',
    };
    expect(verify(padded)).toMatchObject({
      bankId: padded.NB_PAID,
      reference: '9'.repeat(25),
      currency: 'EUR',
    });
  });

  test.each(Object.keys(confirmationOf(FORM)))(
    'is refused if %s is missing, repeated, too long or has an "&"',
    (name) => {
      const body = confirmationOf(FORM);
      for (const value of [
        undefined,
        [body[name], body[name]],
        { a: 1 },
        1,
        body[name].padEnd(257),
        'a&',
        '&a',
      ]) {
        const refusal = failure(
          'BAD_FIELD',
          value === undefined ? `${name} is missing` : `${name} must be given once`,
        );
        expect(() => client.verifyConfirmation({ ...body, [name]: value })).toThrow(refusal);
      }
    },
  );

  test.each([undefined, null, 'text', []])('is refused if it is %p', (body) => {
    expect(() => client.verifyConfirmation(body)).toThrow(failure('BAD_FIELD', 'the fields of a form'));
    expect(() => client.verifyConfirmation(body)).toThrow(/: confirmation /);
  });

  test.each([
    ...['', 'x'.repeat(21), 'å1'].map((value) => ['NB_RETURN_STAMP', value]),
    ...['', ' ', 'x'.repeat(27), 'a\nb'].map((value) => ['NB_PAID', value]),
    ...['', 'USD'].map((value) => ['NB_RETURN_DB_CUR', value]),
    ...['', '000', 'x1', '1x', '1'.repeat(26)].map((value) => ['NB_RETURN_DB_REF', value]),
  ])('is refused, though sealed, if %s is %p', (name, value) => {
    expect(() => verify({ [name]: value })).toThrow(failure('BAD_FIELD', name));
  });

  test('is refused, though sealed, if its amount is ambiguous', () => {
    expect(() => verify({ NB_RETURN_DB_AMOUNT: '1.550' })).toThrow(failure('BAD_AMOUNT', 'ambiguous'));
  });

  test('is refused if a value was changed, or another key sealed it', () => {
    const changed = { ...confirmationOf(FORM), NB_RETURN_DB_AMOUNT: '550,00 ' };
    expect(() => client.verifyConfirmation(changed)).toThrow(failure('BAD_SEAL', 'does not match'));
    expect(() => client.verifyConfirmation(confirmationOf(FORM, {}, KEY_A))).toThrow(
      failure('UNKNOWN_KEY', 'NB_KVV'),
    );
    expect(() => client.verifyConfirmation({ ...confirmationOf(FORM), NB_KVV: '' })).toThrow(
      failure('UNKNOWN_KEY'),
    );
  });

  test("is refused if it is the request's own seal under other names", () => {
    const { fields } = client.payForm(REQUEST);
    const reflected = {
      NB_RETURN_STAMP: fields.NB_RCV_ID,
      NB_RETURN_DB_AMOUNT: fields.NB_STAMP,
      NB_RETURN_DB_CUR: fields.NB_DB_AMOUNT,
      NB_RETURN_DB_REF: fields.NB_DB_CUR,
      NB_PAID: fields.NB_DB_REF,
    };
    expect(() => client.verifyConfirmation({ ...fields, ...reflected })).toThrow(
      failure('BAD_FIELD', 'NB_RETURN_DB_CUR'),
    );
  });
});
