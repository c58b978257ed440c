import { describeStores, newDatabase } from '../support/databases';
import { openOffice } from '../support/office';
import { DAY, HOUR, MINUTE, ORDER } from '../support/shop';

async function offer(shop, count) {
  const res = { req: { headers: {} }, setHeader() {}, end() {} };
  for (let n = 0; n < count; n++) {
    await shop.nordea.pay(res, { ...ORDER, orderId: `o${n}` });
    shop.advance(n % 3 ? 0 : 1);
  }
}

const csvOf = async (shop, query = '') =>
  (await shop.agent.get(`/admin/payments/export.csv?${query}`).expect(200)).text;

describeStores((kind) => {
  const open = async () => openOffice({ store: (await newDatabase(kind))() });

  test('the pages and the export each hold every payment once', async () => {
    const { shop, visit } = await open();
    await offer(shop, 210);
    const pages = [await visit()];
    while (pages.at(-1).$('[rel=next]').length > 0) pages.push(await pages.at(-1).follow('Older'));
    expect(pages.map(({ orders }) => orders.length)).toEqual([50, 50, 50, 50, 10]);
    const listed = pages.flatMap(({ orders }) => orders);
    expect([new Set(listed).size, listed.at(-1)]).toEqual([210, 'o0']);
    expect((await csvOf(shop)).match(/(?<=")o\d+/g)).toEqual(listed);
  });

  test('a payment is found as a person would type it', async () => {
    const { shop, visit } = await open();
    const { stamp } = await shop.paid({ orderId: 'Å-1', reference: '1234567890120056789012345' });
    await shop.checkout();
    const list = await visit();
    for (const q of [
      ' å-1 ',
      stamp.toLowerCase(),
      '1234 5678 9012 0',
      '0056789012345',
      '001234567890120056789012345',
    ]) {
      expect((await list.press('Search', { q })).orders).toEqual(['Å-1']);
    }
    for (const q of ['%', "' OR 1=1 --", '\0', '000'])
      expect((await list.press('Search', { q })).text).toContain('No payments match');
  });

  test('status and Swedish days filter the list and its export', async () => {
    const { shop, visit } = await open();
    shop.advance(11 * HOUR - 1);
    await shop.paid({ orderId: 'tenth' });
    shop.advance(1);
    await shop.paid({ orderId: 'eleventh' });
    await shop.checkout({ orderId: 'open' });
    const list = await visit();
    expect((await list.press('Search', { to: '2027-03-10' })).orders).toEqual(['tenth']);
    const filtered = await list.press('Search', { from: '2027-03-11', to: '2027-03-11', status: 'paid' });
    expect(filtered.orders).toEqual(['eleventh']);
    const query = filtered.$('a[href*=export]').attr('href').split('?')[1];
    expect((await csvOf(shop, query)).match(/tenth|eleventh|open/g)).toEqual(['eleventh']);
  });

  test('a payment that is refunded in full says so in the list and its export, and can be filtered for', async () => {
    const { shop, visit } = await open();
    const short = await shop.checkout({ orderId: 'short' });
    await shop.confirm(short, { NB_RETURN_DB_AMOUNT: '1,00' });
    await shop.nordea.recordRefund({ stamp: short.stamp, amountMinor: 100, idempotencyKey: 'k' });
    for (const [orderId, amountMinor] of Object.entries({ whole: 89900, part: 89899 })) {
      shop.advance(1);
      await shop.nordea.refund({
        stamp: (await shop.paid({ orderId })).stamp,
        amountMinor,
        idempotencyKey: 'k',
      });
    }
    const list = await visit();
    expect(list.$('tbody .tag').text()).toBe('PaidRefunded in fullRefunded in full');
    expect((await list.press('Search', { status: 'refunded' })).orders).toEqual(['whole', 'short']);
    expect((await csvOf(shop, 'status=refunded')).match(/whole|part|short|Refunded in full/g)).toEqual([
      'whole',
      'Refunded in full',
      'short',
      'Refunded in full',
    ]);
  });
});

test.each([
  ['?from=2027-02-30', 'a date that exists'],
  ['?to=9999-12-31', 'a date that exists'],
  ['?status=nice', 'a status from the list'],
  [`?q=${'x'.repeat(101)}`, 'at most 100 characters'],
  ['/export.csv?from=x', 'a date that exists'],
  ['/payment', 'A stamp has 1 to 20 signs'],
])('%s gets a 400 that says why', async (path, why) => {
  const page = await (await openOffice()).visit(path);
  expect([page.status, page.notice]).toEqual([400, expect.stringContaining(why)]);
});

test('a search for what is refunded in full stops after 10,000 payments, and goes on from there', async () => {
  const { shop, visit } = await openOffice();
  const { stamp } = await shop.paid({ orderId: 'oldest' });
  await shop.nordea.refund({ stamp, idempotencyKey: 'k' });
  shop.advance(1);
  await shop.paid();
  const { search } = shop.store;
  let reads = 0;
  jest
    .spyOn(shop.store, 'search')
    .mockImplementation((scope, query) => search(scope, ++reads <= 50 ? { limit: 1 } : query));
  const first = await visit('?status=refunded');
  expect([reads, first.orders, first.text]).toEqual([50, [], expect.stringContaining('has got back to')]);
  expect(first.text).not.toContain('No payments match');
  expect((await first.follow('Older')).orders).toEqual(['oldest']);
});

test('what needs a person comes first', async () => {
  const onPaid = ({ orderId }) => orderId === 'stuck' && Promise.reject(new Error('<stock> is down'));
  const { shop, visit } = await openOffice({ onPaid });
  expect((await visit()).text).toContain('Nothing needs a person');
  await shop.paid({ orderId: 'stuck' });
  await shop.confirm(await shop.checkout({ orderId: 'short' }), { NB_RETURN_DB_AMOUNT: '1,00' });
  shop.advance(1);
  shop.bank.failNext('repay', 'err');
  await shop.nordea.refund({ stamp: (await shop.paid({ orderId: 'lost' })).stamp, idempotencyKey: 'k' });
  await shop.checkout();
  shop.bank.failNext('check', 'not-found', 2);
  for (const ms of [MINUTE, HOUR]) await shop.reconcileAfter(ms);

  const page = await visit();
  expect(page.$('main > section').first().hasClass('attention')).toBe(true);
  const items = page
    .$('.attention li')
    .toArray()
    .map((item) => page.$(item).text());
  expect(items).toEqual(
    [
      /stuck.*onPaid keeps failing \(3 tries\): <stock> is down/,
      /short.*not what was asked for/,
      /lost.*not known whether a refund/,
      /refuses our key/,
      /No payment check has been answered/,
    ].map(expect.stringMatching),
  );
});

test('an operator accepts a payment in review, or dismisses its case and accepts it later', async () => {
  const { shop, visit } = await openOffice();
  for (const orderId of ['first', 'second']) {
    const form = await shop.checkout({ orderId });
    await shop.reconcileAfter(DAY);
    await form.pay();
  }
  const accept = async (page) => (await page.press('Accept the payment')).press('Yes, accept');
  expect((await accept(await visit())).text).toMatch(/order first.*StatusPaid.*Accepted Operator/);
  const dismissed = await (await (await visit()).press('Dismiss…')).press('Yes, dismiss it');
  expect([dismissed.attention, (await visit()).attention, shop.onPaid.mock.calls.length]).toEqual([
    '',
    '',
    1,
  ]);
  await accept(dismissed);
  expect(shop.onPaid).toHaveBeenCalledTimes(2);
});

test('the language is kept from page to page, and names stay text', async () => {
  const { shop, visit } = await openOffice({ authorize: () => '<i>' });
  await shop.paid({ orderId: '<script>"' });
  const page = await (
    await (await (await visit()).follow('På svenska')).follow('<script>"')
  ).press('Kontrollera hos banken');
  expect([page.$('html').attr('lang'), page.notice]).toEqual([
    'sv',
    'Banken svarar att betalningen är gjord.',
  ]);
  expect(page.$('script, i')).toHaveLength(0);
});

test('the export is what Swedish Excel wants, and no text in it can become a formula or a number', async () => {
  const { shop } = await openOffice();
  const { stamp } = await shop.paid({
    orderId: '=1+1;"å",=2',
    reference: '9'.repeat(25),
    amountMinor: 120050,
  });
  await shop.nordea.refund({ stamp, amountMinor: 50, idempotencyKey: 'k' });
  const time = '2027-03-10 13:00:00';
  expect(await csvOf(shop, 'lang=sv')).toBe(
    '\ufeffSkapad;Inbetalning noterad;Order;Betalnings-id;Referens;Status;Belopp;Valuta;Mottaget;Återbetalat;Valuta (mottaget);Återbetalningar;NB_PAID\r\n' +
      `${time};${time};"=""=1+1;""""å"""",""&""=2""";"=""${stamp}""";"=""${'9'.repeat(25)}""";Betald;1200,50;SEK;1200,50;0,50;SEK;` +
      `${time} 0,50 Genomförd;"=""2027-03-10 13.00.00.000001"""\r\n`,
  );
});

test('an export that fails half-way does not look whole', async () => {
  const { shop } = await openOffice();
  await shop.paid();
  const { search } = shop.store;
  jest.spyOn(shop.store, 'search').mockImplementationOnce(search).mockRejectedValueOnce(new Error('down'));
  await expect(csvOf(shop)).rejects.toThrow(/aborted|hang up/);
});

test('an operator is told when the order of a payment in review has since been cancelled', async () => {
  const { shop, visit } = await openOffice();
  await shop.confirm(await shop.checkout(), { NB_RETURN_DB_REF: '1' });
  await shop.nordea.voidOrder('1042');
  expect((await visit()).attention).toMatch(/not what was asked for. The order was changed or cancelled/);
});
