import { memoryStore } from 'express-nordea-epayment';
import { bankClient } from 'express-nordea-epayment/protocol';
import { listen } from '../support/cleanup';
import { answerPage, BANK_ID, failure, sealed } from '../support/sealed';
import { DAY, eventsOf, gate, openShop, ORDER, pathOf } from '../support/shop';

/** A payment at the bank that the shop's store lacks, as after a restore. */
async function lost(options?) {
  const shop = await openShop({ onRefunded: jest.fn(), ...options });
  const { form, payment } = await shop.instance({ store: memoryStore() }).begin(ORDER);
  const { stamp, reference } = payment;
  const adopt = (rest?) => shop.nordea.adoptPayment({ stamp, orderId: '1042', actor: 'op', ...rest });
  return { shop, stamp, reference, adopt, confirmation: shop.bank.pay(form.fields) };
}

test('a sealed confirmation of an unknown stamp is refused, and is one case with its sealed values', async () => {
  const { shop, stamp, reference, confirmation } = await lost();
  for (let n = 0; n < 2; n++)
    expect((await shop.post('/return', confirmation).expect(404)).body).toEqual(
      failure('UNKNOWN_STAMP', 'No payment'),
    );
  const { NB_PAID: bankId } = confirmation;
  const fields = { ...confirmation, NB_HMAC: undefined, NB_KVV: undefined };
  const item = {
    id: `account.unknown.${stamp}`,
    reason: 'unknown_payment',
    message: expect.stringContaining(`899,00 SEK with stamp ${stamp}`),
    confirmation: { stamp, amountMinor: 89900, currency: 'SEK', reference, bankId, fields },
  };
  expect(shop.onAttention.mock.calls).toEqual([[item, expect.anything()]]);
  expect(await shop.nordea.listAttention()).toEqual({ items: [item] });
  const message = expect.stringContaining('Money may have moved');
  expect(shop.logged('error')).toMatchObject(Array(2).fill({ message, stamp, fields: { NB_PAID: bankId } }));

  await shop.nordea.resolveAttention({ id: item.id, action: 'dismiss' });
  expect(await shop.reasons()).toEqual([]);
});

test('any number of them are kept, beside other cases', async () => {
  const shop = await openShop({ simulator: { fault: () => 'not-found' } });
  const visit = await shop.checkout();
  await shop.reconcileAfter(DAY);
  for (const n of [...Array(101).keys(), 0]) await shop.confirm(visit, { NB_RETURN_STAMP: `S${n}` });
  expect((await shop.nordea.listAttention({ limit: 1000 })).items).toHaveLength(102);
  expect((await shop.nordea.listAttention()).items).toHaveLength(50);
});

test('an adopted payment waits in review, closes its case, and can be accepted', async () => {
  const { shop, stamp, reference, adopt, confirmation } = await lost();
  await shop.post('/return', confirmation);
  const payment = await adopt({ stamp: ` ${stamp.toLowerCase()} ` });
  expect(payment).toMatchObject({
    ...ORDER,
    stamp,
    reference,
    status: 'review',
    bankId: confirmation.NB_PAID,
  });
  expect(eventsOf(payment)).toEqual(['created', 'review adopted op']);
  expect([await shop.reasons(), shop.onPaid.mock.calls]).toEqual([['adopted'], []]);
  expect(shop.onAttention).toHaveBeenLastCalledWith(
    expect.objectContaining({ reason: 'adopted' }),
    expect.anything(),
  );

  await shop.nordea.resolveAttention({ id: `${stamp}.review`, action: 'accept' });
  const { headers } = await shop.post('/return', confirmation).expect(303);
  expect((await shop.agent.get(pathOf(headers.location))).text).toContain('Tack');
  expect(shop.onPaid).toHaveBeenCalledTimes(1);
});

test('it can be refunded instead, and never makes its order expire', async () => {
  const { shop, stamp, adopt } = await lost();
  await adopt();
  expect((await shop.nordea.refund({ stamp, idempotencyKey: 'k' })).status).toBe('succeeded');
  await shop.reconcileAfter(2 * DAY);
  expect([await shop.reasons(), shop.onExpired.mock.calls]).toEqual([[], []]);
});

test('it is adopted once, and for one order', async () => {
  const { shop, adopt } = await lost();
  const [first] = await Promise.all([adopt(), adopt()]);
  expect(eventsOf(await adopt())).toEqual([...eventsOf(first), 'delivered onAttention']);
  await expect(adopt({ orderId: 'other' })).rejects.toThrow(failure('CANNOT_ADOPT', 'for order "1042"'));
  expect([(await shop.nordea.getPayments('1042')).length, await shop.nordea.getPayments('other')]).toEqual([
    1,
    [],
  ]);
});

test('a stamp that the order already has is simply checked', async () => {
  const shop = await openShop();
  const visit = await shop.checkout();
  visit.abandon({ paid: true });
  expect((await shop.nordea.adoptPayment({ stamp: visit.stamp, orderId: '1042' })).status).toBe('paid');
});

test('more money for its order is a duplicate, and another NB_PAID for it alarms nobody', async () => {
  const { shop, stamp, adopt } = await lost();
  const open = await shop.checkout({ amountMinor: 5 });
  await adopt();
  expect((await shop.checkout({ amountMinor: 5 })).stamp).toBe(open.stamp);
  await open.pay();
  await shop.confirm(open, { NB_RETURN_STAMP: stamp }).expect(303);
  expect([await shop.status(open), (await shop.reasons()).sort()]).toEqual([
    'review',
    ['adopted', 'duplicate'],
  ]);
});

test('it keeps its order from expiring, also when dismissed, until it is repaid', async () => {
  const { shop, stamp, adopt } = await lost();
  const earlier = await shop.checkout();
  await adopt();
  await shop.nordea.resolveAttention({ id: `${stamp}.review`, action: 'dismiss' });
  await shop.reconcileAfter(DAY);
  expect([await shop.status(earlier), shop.onExpired.mock.calls]).toEqual(['expired', []]);
  await shop.nordea.refund({ stamp, idempotencyKey: 'all' });
  await shop.reconcileAfter(DAY);
  expect(shop.onExpired.mock.calls).toMatchObject([[{ stamp: earlier.stamp }, {}]]);
});

test("once it is repaid, it does not supersede the order's open form", async () => {
  const { shop, stamp, adopt } = await lost();
  const open = await shop.checkout({ amountMinor: 5 });
  await adopt();
  await shop.nordea.refund({ stamp, idempotencyKey: 'all' });
  await open.pay();
  expect(await shop.status(open)).toBe('paid');
});

test("an older system's stamp is kept as it is spelt, with any sign in it", async () => {
  const shop = await openShop();
  const stamp = 'old.1;a?b#+%';
  const url = shop.baseUrl;
  const request = {
    stamp,
    amountMinor: 500,
    currency: 'SEK',
    reference: '7',
    returnUrl: url,
    cancelUrl: url,
    rejectUrl: url,
  };
  const confirmation = shop.bank.pay(
    bankClient({ mode: 'test', merchantId: '55082' }).payForm(request).fields,
  );
  await shop.nordea.adoptPayment({ stamp, orderId: 'old' });
  await shop.nordea.resolveAttention({ id: `${stamp}.review`, action: 'accept' });
  expect((await shop.nordea.refund({ stamp, amountMinor: 1, idempotencyKey: 'k' })).status).toBe('succeeded');
  const { headers } = await shop.post('/return', confirmation).expect(303);
  await shop.agent.get(pathOf(headers.location)).expect(200);
});

test('nothing is adopted without a sealed YES', async () => {
  const { shop, adopt } = await lost();
  await expect(adopt({ stamp: 'OTHER' })).rejects.toThrow(failure('NOT_PAID', 'no payment'));
  shop.bank.failNext('check', 'wrong-seal');
  await expect(adopt()).rejects.toThrow(failure('BANK_UNTRUSTED'));
  await expect(adopt({ orderId: '' })).rejects.toThrow(failure('BAD_ARGUMENT', 'adoption.orderId'));
  expect(await shop.nordea.getPayments('1042')).toEqual([]);
});

test.each(['NB_RETURN_DB_AMOUNT', 'NB_RETURN_DB_CUR', 'NB_RETURN_DB_REF'])(
  'nor with no readable %s',
  async (name) => {
    const transfer = {
      NB_RETURN_DB_AMOUNT: '1,00',
      NB_RETURN_DB_CUR: 'SEK',
      NB_RETURN_DB_REF: '7',
      [name]: '?',
    };
    const yes = answerPage(
      sealed({ NB_VERIFIED: 'YES', NB_RETURN_STAMP: 'A', ...transfer, NB_PAID: BANK_ID }),
    );
    const { url } = await listen((req, res) => res.end(yes));
    const { adopt } = await lost({ endpoints: { check: url } });
    await expect(adopt({ stamp: 'A' })).rejects.toThrow(failure('CANNOT_ADOPT', 'cannot be read'));
  },
);

test('two operators who adopt at once make one payment', async () => {
  const { shop, adopt } = await lost();
  const { read } = shop.store;
  const bothHaveLooked = gate();
  let looks = 0;
  jest.spyOn(shop.store, 'read').mockImplementation(async (...args) => {
    const found = await read(...args);
    if (++looks === 2) bothHaveLooked.open();
    return bothHaveLooked.opened.then(() => found);
  });
  await Promise.all([adopt(), adopt()]);
  expect(await shop.nordea.getPayments('1042')).toHaveLength(1);
});

test('a store that fails once does not make a known payment an unknown one', async () => {
  const shop = await openShop();
  const visit = await shop.checkout();
  jest.spyOn(shop.store, 'update').mockRejectedValueOnce(new Error('down'));
  await shop.confirm(visit).expect(503);
  expect(await shop.reasons()).toEqual([]);
});

test('a payment whose order is lost too can be refunded, but not accepted, and the shop hears nothing of it', async () => {
  const { shop, stamp, adopt } = await lost();
  expect(await adopt({ orderId: undefined })).toMatchObject({ orderId: `lost:${stamp}`, status: 'review' });
  expect(shop.onAttention.mock.lastCall[0].message).toMatch(/may have paid for an order that was fulfilled/);
  await expect(shop.nordea.resolveAttention({ id: `${stamp}.review`, action: 'accept' })).rejects.toThrow(
    failure('CANNOT_ACCEPT', 'no order'),
  );
  expect((await shop.nordea.refund({ stamp, idempotencyKey: 'k' })).status).toBe('succeeded');
  await shop.reconcileAfter(2 * DAY);
  expect([await shop.reasons(), shop.onRefunded.mock.calls, shop.onExpired.mock.calls]).toEqual([[], [], []]);
});

test('a stamp that another namespace in the database holds cannot be adopted', async () => {
  const shop = await openShop();
  const { stamp } = await shop.paid();
  await expect(shop.instance({ namespace: 'outlet' }).adoptPayment({ stamp, orderId: '1' })).rejects.toThrow(
    failure('CANNOT_ADOPT', 'another namespace'),
  );
});
