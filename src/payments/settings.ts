import type { Account } from '../config/account';
import type { Log } from './log';
import type { Handlers } from './payment';
import type { Store } from './records/store';
import type { Terms } from './rules/record';

/** The checked options, as far as payments need them. */
export interface Settings extends Account {
  namespace?: string;
  store: Store;
  /** For the forms that this process serves. */
  terms: Terms;
  handlers: Handlers;
  handlerWaitMs: number;
  background: boolean;
  log: Log;
}
