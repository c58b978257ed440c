import type { NordeaError } from '../../protocol/errors';
import type { Settings } from '../settings';

const FAILURES_BEFORE_PAUSE = 5;
const FIRST_PAUSE_MS = 30_000;
const MAX_PAUSE_MS = 5 * 60_000;

/** Slows the checks down while the bank fails, and logs each kind of failure once until it answers again. */
export function createBreaker({ now, log }: Settings) {
  const logged = new Set<string>();
  let failures = 0;
  let pauseMs = FIRST_PAUSE_MS;
  let pausedUntil = 0;

  const paused = () => now() < pausedUntil;

  return {
    paused,
    failed(err: NordeaError, stamp: string): void {
      if (!logged.has(err.code)) {
        logged.add(err.code);
        log(err.code === 'ERR_NORDEA_BANK_NOT_FOUND' ? 'error' : 'warn', 'A payment check failed.', {
          stamp,
          err,
        });
      }
      if (paused() || ++failures < FAILURES_BEFORE_PAUSE) return;
      failures = 0;
      pausedUntil = now() + pauseMs;
      pauseMs = Math.min(2 * pauseMs, MAX_PAUSE_MS);
    },
    succeeded(): void {
      if (logged.size > 0) log('info', 'The bank answers payment checks again.');
      logged.clear();
      failures = pausedUntil = 0;
      pauseMs = FIRST_PAUSE_MS;
    },
  };
}
