import { setTimeout as sleep } from 'node:timers/promises';
import { descendsFrom } from '../records/lineage';
import type { Records } from '../records/records';
import { ACCOUNT } from '../rules/account';
import { beginPause, runningPause } from '../rules/pause';
import type { AccountState, OrderRecord } from '../rules/record';

/** How long a process goes by what it last saw. A pause takes this long to reach them all. */
const FRESH_MS = 100;
const [ALWAYS_KEPT, MAX_WITNESSES] = [8, 32];

export type Lookout = ReturnType<typeof createLookout>;

/** Knows whether there is a pause, and begins one if the store has lost a commit that it had acknowledged. */
export function createLookout(records: Records) {
  /** Some of this process's commits. A store loses its last ones, so the last before each gap is always among them. */
  let witnesses: OrderRecord[] = [];
  let [savedAt, verifiedAt] = [-Infinity, -Infinity];
  let verifying: Promise<AccountState | undefined> | undefined;
  let seen: { account: AccountState; at: number } | undefined;

  records.onSaved((order, _, isNews) => {
    if (order.orderId === ACCOUNT) return void (seen = undefined);
    // A lease or a new time for a check proves nothing, since another process may write the like again.
    if (!isNews) return;
    const time = performance.now();
    const isFull = witnesses.length >= (time - savedAt < FRESH_MS ? ALWAYS_KEPT : MAX_WITNESSES);
    witnesses[witnesses.length - Number(isFull)] = order;
    savedAt = time;
  });

  /** A read may come from a replica that lags, so only the order's lock is proof. */
  async function isLost(witness: OrderRecord): Promise<boolean> {
    const { orderId } = witness;
    if (descendsFrom(await records.readOrEmpty(orderId), witness)) return false;
    return !(await records.commit({ orderId }, (order) => descendsFrom(order, witness))).result;
  }

  /** Gives the account if it had to pause it. */
  async function verify(): Promise<AccountState | undefined> {
    const asked = [...witnesses];
    const lost = (await Promise.all(asked.map(isLost))).includes(true);
    const paused = lost
      ? await records.commit({ orderId: ACCOUNT }, (account, now) =>
          beginPause(account, { bySelf: true }, now),
        )
      : undefined;
    const newest = lost ? undefined : asked.at(-1);
    witnesses = witnesses.filter((each) => each === newest || !asked.includes(each));
    verifiedAt = performance.now();
    return paused?.order;
  }

  /** The account as it is now. `thorough` begins a search for lost commits, even if one is just done or under way. */
  async function look(thorough = false): Promise<AccountState> {
    if (thorough && verifying) await verifying;
    const at = performance.now();
    if (thorough || at - verifiedAt >= FRESH_MS)
      verifying ??= verify().finally(() => (verifying = undefined));
    const [read, paused] = await Promise.all([records.readOrEmpty(ACCOUNT), verifying]);
    const account = paused ?? read;
    seen = runningPause(account) ? undefined : { account, at };
    return account;
  }

  return {
    look,
    /** As `look`, but a busy shop shares one read among many buyers. */
    glance: () => (seen && performance.now() - seen.at < FRESH_MS ? seen.account : look()),
    untilAllHaveLooked: () => sleep(FRESH_MS),
  };
}
