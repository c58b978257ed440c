import { memoryStore } from 'express-nordea-epayment';
import { openOffice } from '../support/office';
import { ORDER } from '../support/shop';

/** A payment in review with a refund that an operator settled, one with an unknown refund, and one that is not stored. */
async function troubled(may) {
  const office = await openOffice({ office: { may } });
  const { shop } = office;
  const review = await shop.checkout();
  await shop.confirm(review, { NB_RETURN_DB_REF: '1' });
  await shop.nordea.recordRefund({ stamp: review.stamp, amountMinor: 1, bankId: 'new', idempotencyKey: 'k' });
  const { stamp } = await shop.paid({ orderId: 'lost' });
  shop.bank.failNext('repay', 'drop-after');
  const refund = await shop.nordea.refund({ stamp, idempotencyKey: 'k' });
  const { form, payment } = await shop.instance({ store: memoryStore() }).begin(ORDER);
  await shop.post('/return', shop.bank.pay(form.fields));
  return { ...office, review: review.stamp, unknown: { stamp, refundId: refund.id }, stray: payment.stamp };
}

const LOOKING = ['Ask the bank', 'Check with the bank', 'Payments', 'På svenska', 'Search'];

test.each([
  ['nothing', []],
  ['refund', ['Continue', 'Refund…']],
  ['books', ['Books', 'Export as CSV']],
  [
    'decide',
    [
      'Accept the payment',
      'Adopt it with no order…',
      'Adopt the payment…',
      'Correct this',
      'Dismiss…',
      'Pause…',
      'Save',
    ],
  ],
])('who may do %s is offered that and no more', async (allowed, offers) => {
  const { visit, review, unknown, stray } = await troubled(async (req, action) => action === allowed);
  const offered = new Set();
  for (const path of [
    '',
    `/payment?stamp=${review}`,
    `/payment?stamp=${unknown.stamp}`,
    `/stamp?stamp=${stray}`,
  ]) {
    const { $ } = await visit(path);
    for (const element of $('button, header a, nav a, td span a')) offered.add($(element).text());
  }
  expect(offered).toEqual(new Set([...LOOKING, ...offers]));
});

test.each([
  ['refund', ['GET refund', 'POST refund', 'GET record', 'POST record']],
  [
    'decide',
    [
      'GET accept',
      'GET dismiss',
      'POST case',
      'GET settle',
      'POST settle',
      'GET adopt',
      'POST adopt',
      'GET pause',
      'POST pause',
      'GET resume',
      'POST resume',
    ],
  ],
  [
    'books',
    ['GET books', 'GET export.csv', 'GET Export.csv/', 'GET movements.csv', 'GET audit', 'POST audit'],
  ],
])('who may not do %s is refused it where it is carried out', async (barred, routes) => {
  const { shop, review, unknown, stray } = await troubled((req, action) => action !== barred);
  const state = async () => [await shop.nordea.listAttention(), shop.sent('repay').length];
  const before = await state();
  const decision = { stamp: review, seen: 1, amount: 1, id: `${review}.review`, action: 'accept' };
  const fieldsOf = { settle: { ...unknown, outcome: 'failed' }, adopt: { stamp: stray, orderId: '7' } };
  for (const [method, page] of routes.map((route) => route.split(' '))) {
    const [path, fields] = [`/admin/payments/${page}`, fieldsOf[page] ?? decision];
    const sent =
      method === 'GET' ? shop.agent.get(path).query(fields) : shop.agent.post(path).type('form').send(fields);
    await sent.expect(403, /You are not allowed to do that/);
  }
  expect(await state()).toEqual(before);
});

test.each([[[]], ['no'], [undefined]])('the answer %p allows nothing', async (answer) => {
  const { visit } = await openOffice({ office: { may: () => answer } });
  expect((await visit('/books')).status).toBe(403);
});

test("a may that throws reaches the shop's error handler", async () => {
  const { visit } = await openOffice({ office: { may: () => JSON.parse('') } });
  expect((await visit('/books')).status).toBe(500);
});
