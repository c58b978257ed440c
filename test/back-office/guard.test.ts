import { load } from 'cheerio/slim';
import express5 from 'express';
import { memoryStore } from 'express-nordea-epayment';
import { backOffice } from 'express-nordea-epayment/back-office';
import express4 from 'express4';
import helmet from 'helmet';
import { openOffice } from '../support/office';
import { failure } from '../support/sealed';
import { openShop } from '../support/shop';

test('it cannot be mounted without authorize, an instance, or a store that can search', async () => {
  const { nordea, instance } = await openShop();
  const { read, update, due } = memoryStore();
  const authorize = () => 'x';
  for (const options of [undefined, {}, { authorize: true }])
    expect(() => backOffice(nordea, options)).toThrow(failure('OPTIONS', 'authorize'));
  expect(() => backOffice({ refund: nordea.refund }, { authorize })).toThrow(
    failure('OPTIONS', 'nordeaCheckout()'),
  );
  expect(() => backOffice(instance({ store: { read, update, due } }), { authorize })).toThrow(
    failure('OPTIONS', 'search'),
  );
});

test('it works on a spread copy of the instance', async () => {
  const mount = (app, nordea) =>
    app
      .use('/pay', nordea.router)
      .use('/admin/payments', backOffice({ ...nordea }, { authorize: () => 'x', locale: 'en' }));
  const { shop, paymentPage } = await openOffice({ mount });
  expect((await (await paymentPage(await shop.paid())).press('Check with the bank')).notice).toContain(
    'is paid',
  );
});

describe.each([
  ['Express 4', express4],
  ['Express 5', express5],
])('%s', (_, framework) => {
  test.each([undefined, null, false, '', true, {}])('the verdict %p refuses every route', async (verdict) => {
    const { shop } = await openOffice({ framework, authorize: async () => verdict });
    const { stamp } = await shop.paid();
    for (const page of [
      '',
      '/',
      '/export.csv',
      '/payment',
      '/refund',
      '/record',
      '/check',
      '/settle',
      '/case',
      '/other',
    ]) {
      for (const method of ['get', 'post']) {
        const sent = shop.agent[method](`/admin/payments${page}?stamp=${stamp}`).type('form');
        expect((await sent.send({ stamp, amount: '1', seen: '0' }).expect(403)).body.code).toBe(
          'ERR_NORDEA_FORBIDDEN',
        );
      }
    }
    expect([shop.sent('repay'), shop.sent('check')]).toEqual([[], []]);
  });

  test("an authorize that throws reaches the shop's error handler", async () => {
    const { visit } = await openOffice({ framework, authorize: () => Promise.reject(undefined) });
    expect((await visit()).status).toBe(500);
  });

  test.each(['', '/', '/payment/?stamp='])(
    'from the address …%s, links and forms work after helmet and a parser',
    async (path) => {
      const { shop, visit } = await openOffice({
        framework,
        before: [helmet(), framework.urlencoded({ extended: true })],
      });
      const { stamp } = await shop.paid();
      const list = await (await visit(path.replace('=', `=${stamp}`))).follow('Payments');
      const page = await (await list.follow('1042')).press('Check with the bank');
      expect(page.notice).toBe('The bank says that this is paid.');
      expect(page.headers).toMatchObject({
        'cache-control': 'no-store',
        'content-security-policy': expect.stringContaining("form-action 'self'"),
      });
    },
  );
});

test.each([
  [{ 'Sec-Fetch-Site': 'cross-site' }, 403],
  [{ 'Sec-Fetch-Site': 'same-site' }, 403],
  [{ Origin: 'https://other.example' }, 403],
  [{ Origin: 'null' }, 403],
  [{ Origin: 'http://shop.test', Host: 'shop.test' }, 303],
  [{ 'Sec-Fetch-Site': 'same-origin', Origin: 'https://in-front.example' }, 303],
])('a POST with %p gets %p', async (headers, status) => {
  const { shop } = await openOffice();
  const { stamp } = await shop.paid();
  await shop.agent
    .post('/admin/payments/refund')
    .set(headers)
    .type('form')
    .send({ stamp, amount: '1', seen: '0' })
    .expect(status);
  expect(shop.sent('repay')).toHaveLength(status === 303 ? 1 : 0);
});

test.each([
  ['/payment?stamp=A&notice=succeeded', './payment?lang=en&stamp=A'],
  ['/stamp?stamp=A&lang=sv', './stamp?lang=sv&stamp=A'],
  ['', './payments/?lang=en'],
  ['/refund?stamp=A&amount=1&seen=0', undefined],
  ['/export.csv', undefined],
])('a link from another site to …%s, where authorize fails, leads on to %s', async (path, onward) => {
  const { shop } = await openOffice({ authorize: (req) => req.user.name });
  const read = jest.spyOn(shop.store, 'read');
  const { text } = await shop.agent
    .get(`/admin/payments${path}`)
    .set({ 'Sec-Fetch-Site': 'cross-site', Accept: 'text/html' })
    .expect(onward ? 403 : 500);
  expect([load(text)('a').attr('href'), read.mock.calls]).toEqual([onward, []]);
});
