import { memoryStore } from 'express-nordea-epayment';
import { openOffice } from '../support/office';
import { ORDER } from '../support/shop';

/** A payment that the bank has, and this shop has not. */
async function withStray(options = {}, elsewhere = { store: memoryStore() }) {
  const office = await openOffice(options);
  const { shop, visit } = office;
  const { form, payment } = await shop.instance({ ...elsewhere, findOrder: undefined }).begin(ORDER);
  shop.bank.pay(form.fields);
  const { stamp } = payment;
  const post = (fields) =>
    shop.agent
      .post('/admin/payments/adopt')
      .type('form')
      .send({ stamp, ...fields });
  return { ...office, stamp, post, found: await visit(`/stamp?stamp=${stamp}`) };
}

test('a payment that the store lacks is asked about, adopted and refunded, with its warnings', async () => {
  const { shop, visit } = await openOffice();
  const { form, payment } = await shop.instance({ store: memoryStore() }).begin(ORDER);
  const ask = async () =>
    (await visit()).press('Ask the bank', { stamp: ` ${payment.stamp.toLowerCase()} ` });
  expect((await ask()).notice).toContain('no such payment');
  await shop.post('/return', shop.bank.pay(form.fields));
  const list = await visit();
  expect(list.attention).toMatch(/899,00 SEK.*another system may use the same agreement/);

  const found = await list.press('Adopt the payment…');
  expect(found.text).toMatch(/is paid.*899,00 SEK/);
  const question = await found.press('Adopt the payment…', { orderId: ' 1042 ' });
  expect([question.text, await shop.payment(payment)]).toEqual([
    expect.stringMatching(
      /^Adopt 899,00 SEK for order 1042\?.*No other payment.*earlier refunds are unknown/,
    ),
    undefined,
  ]);
  const adopted = await question.press('Yes, adopt it');
  expect(adopted.text).toMatch(/order 1042.*adopted from the bank.*earlier refunds are unknown/);
  expect((await ask()).text).toContain('Payment for order 1042');
  const asked = await adopted.press('Refund…');
  expect(asked.text).toContain('earlier refunds are unknown');
  await asked.press('Yes, refund');
  expect(await shop.reasons()).toEqual([]);
});

test("the question shows the order's other payments, and what findOrder says", async () => {
  const findOrder = (orderId) => ({ ...ORDER, orderId, amountMinor: 500 });
  const { shop, found } = await withStray({ findOrder });
  await shop.paid(findOrder('7'));
  expect((await found.press('Adopt the payment…', { orderId: '7' })).text).toMatch(
    /asks 5,00 SEK for the order, which is not what arrived.*other payments.*5,00 SEK.*Paid Another payment has already/,
  );
});

test('a payment whose order is lost too can only be refunded, and the shop is not asked about it', async () => {
  const [findOrder, orderUrl] = [jest.fn(), jest.fn()];
  const { shop, visit, found, stamp } = await withStray({ findOrder, office: { orderUrl } });
  const asked = await found.press('Adopt it with no order…');
  const adopted = await (await asked.follow('På svenska')).press('Ja, hämta in');
  const page = await adopted.follow('In English');
  expect(page.attention).toMatch(/Refund it only if the buyer got nothing\.Dismiss…$/);
  expect((await visit(`/accept?stamp=${stamp}`)).notice).toContain('has no order');
  await (await page.press('Refund…')).press('Yes, refund');
  expect(shop.bank.payments()[0].repayments).toMatchObject([{ amountMinor: 89900 }]);
  expect([await shop.reasons(), findOrder.mock.calls, orderUrl.mock.calls]).toEqual([[], [], []]);
});

test('a POST alone still adopts, but an empty order id does not mean "no order"', async () => {
  const { shop, stamp, post } = await withStray();
  await post({ orderId: ' ' }).expect(400, /Write the order&#39;s id/);
  await post({ orderId: '7' }).expect(303);
  await post({ orderId: '8' }).expect(409, /It is stored already/);
  expect((await shop.payment({ stamp })).orderId).toBe('7');
});

test('a stamp that another namespace holds is neither offered nor adopted', async () => {
  const { shop, visit, stamp, post, found } = await withStray({}, { namespace: 'other' });
  const refused = { text: expect.stringContaining('Another shop in the same database'), buttons: [] };
  expect(found).toMatchObject(refused);
  expect(await visit(`/adopt?stamp=${stamp}&orderId=7`)).toMatchObject(refused);
  await post({ orderId: '7' }).expect(409, /by another shop in the same database/);
  expect(await shop.payment({ stamp })).toBeUndefined();
});
