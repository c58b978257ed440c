import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

/** A buyer's request needs several turns of the event loop, and may wait this long for each. */
const TURN_MS = 1;
/** If others used this much of the loop between two turns, they probably have more to do. */
const BUSY_MS = 0.25;
const ROOM_MS = 3;

/**
 * Gives a function to await between the steps of long work, so that buyers are served meanwhile.
 * Awaiting the store is not enough: SQLite answers without ever letting a request in.
 */
export function turnTaker(signal?: AbortSignal): () => Promise<void> | undefined {
  let since = performance.now();
  let away: Promise<void> | undefined;

  async function stepAside(): Promise<void> {
    const left = performance.now();
    await nextTurn();
    if (performance.now() - left > BUSY_MS) await sleep(ROOM_MS);
    [since, away] = [performance.now(), undefined];
  }

  return () => {
    signal?.throwIfAborted();
    return performance.now() - since < TURN_MS ? undefined : (away ??= stepAside());
  };
}

export type GiveWay = ReturnType<typeof turnTaker>;

/** Runs a pure computation that yields wherever it can be interrupted. */
export async function inTurns<T>(steps: Generator<void, T>, giveWay: GiveWay): Promise<T> {
  for (let count = 1; ; count++) {
    const step = steps.next();
    if (step.done) return step.value;
    const turn = count % 8 === 0 && giveWay();
    if (turn) await turn;
  }
}
