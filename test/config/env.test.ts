import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { nordeaCheckout, optionsFromEnv, readEnvFile } from 'express-nordea-epayment';
import { tempFolder } from '../support/cleanup';
import { failure, KEY_A, KEY_B } from '../support/sealed';

const ALL = {
  NORDEA_MODE: ' test ',
  NORDEA_MERCHANT_ID: '55082',
  NORDEA_BASE_URL: 'base',
  NORDEA_NAMESPACE: 'outlet',
  NORDEA_STORE_URL: 'store',
  NORDEA_BACK_OFFICE_URL: 'office',
  NORDEA_KEY: KEY_A,
  NORDEA_KVV: 'kvv',
  NORDEA_NEXT_KEY: KEY_B,
  NORDEA_NEXT_KVV: 'next kvv',
  NORDEA_NEXT_KEY_FROM: '2030-01-31',
  NORDEA_PAY_URL: 'pay',
  NORDEA_CHECK_URL: 'check',
  NORDEA_REPAY_URL: 'repay',
};

function read(content) {
  const file = join(tempFolder(), '.env');
  writeFileSync(file, content);
  return readEnvFile(file);
}

test('each variable gives its option, and .env.example explains it', () => {
  expect(optionsFromEnv(ALL)).toEqual({
    mode: 'test',
    merchantId: '55082',
    baseUrl: 'base',
    namespace: 'outlet',
    store: 'store',
    backOfficeUrl: 'office',
    keys: [
      { key: KEY_A, kvv: 'kvv' },
      { key: KEY_B, kvv: 'next kvv', validFrom: '2030-01-31' },
    ],
    endpoints: { pay: 'pay', check: 'check', repay: 'repay' },
  });
  const example = readFileSync(join(__dirname, '../../.env.example'), 'utf8');
  const variables = [...Object.keys(ALL), 'NORDEA_COPY_TO_URL'];
  expect(example.match(/(?<=^#)NORDEA_\w+/gm).sort()).toEqual(variables.sort());
});

test('blank variables are left out, so that defaults hold', () => {
  expect(Object.keys(optionsFromEnv({ NORDEA_KEY: ' ', NORDEA_MODE: '' }))).toEqual([]);
});

test('logging the options shows no key', () => {
  const options = optionsFromEnv(ALL);
  expect(inspect(options, { depth: 9 }) + JSON.stringify(options)).not.toMatch(
    new RegExp(`${KEY_A}|${KEY_B}`),
  );
});

test('what is missing is named by its variable', () => {
  const start = () => nordeaCheckout({ ...optionsFromEnv({ NORDEA_NEXT_KEY: KEY_B }), onPaid() {} });
  expect(start).toThrow(/NORDEA_MODE.*\n.*NORDEA_MERCHANT_ID.*\n.*NORDEA_KEY.*\n.*NORDEA_BASE_URL/);
});

describe('a .env file', () => {
  const TEXT = `A=1\n# B=no\nstray line\n export C = "två # ord" # why\nD='x'\nPEM="a\nE=no\nb"\nF=y # why\nG=`;
  const utf16 = Buffer.from(`\ufeff${TEXT.replaceAll('\n', '\r\n')}`, 'utf16le');

  test.each([
    ['UTF-8', TEXT],
    ['a byte-order mark and CRLF', `\ufeff${TEXT.replaceAll('\n', '\r\n')}`],
    ['UTF-16 from Notepad', utf16],
    ['big-endian UTF-16', Buffer.from(utf16).swap16()],
  ])('is read with %s', (_, content) => {
    expect(read(content)).toEqual({ A: '1', C: 'två # ord', D: 'x', PEM: 'a\nE=no\nb', F: 'y', G: '' });
  });

  test('may be absent', () => {
    expect(readEnvFile(join(tempFolder(), '.env'))).toEqual({});
  });

  test('is refused if it is too large, not text, or a folder', () => {
    expect(() => read('#'.repeat(64 * 1024 + 1))).toThrow(failure('OPTIONS', '64 KB'));
    expect(() => read(Buffer.from('A=1', 'utf16le'))).toThrow(failure('OPTIONS', 'Save it as UTF-8'));
    expect(() => readEnvFile(tempFolder())).toThrow(failure('OPTIONS', 'EISDIR'));
  });
});
