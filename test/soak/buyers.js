const { setTimeout: sleep } = require('node:timers/promises');
const { fieldsOf } = require('../support/forms');
const { post } = require('./fleet');
const { seeded } = require('./random');

const AT_ONCE = 24;

function createBuyers({ fleet, bank, killer, refunds }, seed) {
  const counts = { payments: 0, neverReturned: 0, formsRefused: 0 };
  /** The order of each stamp that was served, oldest first. */
  const served = new Map();
  /** What those who are still at the bank will do next. */
  const lingering = [];

  async function checkOut(orderId, amountMinor) {
    for (;;) {
      const answer = await post(await fleet.any(), '/pay/checkout', { orderId, amountMinor });
      if (answer?.status === 200) return fieldsOf(answer.text);
      if (answer?.status < 500) throw new Error(`A checkout was refused: ${answer.text}`);
      await sleep(50);
    }
  }

  /** The bank refuses a form that was sealed with a key no longer in force. */
  function pay(form) {
    try {
      return bank.pay(form);
    } catch (error) {
      if (!error.message.includes('NB_KVV')) throw error;
      counts.formsRefused += 1;
      return undefined;
    }
  }

  async function comeBack(confirmation, random) {
    if (!confirmation) return;
    // A buyer whose return is cut off does not try again. Some others reload.
    for (let left = random.chance(0.1) ? 2 : 1; left > 0; left--)
      await post(await fleet.any(), '/pay/return', confirmation);

    const stamp = confirmation.NB_RETURN_STAMP.trim();
    const wish = random.next();
    if (wish < (fleet.conditions.shipping ? 0.04 : 0.3)) {
      if (random.chance(0.4)) bank.loseNextAnswer(stamp);
      refunds.ask(stamp, ['rest']);
    } else if (wish > 0.8) {
      const amounts = [100 + random.below(100), 200 + random.below(100), 'rest'];
      refunds.ask(stamp, amounts.slice(0, random.chance(0.1) ? 3 : 2));
    }
  }

  async function buy(number) {
    const orderId = `order-${number}`;
    const random = seeded(seed, orderId);
    await killer.pace(number);
    const form = await checkOut(orderId, 1000 + random.below(1e6));
    served.set(form.NB_STAMP, orderId);

    const fate = random.next();
    if (fate < 0.3) {
      counts.neverReturned += 1;
      if (fate < 0.17) pay(form);
      else if (fate < 0.2) lingering.push(() => pay(form));
    } else if (fate < 0.38) {
      await post(await fleet.any(), `/pay/cancel${new URL(form.NB_CANCEL).search}`);
    } else if (fate < 0.41) {
      lingering.push(() => comeBack(pay(form), random));
    } else {
      const confirmation = pay(form);
      if (fate < 0.44) lingering.push(() => comeBack(confirmation, random));
      else await comeBack(confirmation, random);
    }
  }

  async function inCrowd(steps) {
    const queue = steps.values();
    const worker = async () => {
      for (const step of queue) await step();
    };
    await Promise.all(Array.from({ length: AT_ONCE }, worker));
  }

  return {
    ...{ counts, served },
    serve: (count) => inCrowd(Array.from({ length: count }, () => () => buy(counts.payments++))),
    finishLingering: () => inCrowd(lingering.splice(0)),
  };
}

module.exports = { createBuyers };
