import fc from 'fast-check';
import { cleanUp } from './cleanup';

fc.configureGlobal({ seed: Number(process.env.TEST_SEED ?? 711) });
afterEach(cleanUp);
