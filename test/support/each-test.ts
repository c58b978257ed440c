import https from 'node:https';
import fc from 'fast-check';
import { cleanUp } from './cleanup';

fc.configureGlobal({ seed: Number(process.env.TEST_SEED ?? 711) });

// The default addresses are the bank's own, so a fault in a test, or a mutant, must not be able to call them.
const { request } = https;
beforeEach(() => {
  jest.spyOn(https, 'request').mockImplementation((url, ...rest) => {
    if (!String(url).startsWith('https://127.0.0.1:')) throw new Error('Tests stay on loopback.');
    return request(url, ...rest);
  });
});

afterEach(async () => {
  jest.restoreAllMocks();
  await cleanUp();
});
