import type { OrderRecord } from '../rules/record';

function factsOf({ attempts, final }: OrderRecord): string[] {
  const events = attempts.flatMap(({ payment: { stamp, history } }) =>
    history.map(({ at, event, detail }, position) => `${stamp} ${position} ${at} ${event} ${detail}`),
  );
  return final ? [...events, 'final'] : events;
}

/** Whether `later` is `earlier`, or has grown from it. Histories only grow, and a revision can be reached twice. */
export function descendsFrom(later: OrderRecord, earlier: OrderRecord): boolean {
  const facts = new Set(factsOf(later));
  return later.revision >= earlier.revision && factsOf(earlier).every((fact) => facts.has(fact));
}
