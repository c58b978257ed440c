import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { NordeaError, oneLine } from '../protocol/errors';
import { must, parse, z } from '../protocol/validate';
import { queryOf, readForm, textOf } from '../web/form';
import { seeOther } from '../web/page';
import { routeOf } from '../web/routing';
import { createBank, errorAnswer, type Values } from './bank';
import type { SimulatedPayment } from './ledger';
import {
  FAULTS,
  readSimulatorOptions,
  SERVICES,
  type Fault,
  type Service,
  type SimulatorOptions,
} from './options';
import {
  sendAnswer,
  sendConfirmation,
  sendFrontPage,
  sendNotice,
  sendTestPage,
  sendWindowClosed,
} from './pages';
import { statementOf, type StatementOptions } from './statement';

export interface Simulator {
  url: string;
  /** For the `endpoints` option. */
  endpoints: { pay: string; check: string; repay: string };
  /** Pays a form as the button does, and gives the confirmation that the buyer would post to the shop. */
  pay(form: Record<string, string>): Record<string, string>;
  /** A copy of the ledger. */
  payments(): SimulatedPayment[];
  /** The ledger as an account statement, with unrelated rows. Also at `/statement.csv` and `/statement.xml`. */
  statement(options?: StatementOptions): Buffer;
  /** Orders a fault for the next `times` requests to a service, after those already ordered. */
  failNext(service: Service, fault: Fault, times?: number): void;
  close(): Promise<void>;
}

async function valuesOf(req: IncomingMessage): Promise<Values> {
  const form = req.method === 'POST' ? await readForm(req) : queryOf(req);
  return Object.fromEntries(Object.keys(form).map((name) => [name, textOf(form, name)]));
}

/** A local stand-in for the bank, on 127.0.0.1. */
export async function startSimulator(options: SimulatorOptions = {}): Promise<Simulator> {
  const setup = readSimulatorOptions(options);
  const bank = createBank(setup);
  const ordered: Record<Service, Fault[]> = { check: [], repay: [] };

  function decide(request: Values, res: ServerResponse): void {
    const { action } = request;
    const findings = bank.inspectPay(request);
    const address = (name: string) => findings.find((row) => row.name === name && !row.problem)?.value.trim();
    if (action === 'cancel' || action === 'reject') {
      const url = address(`NB_${action.toUpperCase()}`);
      if (url) return seeOther(res, url);
    } else if (action === 'pay' || action === 'close') {
      const confirmation = bank.pay(request);
      const url = address('NB_RETURN') as string;
      if (confirmation)
        return action === 'pay' ? sendConfirmation(res, url, confirmation) : sendWindowClosed(res, url);
    }
    sendTestPage(res, request, findings);
  }

  function answer(service: Service, request: Values, res: ServerResponse): void {
    const chosen = setup.fault?.(service, request);
    const fault = ordered[service].shift() ?? chosen;
    const returnUrl = /^https?:\/\//.test(request.NB_RETURN ?? '') ? request.NB_RETURN : undefined;
    const send = (values: Values | undefined) =>
      values
        ? sendAnswer(res, values, returnUrl)
        : sendNotice(res, 404, 'Not Found', 'The seal was not accepted.');
    const error = errorAnswer(request, ' Technical problem, please try again later ');

    if (fault === 'err') return send(error);
    if (fault === '500') return sendNotice(res, 500, 'Internal error', 'This fault was ordered.');
    if (fault === 'maintenance')
      return sendNotice(res, 200, 'Closed for maintenance', 'This fault was ordered.');
    if (fault === 'not-found') return send(undefined);

    const values = bank[service](request);
    if (fault === 'err-after') return send(error);
    if (fault === 'drop-after') return void res.destroy();
    if (fault === 'wrong-seal')
      return send(values && { ...values, NB_HMAC: '0'.repeat(32), NB_MAC: '0'.repeat(32) });
    if (fault !== 'slow') return send(values);
    const timer = setTimeout(send, setup.slowMs, values);
    res.on('close', () => clearTimeout(timer));
  }

  const statement = (options: unknown) => statementOf(bank.payments(), setup, options);

  function download(options: Values, res: ServerResponse, format: string, extension: string): void {
    const file = statement({ ...options, format });
    res.setHeader('Content-Type', `text/${extension}; charset=utf-8`);
    res.setHeader('Content-Disposition', `attachment; filename="statement.${extension}"`);
    res.setHeader('Cache-Control', 'no-store');
    res.end(file);
  }

  const routes = new Map<string, (request: Values, res: ServerResponse) => void>([
    ['GET /', (_request, res) => sendFrontPage(res, 200)],
    ['GET /statement.csv', (request, res) => download(request, res, 'csv', 'csv')],
    ['GET /statement.xml', (request, res) => download(request, res, 'camt053', 'xml')],
    ['POST /pay', (request, res) => sendTestPage(res, request, bank.inspectPay(request))],
    ['POST /decide', decide],
    ['POST /check', (request, res) => answer('check', request, res)],
    ['POST /repay', (request, res) => answer('repay', request, res)],
  ]);

  const server = createServer((req, res) => {
    const route = routes.get(routeOf(req));
    if (!route) return sendFrontPage(res, 404);
    valuesOf(req)
      .then((request) => route(request, res))
      .catch((error: unknown) =>
        sendNotice(res, (error as NordeaError).status ?? 500, 'Refused', oneLine(error)),
      );
  });
  await once(server.listen(setup.port, '127.0.0.1'), 'listening').catch((cause: NodeJS.ErrnoException) => {
    const why = cause.code === 'EADDRINUSE' ? 'is in use' : `cannot be used (${cause.code})`;
    throw new NordeaError('ERR_NORDEA_OPTIONS', `Port ${setup.port} ${why}. Choose another.`, { cause });
  });
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  return {
    url,
    endpoints: { pay: `${url}/pay`, check: `${url}/check`, repay: `${url}/repay` },
    payments: bank.payments,
    statement,
    pay(form) {
      const confirmation = bank.pay(form);
      if (confirmation) return confirmation;
      const problems = bank
        .inspectPay(form)
        .flatMap(({ name, problem }) => (problem ? `${name}: ${problem}` : []));
      throw new NordeaError(
        'ERR_NORDEA_BAD_FIELD',
        `The simulator refuses this form. ${problems.join('. ')}.`,
      );
    },
    failNext(service, fault, times = 1) {
      const count = parse(z.number(must('from 1 to 10000')).int().min(1).max(10_000), times, 'times');
      const kind = parse(z.enum(FAULTS, must(`one of ${FAULTS.join(', ')}`)), fault, 'fault');
      ordered[parse(z.enum(SERVICES, must('check or repay')), service, 'service')].push(
        ...Array(count).fill(kind),
      );
    },
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve()).closeAllConnections();
      }),
  };
}
