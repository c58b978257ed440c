import type { GiveWay } from './turns';

export const AT_ONCE = 4;

/** Stops at the first failure, and leaves no work running. */
export async function inParallel<T>(
  items: Iterable<T>,
  giveWay: GiveWay,
  work: (item: T) => Promise<unknown>,
): Promise<void> {
  // The workers share one generator, which a throw in any of them closes.
  const queue = (function* () {
    yield* items;
  })();
  const workers = Array.from({ length: AT_ONCE }, async () => {
    for (const item of queue) await work(item).then(giveWay);
  });
  await Promise.allSettled(workers);
  await Promise.all(workers);
}
