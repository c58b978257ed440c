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

interface Begun {
  form?: { fields: Record<string, string> } | undefined;
}

export interface TestBuyer {
  /** Posts `body` to the shop's checkout route, and takes the form that it serves, as a page or as JSON, to the bank. */
  checkout(path: string, body?: object): Promise<BankVisit>;
  /** Takes what `begin` or `?format=json` gave to the bank. */
  visit(checkout: Begun): BankVisit;
}

/** Only the path of an address is used, so `baseUrl` may name any host, and no request leaves the agent's app. */
function pathOf(address = ''): string {
  const { pathname, search } = new URL(address, 'http://shop.invalid');
  return pathname + search;
}

const MAX_REDIRECTS = 10;

/** The form on a checkout page, or in what `?format=json` or `begin` gave. */
function formIn({ text, headers }: TestResponse): BankVisit['form'] | undefined {
  if (headers['content-type']?.includes('json')) return (JSON.parse(text) as Begun | null)?.form?.fields;
  return readForms(text).forms.find((fields) => 'NB_STAMP' in fields) as BankVisit['form'] | undefined;
}

/** A buyer with no browser. */
export function testBuyer(agent: TestAgent, bank: Simulator): TestBuyer {
  const post = (path: string, body: object) => agent.post(path).type('form').send(body);

  /** Follows redirects within the shop, whose host is that of the form's addresses. One to another host is the page. */
  async function follow(request: PromiseLike<TestResponse>, from: string): Promise<TestResponse> {
    let [response, url] = [await request, new URL(from)];
    for (let left = MAX_REDIRECTS; left > 0 && response.status >= 300 && response.status < 400; left--) {
      url = new URL(response.headers.location ?? '', url);
      if (url.host !== new URL(from).host) break;
      response = await agent.get(pathOf(url.href));
    }
    return response;
  }

  function visitWith(form: BankVisit['form']): BankVisit {
    const { NB_STAMP = '', NB_RETURN = '', NB_CANCEL = '', NB_REJECT = '' } = form;
    return {
      stamp: NB_STAMP,
      form,
      pay: async () => follow(post(pathOf(NB_RETURN), bank.pay(form)), NB_RETURN),
      cancel: () => follow(agent.get(pathOf(NB_CANCEL)), NB_CANCEL),
      reject: () => follow(agent.get(pathOf(NB_REJECT)), NB_REJECT),
      abandon({ paid }) {
        if (paid) bank.pay(form);
      },
    };
  }

  return {
    async checkout(path, body = {}) {
      const response = await post(path, body);
      const form = formIn(response);
      if (form) return visitWith(form);
      const shown = response.headers.location ?? oneLine(readForms(response.text).texts.join(' '));
      throw new NordeaError(
        'ERR_NORDEA_BAD_BODY',
        `${path} served no payment form, but HTTP ${response.status}: ${shown}`,
      );
    },
    visit({ form }) {
      if (form) return visitWith(form.fields);
      throw new NordeaError(
        'ERR_NORDEA_BAD_ARGUMENT',
        'There is no form to take to the bank. The order may be paid.',
      );
    },
  };
}
