export type Mode = 'production' | 'test';

export interface KeyOption {
  /** 32 hex digits. Spaces and lower case are fine. `undefined`, as from an unset variable, fails at start-up. */
  key: string | undefined;
  /** The KVV from the same envelope, to catch a mistyped key at start-up. */
  kvv?: string;
  /** The day, `YYYY-MM-DD` in Sweden, on which this key takes over. */
  validFrom?: string;
}

export interface Endpoints {
  pay?: string;
  check?: string;
  repay?: string;
}

export interface BankOptions {
  mode: Mode;
  /** The agreement number. */
  merchantId: string;
  /** Required in production. Test mode defaults to Nordea's public test key. */
  keys?: readonly KeyOption[];
  /** Overrides the mode's addresses. */
  endpoints?: Endpoints;
  /** For a whole bank call, its body and its retries included. Default 10 s. */
  bankTimeoutMs?: number;
  now?: () => Date;
}
