import type { Account } from '../config/account';
import type { Log } from './log';
import type { Handlers } from './payment';
import type { Timing } from './rules/record';
import type { Store } from './records/store';

/** The checked options, as far as payments need them. */
export interface Settings extends Account, Timing {
  store: Store;
  handlers: Handlers;
  handlerWaitMs: number;
  log: Log;
}
