import { memoryStore } from 'express-nordea-epayment';
import { kvv, TEST_KEY } from 'express-nordea-epayment/protocol';
import { openOffice } from '../support/office';
import { HOUR, ORDER } from '../support/shop';

test.each([
  ['15,50', 0, '15,50 SEK instead of 1 550,00 SEK', 'Accept 15,50 SEK as payment?', true],
  ['1.550', 0, 'unreadable instead of 1 550,00 SEK', 'Accept unreadable as payment?', true],
  [
    '1550,00',
    150000,
    '50,00 SEK left after refunds (received: 1 550,00 SEK)',
    'Accept 50,00 SEK as payment?',
    true,
  ],
  ['1550,00', 0, '1 550,00 SEK', 'Accept 1 550,00 SEK as payment?', false],
])(
  'with %s arrived and %p öre refunded, an operator sees what is there',
  async (amount, refunded, listed, title, short) => {
    const { shop, visit } = await openOffice();
    const form = await shop.checkout({ amountMinor: 155000 });
    await shop.confirm(form, { NB_RETURN_DB_AMOUNT: amount, NB_RETURN_DB_REF: '1' });
    if (refunded)
      await shop.nordea.recordRefund({ stamp: form.stamp, amountMinor: refunded, idempotencyKey: 'k' });
    const list = await visit();
    expect(list.attention).toContain(`Order 1042, ${listed}The amount`);
    const asked = await list.press('Accept the payment');
    expect([asked.text.startsWith(title), asked.text.includes('not the whole price')]).toEqual([true, short]);
    expect(shop.onPaid).not.toHaveBeenCalled();
    await asked.press('Yes, accept');
    expect(shop.onPaid).toHaveBeenCalledTimes(1);
    expect((await visit(`/accept?stamp=${form.stamp}`)).status).toBe(409);
  },
);

test('a refund made after the question was shown stops the acceptance', async () => {
  const { shop, visit } = await openOffice();
  const form = await shop.checkout();
  await shop.confirm(form, { NB_RETURN_DB_REF: '1' });
  const asked = await (await visit()).press('Accept the payment');
  await shop.nordea.recordRefund({ stamp: form.stamp, amountMinor: 89000, idempotencyKey: 'k' });
  expect([(await asked.press('Yes, accept')).status, await shop.status(form)]).toEqual([409, 'review']);
});

test('a wrong settlement is corrected after a confirmation, and the shop is told', async () => {
  const { shop, paymentPage } = await openOffice({ onRefunded: jest.fn() });
  const paid = await shop.paid();
  shop.bank.failNext('repay', 'drop-after');
  const unknown = await (await (await paymentPage(paid)).press('Refund…')).press('Yes, refund');
  expect(unknown.attention).not.toContain('Dismiss');
  const settled = await (await unknown.press('Save', { outcome: 'failed' })).press('Yes, it failed');
  const asked = await settled.follow('Correct this');
  expect([asked.text, shop.onRefunded.mock.calls]).toEqual([
    expect.stringMatching(/Did 899,00 SEK go back.*reverses/),
    [],
  ]);
  expect((await asked.press('Yes, it succeeded')).text).toMatch(/Left to refund: 0,00.*Settlement corrected/);
  expect(shop.onRefunded).toHaveBeenCalledTimes(1);
});

test('the cases have pages', async () => {
  const { shop, visit } = await openOffice({ onPaid: () => JSON.parse('') });
  for (let n = 0; n < 51; n++)
    await shop.confirm({ form: (await shop.nordea.begin({ ...ORDER, orderId: `o${n}` })).form.fields });
  for (const ms of [HOUR, HOUR]) await shop.reconcileAfter(ms);
  await shop.confirm(await shop.checkout(), { NB_RETURN_DB_REF: '1' });
  const first = await visit();
  const second = await first.follow('More cases');
  expect([first, second].map(({ $ }) => $('.attention li').length)).toEqual([50, 2]);
  expect(second.attention).toContain('Order 1042');
  expect((await second.follow('First cases')).attention).toBe(first.attention);
  expect((await visit('?cases=x')).status).toBe(400);
});

test('a payment in review shows the reasons that have come to hold since it arrived', async () => {
  const { shop, paymentPage } = await openOffice();
  const short = await shop.checkout();
  await shop.checkout({ amountMinor: 500 });
  await shop.confirm(short, { NB_RETURN_DB_AMOUNT: '1,00' });
  await shop.reconcileAfter(24 * 3_600_000);
  expect((await (await paymentPage(short)).press('Accept the payment')).text).toContain(
    'The stock may be gone',
  );
  await shop.paid();
  expect((await paymentPage(short)).attention).toMatch(/not what was asked for.*already paid/);
});

test('Dismiss asks first, and says what becomes of the money', async () => {
  const { shop, visit } = await openOffice();
  const { form } = await shop.instance({ store: memoryStore() }).begin(ORDER);
  await shop.post('/return', shop.bank.pay(form.fields));
  const list = await visit();
  const asked = await list.press('Dismiss…');
  expect(asked.text).toMatch(/Dismiss the case\?.*899,00 SEK.*not stored here.*The money stays/);
  expect(await shop.reasons()).toEqual(['unknown_payment']);
  const inSwedish = await asked.follow('På svenska');
  expect((await inSwedish.press('Ja, avfärda')).text).toContain('Inget behöver åtgärdas');
  expect(await list.press('Dismiss…')).toMatchObject({ status: 404, notice: 'That case is closed already.' });
});

test('a POST alone still dismisses a case', async () => {
  const { shop } = await openOffice();
  await shop.confirm(await shop.checkout(), { NB_RETURN_DB_REF: '1' });
  const [{ id }] = (await shop.nordea.listAttention()).items;
  await shop.agent.post('/admin/payments/case').type('form').send({ id, action: 'dismiss' }).expect(303);
  expect(await shop.reasons()).toEqual([]);
});

test('a refused key is named by its KVV', async () => {
  const { shop, visit } = await openOffice();
  await shop.checkout();
  shop.bank.failNext('check', 'not-found');
  await shop.reconcileAfter(HOUR);
  expect((await visit()).attention).toContain(`The key has KVV ${kvv(TEST_KEY)}.`);
});

test('the cases about the whole account are worded, and can be dismissed', async () => {
  const { shop, visit } = await openOffice();
  await shop.instance({ namespace: 'outlet' }).begin(ORDER);
  await shop.reconcileAfter(24 * HOUR);
  for (let n = 0; n < 10; n++) await (await shop.checkout({ orderId: `o${n}` })).reject();
  expect((await visit('?lang=sv')).attention).toMatch(
    /avvisat många ordrar.*avtalsnummer 55082 och namnrymden outlet/,
  );
  for (let n = 0; n < 2; n++) await (await (await visit()).press('Dismiss…')).press('Yes, dismiss it');
  expect(await shop.reasons()).toEqual([]);
});
