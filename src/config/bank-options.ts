import type { Agent } from 'node:http';

export type Mode = 'production' | 'test';

export interface KeyOption {
  /** 32 hex digits. Spaces and lower case are fine. `undefined`, as from an unset variable, fails at start-up. */
  key: string | undefined;
  /** The KVV from the same envelope, to catch a mistyped key at start-up. */
  kvv?: string | undefined;
  /** The day, `YYYY-MM-DD` in Sweden, on which this key takes over. */
  validFrom?: string | undefined;
}

export interface Endpoints {
  pay?: string | undefined;
  check?: string | undefined;
  repay?: string | undefined;
}

export interface BankOptions {
  mode: Mode;
  /** The agreement number. */
  merchantId: string;
  /** Required in production. Test mode defaults to Nordea's public test key. */
  keys?: readonly KeyOption[] | undefined;
  /** Overrides the mode's addresses. */
  endpoints?: Endpoints | undefined;
  /** For a whole request to the bank, its body and its retries included. Default 10 s. */
  bankTimeoutMs?: number | undefined;
  /** An `https.Agent` for checks and repayments, such as a proxy's. */
  agent?: Agent | undefined;
  now?: (() => Date) | undefined;
}
