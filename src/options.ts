import {
  ACCOUNT_OPTIONS,
  accountOf,
  accountProblems,
  callback,
  duration,
  namespaceSchema,
  readOptions,
} from './config/account';
import { baseUrlProblems, baseUrlSchema } from './config/base-url';
import type { BankOptions } from './config/bank-options';
import { logTo, type Logger } from './payments/log';
import type { Handlers } from './payments/payment';
import type { Settings } from './payments/settings';
import type { Store } from './payments/records/store';
import { DAY_MS } from './payments/rules/record';
import { must, satisfying, strictObject, z } from './protocol/validate';
import { isShopUrl, type PageHandler, type Pages, type RouterOptions } from './routes/options';
import { memoryStore } from './stores/memory';

export interface NordeaOptions extends BankOptions, RouterOptions, Handlers {
  /** Required in production. Test mode defaults to `memoryStore()`. */
  store?: Store | undefined;
  /** Shops that share an agreement and a database each give their own, and see nothing of each other. */
  namespace?: string | undefined;
  /** Whether a timer calls `reconcile()`. Default `true`. */
  background?: boolean | undefined;
  /** From serving a form to the first check. Default 1 minute. */
  firstCheckAfterMs?: number | undefined;
  /** From last serving a form until a NO expires the payment. Default 24 hours. */
  expireAfterMs?: number | undefined;
  /** How long an expired payment is still checked. Default 30 days. */
  watchExpiredMs?: number | undefined;
  /** How long a request, a method or `close()` waits for a handler. Default 3 s. */
  handlerWaitMs?: number | undefined;
  /** Default: warnings and errors to the console. */
  logger?: Logger | undefined;
}

function withMethods<T>(what: string, ...methods: (keyof T & string)[]) {
  return satisfying<T>(`${what}, with the methods ${methods.join(', ')}`, (value) =>
    methods.every((method) => typeof (value as T | undefined)?.[method] === 'function'),
  );
}

const page = callback<PageHandler>().optional();

const OPTIONS = {
  ...ACCOUNT_OPTIONS,
  baseUrl: baseUrlSchema,
  namespace: namespaceSchema,
  store: withMethods<Store>('a store', 'read', 'update', 'due').optional(),
  order: callback<RouterOptions['order']>().optional(),
  metadata: callback<RouterOptions['metadata']>().optional(),
  shopUrl: satisfying<RouterOptions['shopUrl']>(
    'a path or an http(s) address of at most 2000 characters, or a function that gives one',
    (value) => typeof value === 'function' || isShopUrl(value),
  ).optional(),
  onPaid: callback<Handlers['onPaid']>(),
  onExpired: callback<Handlers['onExpired']>().optional(),
  onRefunded: callback<Handlers['onRefunded']>().optional(),
  onAttention: callback<Handlers['onAttention']>().optional(),
  pages: strictObject({
    paid: page,
    cancelled: page,
    rejected: page,
    pending: page,
    review: page,
    refunded: page,
    unconfirmed: callback<Pages['unconfirmed']>().optional(),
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
  return ['store must outlive a restart in production: use sqliteStore, postgresStore or mysqlStore'];
}

export function readSettings(options: NordeaOptions): Settings & RouterOptions {
  const values = readOptions(OPTIONS, options, (read) =>
    [accountProblems, baseUrlProblems, storeProblems].flatMap((problemsIn) => problemsIn(read)),
  );
  const { store = memoryStore(), onPaid, onExpired, onRefunded, onAttention, logger } = values;
  const { firstCheckAfterMs, expireAfterMs, watchExpiredMs } = values;
  return {
    ...values,
    ...accountOf(values),
    store,
    terms: { firstCheckAfterMs, expireAfterMs, watchExpiredMs },
    handlers: { onPaid, onExpired, onRefunded, onAttention },
    log: logTo(logger),
  };
}
