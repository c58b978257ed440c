// All that the back office and the books know of the core, besides the instance's public methods.
import { NordeaError } from '../protocol/errors';
import type { Receipt } from '../protocol/receipt';
import { parse } from '../protocol/validate';
import { homeOfCase } from './account-cases';
import { listCases, type AttentionQuery } from './attention';
import { offerOf } from './find-order';
import { hasOurForm } from './identity';
import * as inputs from './inputs';
import type { Log } from './log';
import { paymentsOf, type Operator, type SeeingOperator } from './operator';
import type { Order } from './payment';
import { END_OF_TIME } from './records/records';
import type { MovementQuery, PaymentQuery } from './records/store';
import { ACCOUNT } from './rules/account';
import { findCase } from './rules/cases';
import { movementsOf, type Movement } from './rules/movements';
import { isPaused, noteAudit } from './rules/pause';
import { attemptOf, type KeptFinding, type OrderRecord, type Pause } from './rules/record';
import { allowedAmount } from './rules/refunds';
import { resolveRefund, type RefundResolution } from './rules/settlement';
import type { Core, Service } from './service';
import { dossierOf, openCaseOf, standingOf, type Dossier, type OpenCase, type Standing } from './standing';
import { atMost } from './work/at-most';

export type {
  Dossier,
  KeptFinding,
  Movement,
  MovementQuery,
  OpenCase,
  Operator,
  Pause,
  PaymentQuery,
  Standing,
};
export type { RefundResolution };
export { isDrawn } from './identity';
export { OFFICE_KEY } from './rules/refunds';

/** A page can do without the shop's word, and is needed most when the shop's database hangs. */
const OFFER_WAIT_MS = 1500;

/** What `findOrder` says now. */
export type Offered = Order | 'nothing' | 'failed' | 'no findOrder';

export interface Desk
  extends
    Pick<Service, 'adoptPayment' | 'pause' | 'resume'>,
    Pick<SeeingOperator, 'refund' | 'recordRefund'> {
  now(): number;
  log: Log;
  /** Whether this can be an operator's name. */
  isActor(name: unknown): name is string;

  /** By a stamp as it was typed. Nothing if the store lacks it. */
  open(stamp: unknown): Promise<{ payment: Dossier; others: Standing[]; cases: OpenCase[] } | undefined>;
  paymentsOf(orderId: string): Promise<Standing[]>;
  search(query: PaymentQuery): Promise<Standing[]>;
  offered(orderId: string): Promise<Offered>;
  cases(query: AttentionQuery): Promise<{ cases: OpenCase[]; next: string | undefined }>;
  findCase(id: string): Promise<OpenCase | undefined>;
  /** Every open case, in no order. */
  allCases(): AsyncIterable<OpenCase>;
  /** The latest, also after it has ended. */
  lastPause(): Promise<Pause | undefined>;
  /** The paid payments whose `onPaid` a pause holds. */
  held(): AsyncIterable<Standing>;

  /** These change nothing, but throw what the real thing would. */
  tryAmount(stamp: string, amountMinor: number): Promise<void>;
  trySettling(resolution: unknown): Promise<RefundResolution>;

  movementsOf(payment: Standing): Movement[];
  /** Absent if the store has no index of movements. Call `catchUp` once before `moved`. */
  index?: {
    catchUp(): Promise<void>;
    moved(query: MovementQuery): Promise<{ at: number; orderId: string; payments: Standing[] }[]>;
  };

  /** Whether checkout could have made this reference. */
  hasOurForm(reference: string): boolean;
  /** The stamp that it would then have had, on this Swedish day. */
  stampFor(reference: string, day: string): string;
  /** The bank's YES about a stamp as it was typed, or nothing for a NO. Stores nothing. */
  ask(stamp: unknown): Promise<Receipt | undefined>;
  /** Whether another shop in the same database has this payment. */
  isHeldElsewhere(key: { stamp: string } | { reference: string }): Promise<boolean>;
  /** Each opens its case, unless that is open or has been dismissed. */
  keepUnknown(receipt: Receipt): Promise<void>;
  keepFinding(finding: KeptFinding): Promise<void>;
  closeFinding(key: string): Promise<void>;
  /** Tells a running pause that all the rows of these days have been audited. */
  noteAudit(stretches: { from: string; to: string }[]): Promise<void>;
}

/** A spread copy of the instance keeps it, and so does one from another copy of this package. */
export const DESK = Symbol.for('express-nordea-epayment.desk');

export function deskOf(nordea: Operator): Desk {
  const open = (nordea as { [DESK]?: () => Desk } | undefined)?.[DESK];
  if (open) return open();
  const message = 'The back office and the books need the object that nordeaCheckout() returned.';
  throw new NordeaError('ERR_NORDEA_OPTIONS', message);
}

export function createDesk({ records, service, operator, adopter, cases, seller, settings }: Core): Desk {
  const { findOrder, backOfficeUrl, now, log } = settings;
  const { index } = records;
  if (!records.canSearch)
    throw new NordeaError(
      'ERR_NORDEA_OPTIONS',
      'The back office and the books need a store with a search method.',
    );

  const typed = (stamp: unknown) => parse(inputs.typedStampSchema, stamp, 'stamp');
  const setting = async () => ({ account: await records.readOrEmpty(ACCOUNT), backOfficeUrl });
  const standingsOf = (order: OrderRecord | undefined) => paymentsOf(order).map(standingOf);

  return {
    adoptPayment: service.adoptPayment,
    pause: service.pause,
    resume: service.resume,
    refund: operator.refund,
    recordRefund: operator.recordRefund,
    now,
    log,
    isActor: (name): name is string => inputs.actorSchema.safeParse(name).success,

    async open(given) {
      const stamp = await records.spellingOf(typed(given));
      const [order, around] = await Promise.all([records.read({ stamp }), setting()]);
      if (!order) return undefined;
      return {
        payment: dossierOf(order, stamp, around),
        others: standingsOf(order).filter((other) => other.stamp !== stamp),
        cases: order.cases
          .filter((each) => each.stamp === stamp)
          .map((each) => openCaseOf(order, each, around)),
      };
    },
    paymentsOf: async (orderId) => (await service.getPayments(orderId)).map(standingOf),
    search: async (query) => (await records.search(query)).map(standingOf),
    async offered(orderId) {
      if (!findOrder) return 'no findOrder';
      const asking = offerOf(findOrder, orderId).then<Offered, Offered>(
        (found) => found ?? 'nothing',
        (err: unknown) => {
          log('warn', 'findOrder failed for the back office.', { orderId, err });
          return 'failed';
        },
      );
      return (await atMost(OFFER_WAIT_MS, asking)) ?? 'failed';
    },
    async cases(query) {
      const [page, around] = await Promise.all([listCases(records, query), setting()]);
      return { cases: page.cases.map(({ order, open }) => openCaseOf(order, open, around)), next: page.next };
    },
    async findCase(given) {
      const { id } = parse(inputs.attentionDecision, { id: given, action: 'dismiss' }, 'case');
      const order = await records.read(await homeOfCase(records, id));
      const open = order && findCase(order, id);
      return open && openCaseOf(order, open, await setting());
    },
    async *allCases() {
      const around = await setting();
      for (const orderId of await records.due('person', END_OF_TIME)) {
        const order = await records.readOrEmpty(orderId);
        for (const open of order.cases) yield openCaseOf(order, open, around);
      }
    },
    lastPause: async () => (await records.readOrEmpty(ACCOUNT)).pause,
    async *held() {
      const { account } = await setting();
      for (const orderId of await records.due('call', END_OF_TIME)) {
        const order = await records.readOrEmpty(orderId);
        const { stamp } = order.deliveries.find(({ handler }) => handler === 'onPaid') ?? {};
        if (stamp && isPaused(order, account)) yield standingOf(attemptOf(order, stamp).payment);
      }
    },

    async tryAmount(stamp, amountMinor) {
      allowedAmount(attemptOf(await records.read({ stamp }), stamp).payment, amountMinor);
    },
    async trySettling(given) {
      const resolution = parse(inputs.refundResolution, given, 'resolution');
      const { stamp } = resolution;
      const unsaved = await records.read({ stamp });
      resolveRefund(unsaved as OrderRecord, attemptOf(unsaved, stamp), resolution, now());
      return resolution;
    },

    movementsOf,
    index: index && {
      catchUp: index.catchUp,
      moved: async (query) =>
        (await index.moved(query)).map(({ at, orderId, order }) => ({
          at,
          orderId,
          payments: standingsOf(order),
        })),
    },

    hasOurForm,
    stampFor: seller.stampFor,
    ask: async (stamp) => adopter.lookUp(typed(stamp)),
    isHeldElsewhere: adopter.isHeldElsewhere,
    keepUnknown: cases.keepUnknown,
    keepFinding: cases.keepFinding,
    closeFinding: cases.closeFinding,
    async noteAudit(stretches) {
      await records.commit({ orderId: ACCOUNT }, (account) =>
        stretches.forEach((days) => noteAudit(account, days)),
      );
    },
  };
}
