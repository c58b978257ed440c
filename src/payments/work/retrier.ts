import { hasCode } from '../../protocol/errors';

const FIRST_RETRY_MS = 100;
const MAX_RETRY_MS = 2_000;
/** An hour at the least. */
const MAX_TRIES = 1800;
const MAX_WAITING = 10_000;

export type Retrier = ReturnType<typeof createRetrier>;

/** Keeps trying to store what the bank has said, while the store is down. It keeps no process alive. */
export function createRetrier() {
  const waiting = new Map<string, { work(): Promise<unknown>; tries: number; end(): void }>();
  let round: Promise<void> | undefined;
  let timer: NodeJS.Timeout | undefined;
  let pauseMs = FIRST_RETRY_MS;

  async function tryAll(): Promise<void> {
    const tries = [...waiting].map(async ([name, job]) => {
      const isDown = await job.work().then(
        () => false,
        (error: unknown) => hasCode(error, 'ERR_NORDEA_STORE'),
      );
      if (isDown && ++job.tries < MAX_TRIES) return;
      waiting.delete(name);
      job.end();
    });
    await Promise.all(tries);
    pauseMs = waiting.size > 0 ? Math.min(2 * pauseMs, MAX_RETRY_MS) : FIRST_RETRY_MS;
  }

  function plan(): void {
    clearTimeout(timer);
    timer = waiting.size > 0 ? setTimeout(flush, pauseMs).unref() : undefined;
  }

  /** Tries all that waits, now. */
  function flush(): Promise<void> {
    return (round ??= tryAll().then(() => {
      round = undefined;
      plan();
    }));
  }

  /** Resolves when `work` has succeeded or been given up. Work with the same name is the same work. */
  function add(name: string, work: () => Promise<unknown>): Promise<void> {
    if (waiting.has(name) || waiting.size >= MAX_WAITING) return Promise.resolve();
    return new Promise((end) => {
      waiting.set(name, { work, tries: 0, end });
      if (!timer) plan();
    });
  }

  return { add, flush };
}
