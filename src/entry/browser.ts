// Runs in the buyer's browser, so it imports nothing. The DOM's types would leak into the server's code.
declare const document: {
  body: Node;
  createElement(tag: 'form' | 'input'): Node & { submit(): void };
};
declare const location: { assign(url: string): void };
declare const navigator: { language: string };

interface Node {
  append(child: Node): void;
}

interface Answer {
  resultUrl?: string;
  form?: { action: string; fields: Record<string, string> };
  code?: string;
  message?: string;
}

/** Why the buyer was not sent on. `message` is worded for the buyer. */
export interface CheckoutError extends Error {
  /** The server's, such as `ERR_NORDEA_UNKNOWN_ORDER`. Absent if it gave none. */
  code?: string | undefined;
  /** Absent if no answer came. */
  status?: number | undefined;
}

const TROUBLE = {
  sv: 'Betalningen går inte att starta just nu. Försök igen om en stund.',
  en: 'The payment cannot be started just now. Try again in a while.',
};

function refusal({ code, message }: Answer, status: number | undefined, cause?: unknown): CheckoutError {
  const words = (code && message) || TROUBLE[/^sv\b/i.test(navigator.language) ? 'sv' : 'en'];
  return Object.assign(new Error(words, { cause }), { code, status });
}

function asJson(url: string): string {
  const address = url.replace(/#.*/s, '');
  if (/[?&]format=json(&|$)/i.test(address)) return address;
  return `${address}${address.includes('?') ? '&' : '?'}format=json`;
}

/** The bank forbids frames, hence the target. */
function submit({ action, fields }: NonNullable<Answer['form']>): void {
  const form = Object.assign(document.createElement('form'), { method: 'post', action, target: '_top' });
  for (const [name, value] of Object.entries(fields))
    form.append(Object.assign(document.createElement('input'), { type: 'hidden', name, value }));
  document.body.append(form);
  form.submit();
}

/**
 * Posts to the router's `/checkout`, and takes the window to the bank, or to the receipt if the order is paid.
 * `init` is as for `fetch`. Rejects with a `CheckoutError`.
 */
export async function payWithNordea(checkoutUrl: string | URL, init: RequestInit = {}): Promise<void> {
  const response = await fetch(asJson(String(checkoutUrl)), { ...init, method: 'POST' }).catch(
    (cause: unknown) => {
      throw init.signal?.aborted ? cause : refusal({}, undefined, cause);
    },
  );
  // A login page or a proxy may answer in the router's place.
  const answer = ((await response.json().catch(() => undefined)) ?? {}) as Answer;
  if (!response.ok || !answer.resultUrl) throw refusal(answer, response.status);
  if (answer.form) submit(answer.form);
  else location.assign(answer.resultUrl);
}
