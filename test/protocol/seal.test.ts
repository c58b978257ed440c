import { kvv, seal, TEST_KEY } from 'express-nordea-epayment/protocol';
import { sealHolds, secretOf } from '../../src/protocol/seal';
import { vectors } from '../fixtures/vectors.json';
import { failure, mac } from '../support/sealed';

test.each(vectors)('the seal of: $name', ({ key, message, mac: expected }) => {
  expect(seal(key, message.split('&'))).toBe(expected);
  expect(sealHolds(secretOf(key), message.split('&'), expected)).toBe(true);
});

test("the test key has the manual's KVV, also as typed from an envelope", () => {
  expect(kvv(TEST_KEY)).toBe('FF365893D899291C3BF505FB3175E880');
  expect(kvv('\ufeff 1234 5678 90ab cdef\t1234 5678 90AB CDEF\r\n')).toBe('FF365893D899291C3BF505FB3175E880');
});

test.each([
  TEST_KEY.slice(1),
  `${TEST_KEY}0`,
  `G${TEST_KEY}`,
  `${TEST_KEY.slice(1)}G`,
  TEST_KEY + ' '.repeat(200),
  5,
])('a key that is not 32 hex digits is refused, and not repeated: %p', (key) => {
  for (const use of [() => kvv(key), () => seal(key, ['a'])]) {
    expect(use).toThrow(failure('BAD_ARGUMENT', 'key must be 32 hex digits'));
    expect(use).not.toThrow(/567890/);
  }
});

test('a value with "&" cannot be sealed, since two messages would share its seal', () => {
  expect(() => seal(TEST_KEY, ['a', 'b&c'])).toThrow(
    failure('BAD_ARGUMENT', 'values[1] must be text without "&"'),
  );
  expect(() => seal(TEST_KEY, 'a')).toThrow('values must be a list of texts');
});

describe('a received seal', () => {
  const holds = (values, received) => sealHolds(secretOf(TEST_KEY), values, received);
  const right = mac('a&b');

  test('holds in either letter case', () => {
    expect(holds(['a', 'b'], right.toLowerCase())).toBe(true);
  });

  test('fails if any one digit is changed', () => {
    for (let at = 0; at < 32; at++) {
      expect(
        holds(['a', 'b'], right.slice(0, at) + (right[at] === '0' ? '1' : '0') + right.slice(at + 1)),
      ).toBe(false);
    }
  });

  // U+0130 and the like end in the byte of a hex digit.
  const lookalike = String.fromCharCode(0x100 + right.charCodeAt(0)) + right.slice(1);
  test.each([
    '',
    right.slice(0, 30),
    `${right}00`,
    `${right}\n`,
    `x${right}`,
    `${right.slice(0, 30)}zz`,
    lookalike,
    `${right.slice(0, 31)}å`,
  ])('fails if it is not 32 hex digits, even straight after a right one: %p', (received) => {
    expect(holds(['a', 'b'], right)).toBe(true);
    expect(holds(['a', 'b'], received)).toBe(false);
  });

  test('may be over UTF-8 or ISO-8859-1 bytes, but never over bytes that lost a letter', () => {
    expect(holds(['å'], mac('å'))).toBe(true);
    expect(holds(['å'], mac(Buffer.from([0xe5])))).toBe(true);
    expect(holds(['å'], mac('a'))).toBe(false);
    expect(holds(['ı00'], mac('100'))).toBe(false);
  });
});
