import {
  ACCOUNT_OPTIONS,
  accountOf,
  accountProblems,
  callback,
  duration,
  readOptions,
} from './config/account';
import { baseUrlProblems, baseUrlSchema } from './config/base-url';
import type { BankOptions } from './config/bank-options';
import { logTo, type Logger } from './payments/log';
import type { Handlers } from './payments/payment';
import type { Settings } from './payments/settings';
import type { Store } from './payments/records/store';
import { must, satisfying, strictObject, z } from './protocol/validate';
import type { PageHandler, RouterOptions } from './routes/options';
import { memoryStore } from './stores/memory';

export interface NordeaOptions extends BankOptions, RouterOptions, Handlers {
  /** Required in production. Test mode defaults to `memoryStore()`. */
  store?: Store;
  /** Whether a timer calls `reconcile()`. Default `true`. */
  background?: boolean;
  /** From serving a form to the first check. Default 1 minute. */
  firstCheckAfterMs?: number;
  /** From last serving a form until a NO expires the payment. Default 24 hours. */
  expireAfterMs?: number;
  /** How long an expired payment is still checked. Default 30 days. */
  watchExpiredMs?: number;
  /** How long a request, a call or `close()` waits for a handler. Default 3 s. */
  handlerWaitMs?: number;
  /** Default: warnings and errors to the console. */
  logger?: Logger;
}

const DAY_MS = 86_400_000;

function withMethods<T>(what: string, ...methods: (keyof T & string)[]) {
  return satisfying<T>(`${what}, with the methods ${methods.join(', ')}`, (value) =>
    methods.every((method) => typeof (value as T | undefined)?.[method] === 'function'),
  );
}

const page = callback<PageHandler>().optional();

const OPTIONS = {
  ...ACCOUNT_OPTIONS,
  baseUrl: baseUrlSchema,
  store: withMethods<Store>('a store', 'read', 'update', 'due').optional(),
  order: callback<RouterOptions['order']>().optional(),
  onPaid: callback<Handlers['onPaid']>(),
  onExpired: callback<Handlers['onExpired']>().optional(),
  onAttention: callback<Handlers['onAttention']>().optional(),
  pages: strictObject({
    paid: page,
    cancelled: page,
    rejected: page,
    pending: page,
    review: page,
  }).optional(),
  background: z.boolean(must('true or false')).default(true),
  firstCheckAfterMs: duration(10, DAY_MS).default(60_000),
  expireAfterMs: duration(1, 365 * DAY_MS).default(DAY_MS),
  watchExpiredMs: duration(0, 3650 * DAY_MS).default(30 * DAY_MS),
  handlerWaitMs: duration(0, 30_000).default(3_000),
  logger: withMethods<Logger>('a pino-shaped logger', 'warn', 'error').optional(),
};

function storeProblems(values: { mode?: string; store?: Store }): string[] {
  const lasting = !('store' in values) || (values.store !== undefined && !values.store.volatile);
  if (values.mode !== 'production' || lasting) return [];
  return ['store must outlive a restart in production: use sqliteStore(path) or postgresStore(url)'];
}

export function readSettings(options: NordeaOptions): Settings & RouterOptions & { background: boolean } {
  const values = readOptions(OPTIONS, options, (read) =>
    [accountProblems, baseUrlProblems, storeProblems].flatMap((problemsIn) => problemsIn(read)),
  );
  const { store = memoryStore(), onPaid, onExpired, onAttention, logger, ...rest } = values;
  return {
    ...rest,
    ...accountOf(values),
    store,
    handlers: { onPaid, onExpired, onAttention },
    log: logTo(logger),
  };
}
