import { inspect } from 'node:util';
import type { BankOptions, KeyOption } from './bank-options';

/** Each option that can come from the environment, and its variable. */
const VARIABLES = {
  mode: 'NORDEA_MODE',
  merchantId: 'NORDEA_MERCHANT_ID',
  baseUrl: 'NORDEA_BASE_URL',
  namespace: 'NORDEA_NAMESPACE',
  store: 'NORDEA_STORE_URL',
  backOfficeUrl: 'NORDEA_BACK_OFFICE_URL',
  keys: 'NORDEA_KEY',
  'keys[0].key': 'NORDEA_KEY',
  'keys[0].kvv': 'NORDEA_KVV',
  'keys[1].key': 'NORDEA_NEXT_KEY',
  'keys[1].kvv': 'NORDEA_NEXT_KVV',
  'keys[1].validFrom': 'NORDEA_NEXT_KEY_FROM',
  'endpoints.pay': 'NORDEA_PAY_URL',
  'endpoints.check': 'NORDEA_CHECK_URL',
  'endpoints.repay': 'NORDEA_REPAY_URL',
} as const;

export type EnvOptions = Pick<BankOptions, 'mode' | 'merchantId' | 'keys' | 'endpoints'> & {
  baseUrl: string;
  namespace?: string;
  store?: string;
  backOfficeUrl?: string;
};

/** Names the variable behind the option with which a problem begins. */
export function withVariable(problem: string): string {
  return problem.replace(/^\S+/, (option) =>
    Object.hasOwn(VARIABLES, option) ? `${option} (${VARIABLES[option as keyof typeof VARIABLES]})` : option,
  );
}

/** Settings get logged, and then this stands in their place. */
function loggedAs<T extends object>(secret: T, shown: object): T {
  const show = { value: () => shown };
  return Object.defineProperties(secret, { toJSON: show, [inspect.custom]: show });
}

/** Neither value is shown, since a key is sometimes pasted as the KVV. */
const hidden = (key: KeyOption) => loggedAs(key, { key: '[hidden]', validFrom: key.validFrom });

function withoutUnset<T extends object>(object: T): T | undefined {
  const entries = Object.entries(object).filter(([, value]) => value !== undefined);
  return entries.length > 0 ? (Object.fromEntries(entries) as T) : undefined;
}

/**
 * The options that `NORDEA_*` variables give. Unset and blank ones are left out, so that it can be spread over
 * defaults. Nothing is checked here: `nordeaCheckout` lists all that is wrong, with the variables' names.
 */
export function optionsFromEnv(env: Record<string, string | undefined> = process.env): EnvOptions {
  const read = (option: keyof typeof VARIABLES) => env[VARIABLES[option]]?.trim() || undefined;
  const present = withoutUnset({ key: read('keys[0].key'), kvv: read('keys[0].kvv') });
  const next = withoutUnset({
    key: read('keys[1].key'),
    kvv: read('keys[1].kvv'),
    validFrom: read('keys[1].validFrom'),
  });
  const keys = next ? [present ?? { key: undefined }, next] : present && [present];
  const options = withoutUnset({
    mode: read('mode'),
    merchantId: read('merchantId'),
    baseUrl: read('baseUrl'),
    namespace: read('namespace'),
    store: read('store'),
    backOfficeUrl: read('backOfficeUrl'),
    keys: keys?.map(hidden),
    endpoints: withoutUnset({
      pay: read('endpoints.pay'),
      check: read('endpoints.check'),
      repay: read('endpoints.repay'),
    }),
  });
  const all = { ...options } as EnvOptions;
  // The store's address may hold a password.
  return all.store ? loggedAs(all, { ...all, store: '[hidden]' }) : all;
}
