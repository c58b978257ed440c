import type { Request, RequestHandler, Response } from 'express';
import { callback, readOptions } from '../config/account';
import { ownStampSchema } from '../payments/inputs';
import type { Operator } from '../payments/operator';
import { attemptOf, type OrderRecord } from '../payments/rules/record';
import { recordsBehind } from '../payments/service';
import { NordeaError } from '../protocol/errors';
import { must, parse, z } from '../protocol/validate';
import { readForm, textOf, type Form } from '../web/form';
import { seeOther } from '../web/page';
import { asError, routeOf } from '../web/routing';
import { actionsOn, amountToConfirm, typedBankId, type Action } from './actions';
import { sendCsv } from './csv';
import { operatorOf, refuseCrossSite, type Authorize } from './guard';
import { sendList } from './list-page';
import { sendPayment } from './payment-page';
import { sendConfirmation } from './refund-forms';
import { viewOf, type View } from './view';

export interface BackOfficeOptions {
  /** Gives the operator's name, which goes into the history, or nothing to refuse. Asked on every request. */
  authorize: Authorize;
  /** The language until the operator chooses one. Default: the browser's, or else Swedish. */
  locale?: 'sv' | 'en';
}

/** `form` is the body of a POST, or the query of a GET. */
type Route = (view: View, form: Form) => Promise<void>;

const OPTIONS = {
  authorize: callback<Authorize>(),
  locale: z.enum(['sv', 'en'], must("'sv' or 'en'")).optional(),
};

function recordsOf(nordea: Operator) {
  const records = recordsBehind.get(nordea);
  if (records?.canSearch) return records;
  const need = records ? 'a store with a search method' : 'the object that nordeaCheckout() returned';
  throw new NordeaError('ERR_NORDEA_OPTIONS', `backOffice needs ${need}.`);
}

/** The operator's pages. Mount them at a path of their own: every request below it must pass `authorize`. */
export function backOffice(nordea: Operator, options: BackOfficeOptions): RequestHandler {
  const records = recordsOf(nordea);
  const { authorize, locale } = readOptions(OPTIONS, options, () => []);
  const actions = actionsOn(nordea);

  async function load(form: Form) {
    const stamp = parse(ownStampSchema, form.stamp, 'stamp');
    const order = (await records.read({ stamp })) as OrderRecord;
    return { order, payment: attemptOf(order, stamp).payment };
  }

  async function showPayment(view: View, form: Form, error?: NordeaError): Promise<void> {
    const { order, payment } = await load(form);
    sendPayment(view, order, payment, error);
  }

  const confirm =
    (page: 'refund' | 'record'): Route =>
    async (view, form) => {
      const { payment } = await load(form);
      sendConfirmation(view, page, payment, amountToConfirm(payment, form), typedBankId(form));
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
    const payment = await nordea.resolveAttention({ id: textOf(form, 'id'), action, actor });
    seeOther(res, link(payment ? 'payment' : '', { stamp: payment?.stamp, notice: 'saved' }));
  };

  const routes = new Map<string, Route>([
    ['GET /', (view) => sendList(view, records)],
    ['GET /export.csv', (view) => sendCsv(view, records)],
    ['GET /payment', showPayment],
    ['GET /refund', confirm('refund')],
    ['GET /record', confirm('record')],
    ['POST /check', act(actions.check)],
    ['POST /refund', act(actions.refund)],
    ['POST /record', act(actions.record)],
    ['POST /settle', act(actions.settle)],
    ['POST /case', decide],
  ]);

  /** Says whether the request was ours. A refusal is shown on the payment's page, or else on the list. */
  async function serve(req: Request, res: Response): Promise<boolean> {
    const view = viewOf(req, res, await operatorOf(req, authorize), locale);
    const route = routes.get(routeOf(req));
    if (!route) return false;
    if (req.method === 'POST') refuseCrossSite(req);
    const form = req.method === 'POST' ? await readForm(req) : view.query;
    await route(view, form).catch((error: unknown) => {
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
