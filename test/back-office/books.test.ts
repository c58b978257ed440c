import { once } from 'node:events';
import { request } from 'node:http';
import { load } from 'cheerio/slim';
import express5 from 'express';
import { memoryStore } from 'express-nordea-epayment';
import { backOffice } from 'express-nordea-epayment/back-office';
import express4 from 'express4';
import { openOffice } from '../support/office';
import { failure } from '../support/sealed';
import { DAY, gate, openShop } from '../support/shop';

const AUDIT = '/admin/payments/audit';
const MULTIPART = { 'Content-Type': 'multipart/form-data; boundary=b' };
const PART = '--b\r\nContent-Disposition: form-data; name="statement"; filename="a.csv"\r\n\r\n';

const csv = (...rows) => ['Bokföringsdag;Belopp;Namn;Meddelande;Valuta', ...rows].join('\r\n');
const plain = (text) => text.replace(/\s+/g, ' ').trim();
const textsOf = ($, selector) =>
  $(selector)
    .toArray()
    .map((each) => plain($(each).text()));

async function upload(shop, file = shop.bank.statement(), query = '') {
  const sent = shop.agent.post(AUDIT + query);
  for (const each of [file].flat()) sent.attach('statement', Buffer.from(each), 'a.NDA');
  const { status, text } = await sent;
  const $ = load(text);
  const form = $('.findings form').first();
  const fields = form
    .find('[type=hidden]')
    .toArray()
    .map(({ attribs }) => [attribs.name, attribs.value]);
  const next = `/${form.attr('action')?.split('?')[0].slice(2)}?${new URLSearchParams(fields)}`;
  return { $, status, text: plain($('main').text()), button: form.find('button').text(), next };
}

/** An upload whose body the test writes itself, or never. */
function beginUpload(shop, headers) {
  const sent = request(shop.url + AUDIT, { method: 'POST', headers: { ...MULTIPART, ...headers } });
  sent.on('error', () => {}).flushHeaders();
  return { sent, answered: once(sent, 'response').then(([response]) => response) };
}

describe('money by date', () => {
  async function twoMonths() {
    const office = await openOffice();
    const { shop } = office;
    const { stamp } = await shop.paid({ orderId: '=1+1' });
    await shop.paid({ orderId: '007', currency: 'EUR', amountMinor: 1050 });
    shop.advance(30 * DAY);
    await shop.nordea.refund({ stamp, amountMinor: 12050, idempotencyKey: 'a' });
    return { ...office, stamp };
  }

  test('the list leads to this month, and each currency has its totals, bars and figures', async () => {
    const { visit } = await twoMonths();
    const april = await (await visit()).follow('Books');
    expect(textsOf(april.$, '.totals dd')).toEqual(['0,00 SEK', '−120,50 SEK', '−120,50 SEK']);
    const { $ } = await april.press('Show these days', { from: '1 mars 2027' });
    expect(textsOf($, '.totals dd')).toEqual([
      ...['899,00 SEK', '−120,50 SEK', '778,50 SEK'],
      ...['10,50 EUR', '0,00 EUR', '10,50 EUR'],
    ]);
    expect(textsOf($, 'rect')).toEqual([
      '2027-03-10: 899,00 SEK',
      '2027-04-09: −120,50 SEK',
      '2027-03-10: 10,50 EUR',
    ]);
    expect(textsOf($, 'tbody tr')[1]).toBe('2027-04-090,00 SEK−120,50 SEK−120,50 SEK');
    expect((await april.follow('Previous month')).text).toContain('Books 2027-03-01 – 2027-03-31');
    expect((await april.follow('Next month')).text).toContain('No money came or went');
  });

  test('the export has a row for each movement, in which a spreadsheet runs and rounds nothing', async () => {
    const { shop, stamp } = await twoMonths();
    const { reference, refunds } = await shop.payment({ stamp });
    const { text, headers } = await shop.agent.get('/admin/payments/movements.csv?month=2027-04&lang=sv');
    const cells = ['=1+1', stamp, reference, refunds[0].id].map((cell) => `"=""${cell}"""`);
    expect(text.split('\r\n')).toEqual([
      expect.stringMatching(/^\ufeffTid;Typ;Belopp;Valuta;/),
      `2027-04-09 14:00:00;Återbetalning;-120,50;SEK;${cells.join(';')}`,
      '',
    ]);
    expect(headers['content-disposition']).toContain('transaktioner-2027-04-01-2027-04-30.csv');
  });

  test('an amount that could not be read is named, and not counted as nothing in silence', async () => {
    const { shop, visit } = await openOffice();
    await shop.confirm(await shop.checkout(), { NB_RETURN_DB_AMOUNT: 'many' });
    expect((await visit('/books')).notice).toMatch(/could not be read.* 1042/);
    expect((await shop.agent.get('/admin/payments/movements.csv')).text).toMatch(/;Payment;[a-z ]+;SEK/i);
  });

  test.each(['2027-02', '2027/2', '02/2027', 'februari 2027'])('the month can be typed %s', async (month) => {
    const { visit } = await openOffice();
    expect((await visit(`/books?month=${month}`)).text).toContain('2027-02-01 – 2027-02-28');
  });

  test.each([
    ['month=2027-13', 'YYYY-MM'],
    ['from=2027-03-01', 'period.to'],
    ['from=2027-03-02&to=2027-03-01', 'after'],
    ['from=2020-01-01&to=2027-03-01', '731 days'],
    ['from=9999-12-01&to=9999-12-31', '9999'],
  ])('the period %s is refused with its cause', async (query, cause) => {
    const { visit } = await openOffice();
    for (const page of ['books', 'movements.csv'])
      expect(await visit(`/${page}?${query}`)).toMatchObject({
        status: 400,
        notice: expect.stringContaining(cause),
      });
  });

  test('a store that is down gives a page, and no empty export', async () => {
    const { shop, visit } = await openOffice();
    jest.spyOn(shop.store, 'moved').mockRejectedValue(new Error('down'));
    expect([(await visit('/books')).status, (await visit('/movements.csv')).status]).toEqual([503, 503]);
  });

  test('the link to the statement must be a web address', async () => {
    const { nordea } = await openShop();
    const options = { authorize: () => 'x', statementUrl: 'javascript:void 0' };
    expect(() => backOffice(nordea, options)).toThrow(failure('OPTIONS', 'statementUrl'));
  });
});

describe('a finding leads to its next step', () => {
  test('an unknown refund that the statement lacks is settled as failed', async () => {
    const { shop, visit } = await openOffice();
    const paid = await shop.paid();
    shop.bank.failNext('repay', '500');
    await shop.nordea.refund({ stamp: paid.stamp, idempotencyKey: 'a' });
    shop.advance(10 * DAY);
    const { text, next } = await upload(shop);
    expect(text).toContain('1 of 2 agree');
    await (await visit(next)).press('Yes, it failed');
    expect((await shop.payment(paid)).refunds).toMatchObject([{ status: 'failed' }]);
    expect((await upload(shop)).text).toContain('1 of 1 agree');
  });

  test('a refund that was wrongly settled as failed is corrected', async () => {
    const { shop, visit } = await openOffice();
    const { stamp } = await shop.paid();
    shop.bank.failNext('repay', 'drop-after');
    const { id } = await shop.nordea.refund({ stamp, idempotencyKey: 'a' });
    await shop.nordea.resolveRefund({ stamp, refundId: id, outcome: 'failed' });
    await (await visit((await upload(shop)).next)).press('Yes, it succeeded');
    expect((await shop.payment({ stamp })).refunds).toMatchObject([{ id, status: 'succeeded' }]);
  });

  test('money that is recovered into review is accepted', async () => {
    const { shop, visit } = await openOffice();
    const late = await shop.checkout();
    await shop.reconcileAfter(60 * DAY);
    late.abandon({ paid: true });
    await (await visit((await upload(shop)).next)).press('Yes, accept');
    expect([await shop.status(late), shop.onPaid.mock.calls.length]).toEqual(['paid', 1]);
  });

  test('after a restore, a lost payment is adopted, and then its refund is recorded', async () => {
    const { shop, visit } = await openOffice();
    const lost = shop.instance({ store: memoryStore() });
    const { payment, form } = await lost.begin({ orderId: '9', amountMinor: 5000, currency: 'SEK' });
    shop.bank.pay(form.fields);
    const { stamp } = await lost.check(payment.stamp);
    await lost.refund({ stamp, amountMinor: 1250, idempotencyKey: 'a' });
    shop.advance(10 * DAY);

    expect((await upload(shop)).next).toBe(`/stamp?lang=en&stamp=${stamp}`);
    const lookUp = await visit(`/stamp?stamp=${stamp}`);
    await (await lookUp.press('Adopt the payment…', { orderId: '9' })).press('Yes, adopt it');
    await (await visit((await upload(shop)).next)).press('Yes, record it');
    expect((await shop.payment({ stamp })).refundedMinor).toBe(1250);
    expect((await upload(shop)).text).toContain('2 of 2 agree');
  });
});

test('if no row is ours, the page says why that may be, and lists nothing as missing', async () => {
  const { shop } = await openOffice();
  await shop.paid();
  shop.advance(20 * DAY);
  const { text, $ } = await upload(shop, csv('2027-03-01;1,00;A;;SEK', '2027-03-29;1,00;B;;SEK'));
  expect(text).toMatch(/No row is ours.*2027-03-01 – 2027-03-29.*not ours2.*wrong account/);
  expect($('.findings')).toHaveLength(0);
});

test('several files are one statement, and the page says what they do not reach', async () => {
  const { shop } = await openOffice();
  await shop.paid();
  shop.advance(20 * DAY);
  await shop.paid({ orderId: 'later' });
  const days = [
    [1, 10],
    [9, 11],
    [17, 20],
  ].map((ends) => ends.map((day) => `2027-03-${day}`));
  const { text } = await upload(
    shop,
    days.map(([from, to]) => shop.bank.statement({ format: 'camt053', from, to })),
  );
  expect(text).toMatch(/1 of 1 agree.*no file covers2027-03-12 – 2027-03-16.*from 2027-03-30 on/);
});

test('a row that only may be ours has no button that changes money, and a finding becomes a case', async () => {
  const { shop } = await openOffice();
  await shop.paid({ reference: '1042' });
  const weak = await upload(
    shop,
    csv('2027-03-10;899,00;;1042;SEK', '2027-03-10;-875,00;Leverantören;1042;SEK'),
  );
  expect([weak.button, await shop.reasons()]).toEqual(['Open the payment', []]);
  const sure = await upload(shop, csv('2027-03-10;899,00;;1042;SEK', '2027-03-10;-875,00;;1042;SEK'));
  expect([sure.button, await shop.reasons()]).toEqual(['Record the refund…', ['statement']]);
});

test('balances that do not add up are shown', async () => {
  const { shop } = await openOffice();
  await shop.paid();
  const cut = String(shop.bank.statement()).replace(/.*;899,00;.*\r\n/, '');
  expect((await upload(shop, cut)).text).toMatch(/balances do not add up.*899,00 SEK/);
});

test("the file's text stays text on the page, and reaches no store, log or refusal", async () => {
  const { shop } = await openOffice();
  const [{ form }, name] = [await shop.checkout(), '<img src=x> Hemlig'];
  const saved = [];
  const { update } = shop.store;
  shop.store.update = (scope, key, change) =>
    update(scope, key, (stored) => saved[saved.push(change(stored)) - 1]);

  const { $, text } = await upload(shop, csv(`2027-03-10;899,00;${name};${form.NB_DB_REF};SEK`));
  expect([text.includes(name), $('img').length]).toEqual([true, 0]);
  const refused = await upload(shop, csv(`2027-03-10;${name};${name};;SEK`));
  expect(refused).toMatchObject({ status: 422, text: expect.stringContaining('Row 2') });
  expect(JSON.stringify(saved)).toMatch(/checked.*The statement has a deposit/);
  expect(JSON.stringify([saved, shop.logs, refused.text])).not.toContain('Hemlig');
});

test('a long audit shows progress, and buyers are served meanwhile', async () => {
  const held = gate();
  const { shop } = await openOffice({
    onPaid: ({ orderId }) => orderId === 'lost' && held.opened,
    handlerWaitMs: 30_000,
  });
  (await shop.checkout({ orderId: 'lost' })).abandon({ paid: true });
  const { sent, answered } = beginUpload(shop, {});
  sent.end(`${PART}${shop.bank.statement()}\r\n--b--`);
  const response = await answered;
  let page = '';
  response.setEncoding('utf8').on('data', (chunk) => (page += chunk));
  while (!page.includes('Checking with the bank… 0 / 1')) await once(response, 'data');

  expect(await shop.status(await shop.paid())).toBe('paid');
  expect(page).not.toContain('agree');
  held.open();
  await once(response, 'end');
  expect(page).toMatch(/Payments that were found \(1\)[^]*<\/html>$/);
});

describe.each([
  ['Express 4', express4],
  ['Express 5', express5],
])('an upload to %s', (_, framework) => {
  test.each([
    ['from a visitor', { authorize: () => false }, {}, 403],
    ['from another site', {}, { 'Sec-Fetch-Site': 'cross-site' }, 403],
    ['from another origin', {}, { Origin: 'http://localhost:1' }, 403],
    ['that is too large', {}, { 'Content-Length': 201 * 2 ** 20 }, 422],
    ['that is no multipart form', {}, { 'Content-Type': 'text/csv' }, 400],
  ])('%s is refused before its body is sent', async (_name, options, headers, status) => {
    const { shop } = await openOffice({ framework, ...options });
    expect((await beginUpload(shop, headers).answered).statusCode).toBe(status);
  });

  test('is not the only page that needs authorize', async () => {
    const { visit } = await openOffice({ framework, authorize: () => false });
    for (const page of ['/books', '/movements.csv', '/audit']) expect((await visit(page)).status).toBe(403);
  });

  test.each([
    ['no file', '--b--', 400, 'no file'],
    ['too many files', `${`${PART}a\r\n`.repeat(1001)}--b--`, 422, '1000 files'],
    ['a bad file of two', `${PART}${csv()}\r\n${PART}%PDF\r\n--b--`, 422, 'File 2 of 2'],
    ['half a file', `${PART}${csv('2027-03-10;1,00;A;;SEK')}`, 400, 'did not arrive whole'],
    ['an empty file', `${PART}\r\n--b--`, 422, 'empty'],
    ['a PDF', `${PART}%PDF-1.7\r\n--b--`, 422, 'a PDF'],
    ['XML with entities', `${PART}<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>\r\n--b--`, 422, 'DOCTYPE'],
  ])('with %s is refused with its cause', async (_name, body, status, cause) => {
    const { shop } = await openOffice({ framework });
    expect((await shop.agent.post(AUDIT).set(MULTIPART).send(body).expect(status)).text).toContain(cause);
  });

  test.each([
    ['a form parser', () => framework.urlencoded({ extended: false }), '1 of 1 agree'],
    ['a parser of any bytes', () => framework.raw({ type: '*/*' }), '1 of 1 agree'],
    [
      'middleware that uses it up',
      () => (req, _res, next) => req.resume().on('end', next),
      'Mount the back office',
    ],
  ])('is answered after %s', async (_name, middleware, words) => {
    const { shop } = await openOffice({ framework, before: [middleware()] });
    await shop.paid();
    expect((await upload(shop)).text).toContain(words);
  });
});

test('an upload that does not state its length is refused at the limit, before its end', async () => {
  const { shop } = await openOffice();
  const { sent, answered } = beginUpload(shop, {});
  const megabyte = Buffer.alloc(2 ** 20, 'a');
  sent.write(PART);
  for (let n = 0; n < 201; n++) sent.write(megabyte);
  expect((await answered).statusCode).toBe(422);
  sent.destroy();
});
