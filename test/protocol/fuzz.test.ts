import { bankClient, NordeaError, parseAmount } from 'express-nordea-epayment/protocol';
import fc from 'fast-check';
import { readAnswerPage } from '../../src/bank/answer-page';
import { answerPage, confirmationOf, failure, sealed } from '../support/sealed';

const client = bankClient({ mode: 'test', merchantId: '999999' });
const FORM = { NB_STAMP: 'A1', NB_DB_AMOUNT: '550,00', NB_DB_CUR: 'SEK', NB_DB_REF: '1234' };
const GOOD = confirmationOf(FORM);
const RUNS = { numRuns: 1500 };

/** The result, or `undefined` for a `NordeaError`. Anything else fails the test. */
function attempt(read) {
  try {
    return read();
  } catch (error) {
    if (error instanceof NordeaError) return undefined;
    throw error;
  }
}

const text = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.constantFrom(...'0019 ,.\u00a0&-SEK') }),
);
const readPage = (html) => readAnswerPage({ status: 200, contentType: '', bytes: Buffer.from(html) });

test('any amount gives a safe integer or a NordeaError', () => {
  const property = (input) =>
    [undefined, true].includes(attempt(() => Number.isSafeInteger(parseAmount(input))));
  fc.assert(fc.property(fc.oneof(text, fc.anything()), property), RUNS);
});

test('no change to a sealed value gets through', () => {
  const name = fc.constantFrom(...Object.keys(GOOD).slice(0, 5));
  fc.assert(
    fc.property(name, fc.oneof(text, fc.anything()), (field, value) => {
      fc.pre(value !== GOOD[field]);
      return attempt(() => client.verifyConfirmation({ ...GOOD, [field]: value })) === undefined;
    }),
    RUNS,
  );
});

test('any sealed confirmation gives well-formed values or a NordeaError', () => {
  const changes = fc.dictionary(fc.constantFrom(...Object.keys(GOOD).slice(0, 5)), text, { maxKeys: 2 });
  fc.assert(
    fc.property(changes, (changed) => {
      const read = attempt(() => client.verifyConfirmation(confirmationOf(FORM, changed)));
      return (
        !read || /^\d+ (SEK|EUR) [1-9]\d*$/.test(`${read.amountMinor} ${read.currency} ${read.reference}`)
      );
    }),
    RUNS,
  );
});

test('no damage to the page of a NO makes it a YES, or throws anything but a NordeaError', () => {
  const page = answerPage(sealed({ NB_VERIFIED: 'NO', NB_RETURN_STAMP: 'A1' }));
  const markup = [
    '<',
    '>',
    '"',
    '&#',
    '<!--',
    '<form>',
    '<script>',
    '\0',
    'YES',
    '<meta charset=utf-16>',
    '<input name=NB_VERIFIED value=YES>',
  ];
  const edit = fc.tuple(fc.nat(page.length), fc.nat(20), fc.oneof(text, fc.constantFrom(...markup)));
  fc.assert(
    fc.property(fc.array(edit, { maxLength: 4 }), (edits) => {
      const damaged = edits.reduce(
        (html, [at, cut, put]) => html.slice(0, at) + put + html.slice(at + cut),
        page,
      );
      return attempt(() => client.verifyCheckAnswer(readPage(damaged), { stamp: 'A1' }))?.paid !== true;
    }),
    RUNS,
  );
});

test('deep nesting is read up to the limit on tags, and refused beyond it', () => {
  const page = answerPage({ NB_VERIFIED: 'NO' });
  expect(readPage('<div>'.repeat(9900) + page)).toEqual({ NB_VERIFIED: 'NO' });
  expect(() => readPage('<div>'.repeat(200_000) + page)).toThrow(
    failure('BANK_PAGE_TOO_LARGE', '10000 tags'),
  );
});
