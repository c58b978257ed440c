import { openOffice } from '../support/office';

const LINK = 'a:contains("Open the order")';

test.each([
  ['/admin/orders/1042', '/admin/orders/1042'],
  [' https://shop.example/?a="b"&c ', 'https://shop.example/?a="b"&c'],
  [undefined, undefined],
  ['javascript:alert(1)', undefined],
  ['//other.example', undefined],
  ['/\\other.example', undefined],
  ['/\t/other.example', undefined],
  ['orders/1042', undefined],
  [`/${'x'.repeat(2001)}`, undefined],
  [1042, undefined],
])('orderUrl links only to a path or an http(s) address (%#)', async (given, href) => {
  const { shop, paymentPage } = await openOffice({ office: { orderUrl: () => given } });
  const { status, $ } = await paymentPage(await shop.paid());
  expect([status, $(LINK).attr('href')]).toEqual([200, href]);
});

test.each([
  ['throws', (payment) => payment.metadata.cart],
  ['rejects', async (payment) => payment.metadata.cart],
  ['changes the payment', (payment) => void (payment.refunds = undefined)],
])('an orderUrl that %s harms no page', async (_, orderUrl) => {
  const { shop, paymentPage } = await openOffice({ office: { orderUrl } });
  const { $, buttons } = await paymentPage(await shop.paid());
  expect([$(LINK).length, buttons]).toEqual([0, expect.arrayContaining(['Refund…'])]);
});

test('metadata is shown as text, a line for each thing in a list', async () => {
  const metadata = {
    '<b>': '<script>',
    gift: false,
    cart: [
      { sku: 'tea', count: 2 },
      { sku: 'pot', count: 0 },
    ],
    to: { name: 'Å', city: null },
    deep: [[[[[1]]]]],
  };
  const { shop, paymentPage } = await openOffice({ metadata: () => metadata });
  const { $ } = await paymentPage(await shop.paid());
  const texts = $('.metadata dt, .metadata dd')
    .toArray()
    .map((element) => $(element).text());
  expect(texts.join('|')).toBe(
    '<b>|<script>|gift|false|cart|sku: tea, count: 2\nsku: pot, count: 0|to|name: Å\ncity: null|deep|[[1]]',
  );
  expect($('b, script')).toHaveLength(0);
});
