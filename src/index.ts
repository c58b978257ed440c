import type { RequestHandler, Response } from 'express';
import { readSettings, type NordeaOptions } from './options';
import type { Operator } from './payments/operator';
import type { Order } from './payments/payment';
import type { ReconcileCounts } from './payments/work/reconciler';
import { createService, recordsBehind } from './payments/service';
import { createRouter } from './routes/router';

export interface Nordea extends Operator {
  /** Mount it at the path of `baseUrl`. */
  router: RequestHandler;
  /** What `POST /checkout` does, for a shop's own route. */
  pay(res: Response, order: Order): Promise<void>;
  /** One pass over all that is due: handler calls still owed, and checks. */
  reconcile(): Promise<ReconcileCounts>;
  /** Stops the timer and waits for work in flight. The store stays open. */
  close(): Promise<void>;
}

/** Throws one error that lists all that is wrong with the options. */
export function nordeaCheckout(options: NordeaOptions): Nordea {
  const settings = readSettings(options);
  const { records, buyer, calls } = createService(settings, settings.background);
  const nordea = { ...calls, ...createRouter(buyer, settings, settings) };
  recordsBehind.set(nordea, records);
  return nordea;
}

export { optionsFromEnv, type EnvOptions } from './config/env';
export { readEnvFile } from './config/env-file';
export { NordeaError, type NordeaErrorCode } from './protocol/errors';
export { memoryStore } from './stores/memory';

export type { NordeaOptions, ReconcileCounts };
export type { Endpoints, KeyOption, Mode } from './config/bank-options';
export type { Logger } from './payments/log';
export type {
  Attention,
  AttentionReason,
  Delivery,
  HistoryEntry,
  Order,
  Payment,
  PaymentStatus,
  Refund,
  RefundStatus,
  ReviewReason,
} from './payments/payment';
export type { RefundRequest } from './payments/rules/refunds';
export type { AttentionDecision } from './payments/rules/review';
export type { RefundRecord, RefundResolution } from './payments/rules/settlement';
export type {
  MovementIndex,
  MovementQuery,
  OrderKey,
  PaymentQuery,
  Queue,
  SearchableStore,
  Store,
  StoredOrder,
} from './payments/records/store';
export type { Currency } from './protocol/money';
export type { PageHandler, Pages } from './routes/options';
