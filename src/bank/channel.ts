import { channel } from 'node:diagnostics_channel';

const NAME = 'nordea-epayment';
const metrics = channel(NAME);

type Subscriber = (message: object, name: string) => unknown;

export const hasSubscribers = () => metrics.hasSubscribers;

/**
 * Node's own `publish` turns a subscriber's throw into an uncaught exception, which would end the process in the
 * middle of a payment. So the subscribers are called here, as long as Node keeps them where it does today.
 */
export function publish(message: { event: string; [fact: string]: unknown }): void {
  if (!metrics.hasSubscribers) return;
  const { _subscribers: subscribers } = metrics as { _subscribers?: Subscriber[] };
  if (!Array.isArray(subscribers)) return metrics.publish(message);
  for (const subscriber of [...subscribers])
    new Promise((resolve) => resolve(subscriber(message, NAME))).catch(warnOnce);
}

let warned = false;
function warnOnce(error: unknown): void {
  if (!warned) process.emitWarning(`A subscriber to the channel ${NAME} threw: ${String(error)}`);
  warned = true;
}
