import { hasCode, type NordeaError } from '../../protocol/errors';
import type { Settings } from '../settings';

const FAILURES_BEFORE_PAUSE = 5;
const FIRST_PAUSE_MS = 30_000;
const MAX_PAUSE_MS = 5 * 60_000;

/** The bank is there, and has said something about this very stamp. */
function isAboutStamp(error: NordeaError): boolean {
  return hasCode(error, 'ERR_NORDEA_BANK_ERR', 'ERR_NORDEA_BANK_UNTRUSTED');
}

/**
 * Slows the checks down while the bank fails, and logs each kind of failure once until it answers again.
 * `bankAnswers` asks about a stamp that cannot be at fault, so that bad stamps do not pause the rest.
 */
export function createBreaker({ now, log }: Settings, bankAnswers: () => Promise<boolean>) {
  const logged = new Set<string>();
  let failures = 0;
  let pauseMs = FIRST_PAUSE_MS;
  let pause = { from: 0, until: 0 };
  let deciding: Promise<void> | undefined;

  const paused = () => now() >= pause.from && now() < pause.until;

  async function decide(): Promise<void> {
    if (!(await bankAnswers())) {
      pause = { from: now(), until: now() + pauseMs };
      pauseMs = Math.min(2 * pauseMs, MAX_PAUSE_MS);
    }
    failures = 0;
    deciding = undefined;
  }

  return {
    paused,
    async failed(err: NordeaError, stamp: string): Promise<void> {
      if (!logged.has(err.code)) {
        logged.add(err.code);
        log(err.code === 'ERR_NORDEA_BANK_NOT_FOUND' ? 'error' : 'warn', 'A payment check failed.', {
          stamp,
          err,
        });
      }
      if (!isAboutStamp(err) && !paused() && ++failures >= FAILURES_BEFORE_PAUSE)
        await (deciding ??= decide());
    },
    succeeded(): void {
      if (logged.size > 0) log('info', 'The bank answers payment checks again.');
      logged.clear();
      failures = pause.until = 0;
      pauseMs = FIRST_PAUSE_MS;
    },
  };
}
