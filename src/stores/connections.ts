// A SQL store's own connections. One from the shop's pool may come with an open transaction, a lock or another
// schema, and to clear those would be to undo the shop's work.
import { closedError } from './built-in';
import { inTime, NoAnswer } from './deadline';
import type { Fault } from './server';

/** One for each queue, and two for listings. */
const MAX_CONNECTIONS = 5;
const IDLE_MS = 10_000;
/** After this, a read takes a connection that has been used before for dead. */
const SILENCE_MS = 2000;

export interface Connection<Session> {
  /** It must keep no process alive. While it is in use, the timer for its deadline does. */
  session: Promise<Session>;
  /** At once, and with no wait for the server. `unanswered` says that a statement may still be running there. */
  close(unanswered: boolean): void;
}

export type Use<Session> = <T>(deadline: number, work: (session: Session) => Promise<T>) => Promise<T>;

export function createConnections<Session>(
  connect: (onLost: () => void) => Connection<Session>,
  faultOf: (error: unknown) => Fault,
  poolSize = 0,
) {
  // A shop that keeps its pool small has few connections to spare.
  const most = Math.min(poolSize || Infinity, MAX_CONNECTIONS);
  type Kept = Connection<Session> & { era: number; timer?: NodeJS.Timeout };
  const idle: Kept[] = [];
  const waiting: (() => void)[] = [];
  let busy = 0;
  let era = 0;
  let ended = false;

  function retire(kept: Kept): void {
    kept.era = -1;
    clearTimeout(kept.timer);
    if (idle.includes(kept)) idle.splice(idle.indexOf(kept), 1)[0]?.close(false);
  }

  /** What ails one connection, such as a server that is gone or demoted, most likely ails all that are as old. */
  function retireAll(): void {
    era += 1;
    [...idle].forEach(retire);
  }

  function open(): Kept {
    if (ended) throw closedError();
    const kept: Kept = { ...connect(() => retire(kept)), era };
    return kept;
  }

  async function run<T>(kept: Kept, deadline: number, work: (session: Session) => Promise<T>): Promise<T> {
    let unanswered = false;
    try {
      return await inTime(kept.session.then(work), deadline);
    } catch (error) {
      unanswered = error instanceof NoAnswer;
      if ((faultOf(error) ?? 'passing') === 'passing') retireAll();
      throw error;
    } finally {
      if (kept.era !== era) kept.close(unanswered);
      else {
        idle.push(kept);
        kept.timer =
          kept.timer?.refresh() ?? setTimeout(() => idle.includes(kept) && retire(kept), IDLE_MS).unref();
      }
    }
  }

  function passOn(): void {
    const next = waiting.shift();
    if (next) next();
    else busy -= 1;
  }

  async function inTurn<T>(deadline: number, work: () => Promise<T>): Promise<T> {
    if (busy < most) busy += 1;
    else {
      const turn = new Promise<void>((resolve) => waiting.push(resolve));
      await inTime(turn, deadline).catch((error: unknown) => {
        void turn.then(passOn);
        throw error;
      });
    }
    try {
      return await work();
    } finally {
      passOn();
    }
  }

  const once: Use<Session> = (deadline, work) =>
    inTurn(deadline, () => run(idle.pop() ?? open(), deadline, work));

  /** A read is safe to repeat, so it finds the dead connections before the write that follows it. */
  const reading: Use<Session> = (deadline, work) =>
    inTurn(deadline, async () => {
      const kept = idle.pop();
      const patience = performance.now() + SILENCE_MS;
      if (!kept || patience >= deadline) return run(kept ?? open(), deadline, work);
      try {
        return await run(kept, patience, work);
      } catch (error) {
        if (!(error instanceof NoAnswer)) throw error;
        return run(open(), deadline, work);
      }
    });

  return {
    once,
    reading,
    async end(): Promise<void> {
      ended = true;
      retireAll();
    },
  };
}
