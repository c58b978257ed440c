import { setImmediate as nextTurn } from 'node:timers/promises';

const TURN_MS = 10;

/**
 * Gives a function to await between the steps of long work, so that buyers are served meanwhile.
 * Awaiting the store is not enough: SQLite answers without ever letting a request in.
 */
export function turnTaker(signal?: AbortSignal): () => Promise<void> | undefined {
  let since = performance.now();
  return () => {
    signal?.throwIfAborted();
    if (performance.now() - since < TURN_MS) return undefined;
    return nextTurn().then(() => void (since = performance.now()));
  };
}

export type Pause = ReturnType<typeof turnTaker>;

/** Runs a pure computation that yields wherever it can be interrupted. */
export async function inTurns<T>(steps: Generator<void, T>, pause: Pause): Promise<T> {
  for (let count = 1; ; count++) {
    const step = steps.next();
    if (step.done) return step.value;
    if (count % 64 === 0) await pause();
  }
}
