import { DAY, openShop, ORDER, pathOf } from '../support/shop';

const resultOf = ({ form }) => pathOf(form.NB_CANCEL.replace('/cancel', '/result'));

test.each([
  ['pending', 'pending', 'Waiting for the bank', () => {}],
  ['paid', 'paid', 'Thank you', (visit) => visit.pay()],
  ['cancelled', 'cancelled', 'was cancelled', (visit) => visit.cancel()],
  ['rejected', 'rejected', 'did not go through', (visit) => visit.reject()],
  ['expired', 'cancelled', 'was cancelled', (_, shop) => shop.reconcileAfter(DAY)],
  ['review', 'review', 'reviewing', (visit, shop) => shop.confirm(visit, { NB_RETURN_DB_AMOUNT: '1,00' })],
])("a %s payment shows the shop's %s page, or ours", async (status, page, words, bring) => {
  const own = { [page]: (req, res, payment) => res.send(`own ${payment.status}`) };
  for (const [pages, expected] of [
    [own, `own ${status}`],
    [undefined, words],
  ]) {
    const shop = await openShop({ pages });
    const visit = await shop.checkout({ locale: 'en' });
    await bring(visit, shop);
    const { text } = await shop.agent.get(resultOf(visit)).expect(200).expect('Cache-Control', 'no-store');
    expect(text).toContain(expected);
  }
});

test.each([
  [undefined, '', 'sv'],
  [undefined, 'de, en-GB;q=0.8, sv;q=0.5', 'en'],
  [undefined, 'sv-SE, en', 'sv'],
  [' SV-se ', 'en', 'sv'],
  ['en_GB', 'sv', 'en'],
  ...['fi', 'xsv', 'svx', '', 5, null].map((locale) => [locale, 'en', 'en']),
])('the locale %p and the languages %p give %p', async (locale, accepted, lang) => {
  const shop = await openShop({ order: () => ({ ...ORDER, locale }) });
  expect((await shop.post('/checkout').set('Accept-Language', accepted)).text).toContain(
    `<html lang="${lang}">`,
  );
});

test('an order id stays text', async () => {
  const shop = await openShop();
  const { text } = await (await shop.checkout({ orderId: '<img src=x>"', amountMinor: 123456789 })).pay();
  expect(text).toContain('&#60;img src=x&#62;&#34;');
  expect(text).toContain('1\u00a0234\u00a0567,89\u00a0SEK');
});

test('the longest baseUrl still gives addresses that the bank takes, padded or not', async () => {
  const shop = await openShop({ baseUrl: 'https://shop.example/'.padEnd(177, 'a') });
  const { form } = await shop.checkout();
  expect(form.NB_CANCEL).toHaveLength(240);
  await shop.agent.get(`/pay/Cancel/${new URL(form.NB_CANCEL).search}%20`).expect(303);
});
