import { failure, KEY_A, KEY_B } from '../support/sealed';
import { DAY, openFindingShop, openShop, ORDER, pathOf } from '../support/shop';

async function linked(options?) {
  const shop = await openFindingShop(options);
  const link = pathOf(await shop.nordea.payLink('1042'));
  return { shop, link, follow: async () => shop.visit(await shop.agent.post(link).expect(200)) };
}

test('opening a link stores nothing, and shows the present price', async () => {
  const { shop, link } = await linked();
  const update = jest.spyOn(shop.store, 'update');
  expect((await shop.agent.get(link).expect(200)).text).toMatch(/899,00[^]*Betala med Nordea/);
  shop.offers.set('1042', { ...ORDER, amountMinor: 100, locale: 'en' });
  expect((await shop.agent.get(link)).text).toMatch(/1,00[^]*Pay with Nordea/);
  await shop.agent.head(link);
  expect(update).not.toHaveBeenCalled();
});

test('it outlasts an expiry and a change of key, and leads to the receipt once the order is paid', async () => {
  const { shop, link, follow } = await linked({
    keys: [{ key: KEY_A }, { key: KEY_B, validFrom: '2027-03-12' }],
  });
  await follow();
  await shop.reconcileAfter(90 * DAY);
  expect(pathOf(await shop.instance({ keys: [{ key: KEY_B }] }).payLink('1042'))).toBe(link);
  await (await follow()).pay();
  shop.offers.clear();
  for (const method of ['get', 'post'])
    expect((await shop.agent[method](link).redirects(1)).text).toContain('Tack för din betalning');
  expect(shop.onPaid).toHaveBeenCalledTimes(1);
});

test('it ends when the shop no longer offers the order', async () => {
  const { shop, link } = await linked();
  shop.offers.clear();
  for (const method of ['get', 'post'])
    expect((await shop.agent[method](link).accept('html').expect(404)).text).toContain('går inte att betala');
});

test("it cannot be made from another order's, another shop's or none", async () => {
  const { shop, link } = await linked();
  const hex = (text) => Buffer.from(text).toString('hex');
  const foreign = await shop.instance({ namespace: 'outlet' }).payLink('1042');
  for (const forged of [
    link.replace(hex('1042'), hex('1043')),
    pathOf(foreign),
    link.replace('token=', 'token=A'),
  ])
    expect((await shop.agent.get(forged).expect(403)).body).toEqual(failure('BAD_TOKEN'));
  expect(shop.findOrder).not.toHaveBeenCalled();
});

test('it works for any order id, and as a mail program may have changed it', async () => {
  const { shop } = await linked();
  const orderId = 'Å&<b>.';
  shop.offers.set(orderId, { ...ORDER, orderId });
  const link = pathOf(await shop.nordea.payLink(orderId));
  for (const changed of [link, link.replace('&', '&amp;'), `${link}&utm_source=mail`, `${link}.`])
    expect((await shop.agent.get(changed).expect(200)).text).toContain('Å&#38;&#60;b&#62;.');
});

test('payLink needs findOrder', async () => {
  await expect((await openShop()).nordea.payLink('1')).rejects.toThrow(
    failure('OPTIONS', 'needs the option findOrder'),
  );
});
