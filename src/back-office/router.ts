import type { Request, RequestHandler, Response } from 'express';
import { callback, readOptions } from '../config/account';
import { behind } from '../payments/behind';
import type { Operator } from '../payments/operator';
import { attemptOf, type OrderRecord } from '../payments/rules/record';
import type { Service } from '../payments/service';
import { NordeaError } from '../protocol/errors';
import { must, textThat, z } from '../protocol/validate';
import { readForm, textOf, type Form } from '../web/form';
import { seeOther } from '../web/page';
import { asError, routeOf } from '../web/routing';
import { actionsOn, refuseOutdated, type Action } from './actions';
import { sendDismissal } from './attention';
import { booksRoutes } from './books/routes';
import { sendConfirmation, type CONFIRMATIONS } from './confirmations';
import { sendCsv } from './csv';
import { actionsAllowed, operatorOf, refuseCrossSite, type Authorize, type May } from './guard';
import { isLinkFromElsewhere, sendOnward } from './onward';
import { checkedOrderUrl, type OrderUrl } from './order';
import { allows, type Page } from './pages';
import { sendList } from './list-page';
import { sendPayment } from './payment-page';
import { sendStamp } from './stamp-page';
import { typedOrderId, typedStamp } from './typed';
import { visitOf, type View } from './view';

export interface BackOfficeOptions {
  /** Gives the operator's name, which goes into the history, or nothing to refuse. Asked on every request. */
  authorize: Authorize;
  /** Whether the operator may do this. Only `true` allows it. Default: all. Looking and checking need no leave. */
  may?: May | undefined;
  /** The order's page in the shop: a path, an http(s) address, or nothing. */
  orderUrl?: OrderUrl | undefined;
  /** The language until the operator chooses one. Default: the browser's, or else Swedish. */
  locale?: 'sv' | 'en' | undefined;
  /** Where an operator gets the account statement. The Books page links to it. */
  statementUrl?: string | undefined;
}

/** `form` is the body of a POST, or the query of a GET. */
type Route = (view: View, form: Form) => Promise<void>;

const OPTIONS = {
  authorize: callback<Authorize>(),
  may: callback<May>().optional(),
  orderUrl: callback<OrderUrl>().optional(),
  locale: z.enum(['sv', 'en'], must("'sv' or 'en'")).optional(),
  statementUrl: textThat('an http or https address', (text) =>
    /^https?:\/\/\S{1,2000}$/i.test(text),
  ).optional(),
};

const forbid: Route = () => Promise.reject(new NordeaError('ERR_NORDEA_FORBIDDEN', 'may does not allow it.'));

/** The operator's pages. Mount them at a path of their own: every request below it must pass `authorize`. */
export function backOffice(nordea: Operator, options: BackOfficeOptions): RequestHandler {
  const { records, adopter } = behind(nordea);
  const { authorize, may, orderUrl, locale, statementUrl } = readOptions(OPTIONS, options, () => []);
  const actions = actionsOn(nordea);
  const books = booksRoutes(nordea, records, statementUrl);

  async function load(form: Form) {
    const stamp = await records.spellingOf(typedStamp(form));
    const order = (await records.read({ stamp })) as OrderRecord;
    return { order, payment: attemptOf(order, stamp).payment };
  }

  async function showPayment(view: View, form: Form, error?: NordeaError): Promise<void> {
    const { order, payment } = await load(form);
    sendPayment(view, order, payment, error);
  }

  const confirm =
    (page: keyof typeof CONFIRMATIONS): Route =>
    async (view, form) => {
      const { order, payment } = await load(form);
      sendConfirmation(view, page, order, payment);
    };

  const act =
    (action: Action): Route =>
    async (view, form) => {
      const { payment } = await load(form);
      const notice = await action(payment, form, view.actor);
      seeOther(view.res, view.link('payment', { stamp: payment.stamp, notice }));
    };

  const decide: Route = async ({ res, link, actor }, form) => {
    const action = textOf(form, 'action') as 'accept' | 'dismiss';
    if ('seen' in form) refuseOutdated((await load(form)).payment, form);
    const payment = await nordea.resolveAttention({ id: textOf(form, 'id'), action, actor });
    seeOther(res, link(payment ? 'payment' : '', { stamp: payment?.stamp, notice: 'saved' }));
  };

  const askToDismiss: Route = async (view, form) => {
    const order = await records.read('stamp' in form ? { stamp: typedStamp(form) } : { orderId: '' });
    const open = order?.cases.find(({ id }) => id === form.id);
    if (!order || !open) throw new NordeaError('ERR_NORDEA_UNKNOWN_CASE', 'No open case has this id.');
    sendDismissal(view, { order, open });
  };

  const lookUp: Route = async (view, form) => {
    const typed = typedStamp(form);
    const stamp = await records.spellingOf(typed);
    if (await records.has({ stamp })) return seeOther(view.res, view.link('payment', { stamp }));
    sendStamp(view, typed, await adopter.lookUp(typed));
  };

  const adopt: Route = async ({ res, link, actor }, form) => {
    const adoption = { stamp: typedStamp(form), orderId: typedOrderId(form), actor };
    const { stamp } = await (nordea as Service).adoptPayment(adoption);
    seeOther(res, link('payment', { stamp, notice: 'saved' }));
  };

  const routes = new Map<`${'GET' | 'POST'} /${Page}`, Route>([
    ['GET /', (view) => sendList(view, records)],
    ['GET /export.csv', (view) => sendCsv(view, records)],
    ['GET /payment', showPayment],
    ['GET /refund', confirm('refund')],
    ['GET /record', confirm('record')],
    ['GET /accept', confirm('accept')],
    ['GET /settle', confirm('settle')],
    ['GET /dismiss', askToDismiss],
    ['GET /stamp', lookUp],
    ['GET /books', books.page],
    ['GET /movements.csv', books.export],
    ['GET /audit', books.auditAgain],
    ['POST /audit', books.audit],
    ['POST /adopt', adopt],
    ['POST /check', act(actions.check)],
    ['POST /refund', act(actions.refund)],
    ['POST /record', act(actions.record)],
    ['POST /settle', act(actions.settle)],
    ['POST /case', decide],
  ]);

  /** Says whether the request was ours. A refusal is shown on the payment's page, or else on the list. */
  async function serve(req: Request, res: Response): Promise<boolean> {
    const visit = visitOf(req, res, locale);
    const address = routeOf(req);
    const page = address.slice(address.indexOf('/') + 1);
    const actor = await operatorOf(req, authorize).catch((error: unknown) => {
      if (!isLinkFromElsewhere(req, page)) throw error;
    });
    if (!actor) {
      sendOnward(visit, page);
      return true;
    }
    const route = routes.get(address as `GET /${Page}`);
    if (!route) return false;
    if (req.method === 'POST') refuseCrossSite(req);
    const allowed = await actionsAllowed(req, may);
    const view: View = {
      ...visit,
      actor,
      may: (other) => allows(allowed, other),
      orderUrl: checkedOrderUrl(orderUrl),
    };
    const form = req.method === 'POST' && route !== books.audit ? await readForm(req) : view.query;
    await (view.may(page) ? route : forbid)(view, form).catch((error: unknown) => {
      if (!(error instanceof NordeaError) || res.headersSent) throw error;
      return showPayment(view, form, error).catch(() => sendList(view, records, error));
    });
    return true;
  }

  return (req, res, next) => {
    serve(req, res).then(
      (served) => served || next(),
      (error: unknown) => next(asError(error)),
    );
  };
}
