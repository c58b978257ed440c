// What the shop is told when refunds and deliveries meet.
import { listen } from '../support/cleanup';
import { failure } from '../support/sealed';
import { DAY, eventsOf, gate, HOUR, MINUTE, openShop } from '../support/shop';

async function paid({ failing = false, review = false, ...options } = {}) {
  const onPaid = jest.fn();
  if (failing) onPaid.mockRejectedValueOnce(new Error('down'));
  const shop = await openShop({ onPaid, onRefunded: jest.fn(), ...options });
  const visit = await shop.checkout();
  if (review) await shop.nordea.voidOrder('1042');
  await visit.pay();
  const { stamp } = visit;
  let keys = 0;
  return {
    shop,
    stamp,
    shipped: () => onPaid.mock.calls.length - Number(failing),
    told: () => shop.onRefunded.mock.calls.map(([{ refund }]) => refund.id.slice(-2)),
    refund(amountMinor?, fault?) {
      if (fault) shop.bank.failNext('repay', fault);
      return shop.nordea.refund({ stamp, amountMinor, idempotencyKey: `k${keys++}` });
    },
    settle: (outcome, rest?, n = 1) =>
      shop.nordea.resolveRefund({ stamp, refundId: `${stamp}-R${n}`, outcome, ...rest }),
  };
}

describe('an onPaid that is still owed', () => {
  test.each([
    ['succeeded', 'drop-after', 0],
    ['failed', 'err', 1],
  ])('waits for a refund of the rest that turns out to have %s', async (outcome, fault, times) => {
    const { shop, refund, settle, shipped } = await paid({ failing: true });
    await refund(900);
    await refund(undefined, fault);
    await shop.reconcileAfter(DAY);
    expect([shipped(), await shop.reasons(), (await shop.nordea.health()).ok]).toEqual([
      0,
      ['refund_unknown'],
      true,
    ]);
    expect(await shop.store.due('test:55082', 'call', Infinity, 9)).toEqual([]);
    await settle(outcome, {}, 2);
    await shop.nordea.reconcile();
    expect(shipped()).toBe(times);
  });

  test('does not wait for an unknown refund of a part', async () => {
    const { shop, refund, shipped } = await paid({ failing: true });
    await refund(89899, 'drop-after');
    await shop.reconcileAfter(HOUR);
    expect(shipped()).toBe(1);
  });

  test('is not run by the refund that repays it, nor by a pass while that is at the bank', async () => {
    const [asked, answer] = [gate(), gate()];
    const slow = await listen(async (req, res) => {
      asked.open();
      await answer.opened;
      res.destroy();
    });
    const { shop, refund, shipped } = await paid({ failing: true, endpoints: { repay: slow.url } });
    shop.advance(MINUTE);
    const refunding = refund();
    await asked.opened;
    await shop.instance().reconcile();
    answer.open();
    expect([(await refunding).status, shipped()]).toEqual(['unknown', 0]);
  });

  test('can itself refund its payment', async () => {
    const order = [];
    const shop = await openShop({
      onRefunded: () => order.push('told'),
      async onPaid({ stamp }) {
        order.push((await shop.nordea.refund({ stamp, idempotencyKey: 'out of stock' })).status);
      },
    });
    await shop.paid();
    expect(order).toEqual(['succeeded', 'told']);
  });
});

describe('onRefunded', () => {
  test('hears once of each refund that succeeds, however it was made', async () => {
    const { shop, stamp, refund, settle, told } = await paid();
    const first = await refund(100);
    expect(shop.onRefunded.mock.calls).toMatchObject([
      [{ payment: { stamp, refundedMinor: 100 }, refund: first }, { deliveryId: `${stamp}.onRefunded1` }],
    ]);
    await refund(100, 'not-found');
    await refund(100, 'drop-after');
    expect(told()).toEqual(['R1']);
    for (const bankId of [undefined, 'new']) await settle('succeeded', { bankId }, 3);
    await shop.nordea.recordRefund({ stamp, amountMinor: 5, idempotencyKey: 'r' });
    await shop.reconcileAfter(DAY);
    expect(told()).toEqual(['R1', 'R3', 'R4']);
  });

  test('comes after the onPaid of its payment, and after earlier refunds', async () => {
    const { shop, refund, told, shipped } = await paid({ failing: true });
    shop.onRefunded.mockRejectedValueOnce(new Error('down'));
    await refund(100);
    await refund(200);
    expect(told()).toEqual([]);
    await shop.reconcileAfter(MINUTE);
    expect([shipped(), told()]).toEqual([1, ['R1']]);
    await shop.reconcileAfter(MINUTE);
    expect(told()).toEqual(['R1', 'R1', 'R2']);
  });

  test('that keeps failing holds up neither onPaid nor the refund of another payment', async () => {
    const { shop, refund, shipped } = await paid({ review: true });
    shop.onRefunded.mockRejectedValueOnce(new Error('down'));
    await refund();
    const { stamp } = await shop.paid();
    await shop.nordea.refund({ stamp, idempotencyKey: 'k' });
    expect([shipped(), shop.onRefunded.mock.calls.length]).toEqual([1, 2]);
  });
});

describe('a wrong settlement', () => {
  const CORRECT = { correct: true, actor: 'op' };

  test('as failed is reversed only on request, and the shop is then told', async () => {
    const { shop, stamp, refund, settle, told } = await paid();
    await refund(89900, 'drop-after');
    await settle('failed', CORRECT);
    await expect(settle('succeeded')).rejects.toThrow(failure('CANNOT_RESOLVE', 'correct: true'));
    for (const bankId of ['new', undefined]) await settle('succeeded', { ...CORRECT, bankId });
    const payment = await shop.payment({ stamp });
    expect([payment.refundedMinor, payment.refunds[0].bankId, told()]).toEqual([89900, 'new', ['R1']]);
    expect(eventsOf(payment).filter((event) => event.endsWith(' op'))).toEqual(
      ['refund_failed', 'refund_corrected', 'refund_succeeded', 'bank_id_supplied'].map(
        (e) => `${e} ${stamp}-R1 op`,
      ),
    );
  });

  test.each([true, false])(
    'as succeeded frees the money, and ships an order that it had stopped: %p',
    async (failing) => {
      const { shop, refund, settle, shipped } = await paid({ failing });
      await refund(undefined, 'err');
      await settle('succeeded', { bankId: 'typed' });
      await shop.reconcileAfter(HOUR);
      expect(shipped()).toBe(Number(!failing));
      expect(await settle('failed', CORRECT)).not.toHaveProperty('bankId');
      expect(shipped()).toBe(1);
      expect(await refund()).toMatchObject({ status: 'succeeded', amountMinor: 89900 });
    },
  );

  test('as succeeded gives a payment in review its case back, and stops what was owed', async () => {
    const { shop, refund, settle, told } = await paid({ review: true });
    shop.onRefunded.mockRejectedValue(new Error('down'));
    await refund(undefined, 'err');
    await settle('succeeded');
    expect(await shop.reasons()).toEqual([]);
    await settle('failed', CORRECT);
    await shop.reconcileAfter(2 * DAY);
    expect([await shop.reasons(), told(), shop.onExpired.mock.calls]).toEqual([['superseded'], ['R1'], []]);
  });

  test('does not bring back a case that was dismissed', async () => {
    const { shop, stamp, refund } = await paid({ review: true });
    await shop.nordea.resolveAttention({ id: `${stamp}.review`, action: 'dismiss' });
    await refund(100);
    expect(await shop.reasons()).toEqual([]);
  });

  test('stands once a later refund builds on it', async () => {
    const { refund, settle } = await paid();
    await refund(100, 'drop-after');
    await settle('failed');
    await refund(100);
    await expect(settle('succeeded', CORRECT)).rejects.toThrow(failure('CANNOT_RESOLVE', 'R2 builds on it'));
    await settle('failed', {}, 2);
    expect((await settle('succeeded', CORRECT)).status).toBe('succeeded');
  });

  test('cannot make the refunds more than the payment', async () => {
    const { refund, settle } = await paid();
    for (const n of [1, 2]) {
      await refund(50000, 'err');
      await settle('failed', {}, n);
    }
    await settle('succeeded', CORRECT);
    await expect(settle('succeeded', CORRECT, 2)).rejects.toThrow(
      failure('CANNOT_RESOLVE', 'more than is left'),
    );
  });

  test("is not the bank's own word, which is never reversed", async () => {
    const { refund, settle } = await paid();
    await refund(100, 'not-found');
    await expect(settle('succeeded', CORRECT)).rejects.toThrow(failure('CANNOT_RESOLVE', "operator's own"));
    await refund(100);
    await expect(settle('failed', CORRECT, 2)).rejects.toThrow(failure('CANNOT_RESOLVE', "operator's own"));
  });
});

test('a YES that comes after an operator has said so does not tell the shop twice', async () => {
  const shop = await openShop({ onRefunded: jest.fn() });
  const { stamp } = await shop.paid();
  const [{ update }, stalled, operator] = [shop.store, gate(), gate()];
  jest
    .spyOn(shop.store, 'update')
    .mockImplementationOnce(update)
    .mockImplementationOnce((...args) => (stalled.open(), operator.opened.then(() => update(...args))));
  const sending = shop.nordea.refund({ stamp, idempotencyKey: 'k' });
  await stalled.opened;
  shop.advance(2 * MINUTE);
  await shop.nordea.resolveRefund({ stamp, refundId: `${stamp}-R1`, outcome: 'succeeded' });
  operator.open();
  expect(await sending).toMatchObject({ settledBy: 'bank' });
  expect(shop.onRefunded).toHaveBeenCalledTimes(1);
});

test('a refund that is settled, corrected and settled again has a new deliveryId', async () => {
  const { shop, stamp, refund, settle } = await paid();
  await refund(900, 'drop-after');
  for (const outcome of ['succeeded', 'failed', 'succeeded']) await settle(outcome, { correct: true });
  expect(shop.onRefunded.mock.calls.map(([, { deliveryId }]) => deliveryId)).toEqual([
    `${stamp}.onRefunded1`,
    `${stamp}.onRefunded1-3`,
  ]);
});

test('a refund keeps its note, as one line', async () => {
  const { shop, stamp } = await paid();
  const request = { stamp, amountMinor: 1, note: ' Wrong\r\nsize ' };
  await shop.nordea.refund({ ...request, idempotencyKey: 'a' });
  await shop.nordea.recordRefund({ ...request, idempotencyKey: 'b' });
  await shop.nordea.recordRefund({ ...request, idempotencyKey: 'c', note: ' ' });
  const notes = shop.onRefunded.mock.calls.map(([{ refund }]) => refund.note);
  expect(notes).toEqual(['Wrong size', 'Wrong size', undefined]);
  await expect(shop.nordea.refund({ stamp, idempotencyKey: 'd', note: 'x'.repeat(501) })).rejects.toThrow(
    failure('BAD_ARGUMENT', '1 to 500'),
  );
});
