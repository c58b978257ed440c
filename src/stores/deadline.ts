// Each call to a store has one deadline, on the clock of `performance.now()`. All its waits count against that.

/** A little under the 10 s that the core gives any store, so that the error is ours and names the cause. */
export const WAIT_MS = 9500;

/** The end of the wait is kept for the commit and its answer. No save may take effect later than this before it. */
export const COMMIT_MS = 1500;

export const newDeadline = (): number => performance.now() + WAIT_MS;

/** How much longer something may still be started. */
export const timeLeft = (deadline: number): number => deadline - COMMIT_MS - performance.now();

export class NoAnswer extends Error {
  constructor() {
    super('The database did not answer in time.');
  }
}

export function inTime<T>(work: Promise<T>, deadline: number): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(
      () => reject(new NoAnswer()),
      Math.max(1, Math.ceil(deadline - performance.now())),
    );
    work.then(resolve, reject).then(() => clearTimeout(timer), reject);
  });
}
