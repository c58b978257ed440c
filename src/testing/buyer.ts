import { readForms } from '../bank/forms';
import { NordeaError, oneLine } from '../protocol/errors';
import type { Simulator } from '../simulator/server';

export interface TestResponse {
  status: number;
  text: string;
  headers: Record<string, string | undefined>;
}

/** What is used of `supertest(app)` or `supertest.agent(app)`. */
export interface TestAgent {
  get(path: string): PromiseLike<TestResponse>;
  post(path: string): { type(type: 'form'): { send(body: object): PromiseLike<TestResponse> } };
}

/** A buyer who stands at the bank. `pay`, `cancel` and `reject` resolve to the page that the shop then shows. */
export interface BankVisit {
  stamp: string;
  /** The sealed form that the shop served. */
  form: Record<string, string>;
  pay(): Promise<TestResponse>;
  cancel(): Promise<TestResponse>;
  reject(): Promise<TestResponse>;
  /** Closes the window, before or after paying. The shop is told nothing. */
  abandon(options: { paid: boolean }): void;
}

export interface TestBuyer {
  /** Posts `body` to the shop's checkout route, and takes the form that it serves to the bank. */
  checkout(path: string, body?: object): Promise<BankVisit>;
}

/** Only the path of an address is used, so `baseUrl` may name any host, and no request leaves the agent's app. */
function pathOf(address = ''): string {
  const { pathname, search } = new URL(address, 'http://shop.invalid');
  return pathname + search;
}

/** A buyer with no browser. */
export function testBuyer(agent: TestAgent, bank: Simulator): TestBuyer {
  const post = (path: string, body: object) => agent.post(path).type('form').send(body);
  async function follow(request: PromiseLike<TestResponse>): Promise<TestResponse> {
    const response = await request;
    return response.status === 303 ? agent.get(pathOf(response.headers.location)) : response;
  }

  return {
    async checkout(path, body = {}) {
      const { status, text, headers } = await post(path, body);
      const form = readForms(text).forms.find((fields) => 'NB_STAMP' in fields) as
        BankVisit['form'] | undefined;
      if (!form) {
        const shown = headers.location ?? oneLine(readForms(text).texts.join(' '));
        throw new NordeaError(
          'ERR_NORDEA_BAD_BODY',
          `${path} served no payment form, but HTTP ${status}: ${shown}`,
        );
      }
      return {
        stamp: form.NB_STAMP as string,
        form,
        pay: async () => follow(post(pathOf(form.NB_RETURN), bank.pay(form))),
        cancel: () => follow(agent.get(pathOf(form.NB_CANCEL))),
        reject: () => follow(agent.get(pathOf(form.NB_REJECT))),
        abandon({ paid }) {
          if (paid) bank.pay(form);
        },
      };
    },
  };
}
