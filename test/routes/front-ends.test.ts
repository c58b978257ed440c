import { testBuyer } from 'express-nordea-epayment/testing';
import { failure } from '../support/sealed';
import { openShop, ORDER, pathOf } from '../support/shop';

test('begin gives the form and the address of the result, and for a paid order no form', async () => {
  const shop = await openShop();
  const begun = await shop.nordea.begin({ ...ORDER, reference: null, locale: null });
  expect(begun.payment).toEqual(await shop.payment(begun.payment));
  expect(begun.form).toEqual({
    action: shop.bank.endpoints.pay,
    fields: (await shop.checkout({ reference: ' ' })).form,
  });
  await testBuyer(shop.agent, shop.bank).visit(begun).pay();
  expect((await shop.agent.get(pathOf(begun.resultUrl))).text).toContain('Tack');
  const again = await shop.nordea.begin(ORDER);
  expect(again).toEqual({ payment: expect.objectContaining({ status: 'paid' }), resultUrl: begun.resultUrl });
  expect(() => testBuyer(shop.agent, shop.bank).visit(again)).toThrow(failure('BAD_ARGUMENT', 'may be paid'));
});

test('?format=json gives the same without the payment, and Accept alone changes nothing', async () => {
  const shop = await openShop({ order: () => ORDER, metadata: () => ({ secret: 1 }) });
  const { resultUrl, form } = await shop.nordea.begin(ORDER, { metadata: { secret: 1 } });
  const { body } = await shop.post('/checkout?format=JSON').expect(200).expect('Cache-Control', 'no-store');
  expect(body).toEqual({ resultUrl, form });
  expect((await shop.post('/checkout').accept('json')).type).toBe('text/html');
  await (await testBuyer(shop.agent, shop.bank).checkout('/pay/checkout?format=json')).pay();
  expect((await shop.post('/checkout?format=json').expect(200)).body).toEqual({ resultUrl });
});

describe('metadata', () => {
  const CART = { lines: [{ sku: 'å–😀', quantity: 2 }], note: null };

  test('comes from its own function and not from the order, and is given back in onPaid', async () => {
    const metadata = jest.fn(async () => CART);
    const shop = await openShop({ metadata });
    await shop.paid({ metadata: 'of the order' });
    expect(metadata).toHaveBeenCalledWith(expect.objectContaining({ method: 'POST' }), shop.orders.get('0'));
    expect(shop.onPaid.mock.calls[0][0].metadata).toEqual(CART);
    expect(await shop.store.read('test:55082', { orderId: '1042' })).toMatch(/^[ -~]+$/);
    expect((await shop.nordea.begin({ ...ORDER, orderId: 'b', metadata: CART })).payment).not.toHaveProperty(
      'metadata',
    );
  });

  test('goes with pay() too', async () => {
    const mount = (app, { pay }) =>
      app.post('/pay/checkout', (req, res) => pay(res, ORDER, { metadata: CART }));
    const shop = await openShop({ mount });
    expect((await shop.payment(await shop.checkout())).metadata).toEqual(CART);
  });

  test.each([
    [{ a: 1, b: { c: [1], d: null } }, { b: { d: null, c: [1] }, a: 1, e: undefined }, 1],
    [{ a: 1, b: 2, c: 3 }, { b: 2, c: 3, a: 1 }, 1],
    [null, undefined, 1],
    [{ a: [1, 2] }, { a: [2, 1] }, 2],
    [{ a: [1] }, { a: { 0: 1 } }, 2],
    [{ a: 'x' }, { a: { 0: 'x' } }, 2],
    [{ a: 1 }, { a: 2 }, 2],
    [{ a: 1 }, undefined, 2],
  ])('%j and then %j make %p attempts', async (first, second, attempts) => {
    const { nordea } = await openShop();
    for (const metadata of [first, second]) await nordea.begin(ORDER, { metadata });
    expect(await nordea.getPayments('1042')).toHaveLength(attempts);
  });

  test('is a JSON object of at most 8 KB', async () => {
    const { nordea } = await openShop();
    const begin = (metadata) => nordea.begin(ORDER, { metadata });
    for (const bad of ['text', [], new Map(), { big: 1n }, { toJSON: () => 1 }])
      await expect(begin(bad)).rejects.toThrow(failure('BAD_ORDER', 'metadata must be an object'));
    await expect(begin({ a: `${'å'.repeat(4092)}x` })).rejects.toThrow(failure('BAD_ORDER', '8 KB'));
    expect(await nordea.getPayments('1042')).toEqual([]);
    await begin({ a: 'å'.repeat(4092) });
  });
});

test("testBuyer follows a page's redirects within the shop, and stops at one that leaves it", async () => {
  const pages = {
    paid: (req, res) => res.redirect('../thanks?to=1'),
    cancelled: (req, res) => res.redirect(303, 'https://front.example/cart'),
    rejected: (req, res) => res.redirect(req.originalUrl),
  };
  const mount = (app, { router }) => app.use('/pay', router).get('/thanks', (req, res) => res.send(req.url));
  const shop = await openShop({ pages, mount });
  expect((await (await shop.checkout()).cancel()).headers.location).toBe('https://front.example/cart');
  expect((await (await shop.checkout()).reject()).status).toBe(302);
  expect((await (await shop.checkout()).pay()).text).toBe('/thanks?to=1');
});

test('an error has its status under the name that NestJS reads too', async () => {
  const { nordea } = await openShop();
  await expect(nordea.begin({})).rejects.toMatchObject({ status: 422, statusCode: 422 });
});
