const { setTimeout: sleep } = require('node:timers/promises');
const { post } = require('./fleet');

/**
 * The shop's refund jobs. Each is sent with one key until some process answers, and some are sent twice at once.
 * Nobody stops them for a restore: one that the pause refuses tries again.
 */
function createRefunds({ fleet, killer }, random) {
  const jobs = [];
  const running = new Set();

  async function send(fields, onlySender) {
    for (; ; await sleep(50)) {
      const shop = await fleet.any();
      if (onlySender) killer.refunders.set(fields.stamp, shop);
      const answer = await post(shop, '/refund', fields);
      killer.refunders.delete(fields.stamp);
      if (answer?.text.includes('ERR_NORDEA_PAUSED')) await sleep(500);
      else if (answer?.status < 500) return;
    }
  }

  async function run({ stamp, amounts }) {
    for (const amount of amounts) {
      const fields = {
        stamp,
        idempotencyKey: String(amount),
        ...(amount !== 'rest' && { amountMinor: amount }),
      };
      await (random.chance(0.3) ? Promise.all([send(fields), send(fields)]) : send(fields, true));
    }
  }

  function start(job) {
    const work = run(job).then(() => running.delete(work));
    running.add(work);
  }

  return {
    /** The amounts are all different, so that the bank's side can tell one refund from another. */
    ask: (stamp, amounts) => start(jobs[jobs.push({ stamp, amounts }) - 1]),
    /** As a clerk does: no job is left to run again. */
    askOnce: (stamp, amounts) => start({ stamp, amounts }),
    idle: () => Promise.all(running),
    /** Gives a function that runs again each job that is asked for from now on. */
    remember() {
      const from = jobs.length;
      return () => jobs.slice(from).forEach(start);
    },
  };
}

module.exports = { createRefunds };
