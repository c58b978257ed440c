import { copyPayments, memoryStore } from 'express-nordea-epayment';
import { auditStatement, readStatement } from 'express-nordea-epayment/books';
import { openOffice } from '../support/office';
import { failure } from '../support/sealed';
import { DAY, HOUR, ORDER } from '../support/shop';

const pause = async ({ visit }) => (await (await visit()).press('Pause…')).press('Yes, pause');
const upload = (shop) =>
  shop.agent
    .post('/admin/payments/audit')
    .attach('statement', Buffer.from(shop.bank.statement()), 'a.csv')
    .expect(200);

/** The shop as it was between the backup and the restore. Its store is lost. */
async function inLostTime(shop) {
  const store = memoryStore();
  await copyPayments({ from: shop.store, to: store });
  return shop.instance({ store, onPaid() {}, findOrder: undefined });
}

test('a pause asks first, and then every page leads to its guide', async () => {
  const office = await openOffice();
  const { shop, visit } = office;
  await (await visit()).press('Pause…');
  expect(await shop.reasons()).toEqual([]);
  const list = await pause(office);
  expect(list.$('main > section').first().text()).toMatch(
    /Paused by Operator at 2027-03-10 13:00:00.*Upload the account statement.*No statement has been.*Resume…/s,
  );
  expect([await shop.reasons(), list.attention, list.buttons.includes('Pause…')]).toEqual([
    ['paused'],
    '',
    false,
  ]);
  expect((await (await visit('/books')).follow('See what to do')).text).toBe(list.text);
});

test('a refund that the pause refuses is not offered, and the page says why', async () => {
  const office = await openOffice();
  const { shop, visit, paymentPage } = office;
  const before = await shop.paid();
  const asked = await (await paymentPage(before)).press('Refund…');
  await pause(office);
  const why = expect.stringContaining('cannot be refunded until the pause ends');
  expect(await paymentPage(before)).toMatchObject({
    text: why,
    buttons: ['Check with the bank', 'Continue'],
  });
  expect(await asked.press('Yes, refund')).toMatchObject({ status: 409, notice: why });
  expect(await visit(`/refund?stamp=${before.stamp}&seen=0&amount=1`)).toMatchObject({
    status: 409,
    notice: why,
  });
  expect(shop.sent('repay')).toEqual([]);
  expect((await paymentPage(await shop.paid({ orderId: 'new' }))).buttons).toContain('Refund…');
});

test('Resume first says what is still open, and how far the statements reached', async () => {
  const office = await openOffice();
  const { shop, visit, paymentPage } = office;
  const paid = await shop.paid();
  for (const orderId of ['a', 'b'])
    await shop.confirm(await shop.checkout({ orderId }), { NB_RETURN_DB_REF: '1' });
  const ask = async () => (await visit()).press('Resume…');
  await pause(office);
  expect((await ask()).text).toMatch(
    /still openOther money than was asked for2No statement has been.*three banking days.*not show until 2027-03-15/,
  );
  await upload(shop);
  expect((await ask()).text).toMatch(
    /to 2027-03-10 with no gap\. The bank may take three banking days.*could be sent twice/,
  );

  shop.advance(5 * DAY);
  await shop.paid({ orderId: 'new' });
  await upload(shop);
  const asked = await ask();
  expect([asked.text, await shop.reasons()]).toEqual([
    expect.stringContaining('they had to reach 2027-03-15, and they do'),
    expect.arrayContaining(['paused']),
  ]);
  for (let click = 0; click < 2; click++)
    expect((await asked.press('Yes, resume')).notice).toBe('The pause has ended.');
  expect(await shop.reasons()).not.toContain('paused');
  expect((await paymentPage(paid)).buttons).toContain('Refund…');
});

test.each([
  ['two audits with days between them', ['08-11', '15-16'], '06 to 2027-03-11', false],
  ['two audits with a weekend between them', ['15-16', '08-12'], '06 to 2027-03-16', true],
  ['an old audit, and then the right one', ['02-03', '09-16'], '09 to 2027-03-16', true],
  ['an audit that begins after the pause', ['12-16'], '12 to 2027-03-16', false],
  ['one audit with a gap', ['02-16 12-12'], '02 to 2027-03-11', false],
  ['a gap that a later audit fills', ['02-16 11-11', '11-16'], '02 to 2027-03-16', true],
])('the guide counts only unbroken days: %s', async (_, audits, covered, isEnough) => {
  const office = await openOffice();
  await pause(office);
  office.shop.advance(7 * DAY);
  for (const audit of audits) {
    const [period, ...gaps] = audit
      .split(' ')
      .map((days) => ({ from: `2027-03-${days.slice(0, 2)}`, to: `2027-03-${days.slice(3)}` }));
    await auditStatement(office.shop.nordea, { rows: [], period, gaps });
  }
  const { text } = await office.visit();
  expect([text, text.includes('and they do')]).toEqual([
    expect.stringContaining(`cover 2027-03-${covered} with no gap`),
    isEnough,
  ]);
});

test("a notification, and another account's statement, count for nothing in the guide", async () => {
  const office = await openOffice();
  const { shop, visit } = office;
  await shop.paid();
  await pause(office);
  await auditStatement(shop.nordea, { rows: [], period: { from: '2027-03-01', to: '2027-03-10' } });
  await auditStatement(shop.nordea, {
    ...(await readStatement(Buffer.from(shop.bank.statement()))),
    partial: true,
  });
  expect((await visit()).text).toContain('No statement has been compared in full');
});

test('a pause that began by itself has the same guide, says why, and is ended in the same way', async () => {
  const [primary, replica] = [memoryStore(), memoryStore()];
  const store = { ...primary };
  const { shop, visit, paymentPage } = await openOffice({ store });
  const paid = await shop.paid();
  await copyPayments({ from: primary, to: replica });
  await shop.nordea.refund({ stamp: paid.stamp, amountMinor: 10000, idempotencyKey: 'k' });
  Object.assign(store, replica);
  await shop.nordea.reconcile();

  expect((await visit()).$('.guide').text()).toMatch(
    /went back in time.*paused by themselves at 2027-03-10 13:00/,
  );
  expect((await visit('?lang=sv')).$('.guide').text()).toContain('2027-03-10 13:00');
  expect((await paymentPage(paid)).buttons).not.toContain('Refund…');
  await upload(shop);
  await (await (await visit()).press('Record the refund…')).press('Yes, record it');
  await (await (await visit()).press('Resume…')).press('Yes, resume');
  expect([(await shop.payment(paid)).refundedMinor, (await shop.nordea.health()).ok]).toEqual([10000, true]);
});

test('a Resume that was about an earlier pause resumes nothing', async () => {
  const office = await openOffice();
  const asked = await (await pause(office)).press('Resume…');
  await office.shop.nordea.pause();
  expect([(await asked.press('Yes, resume')).notice, await office.shop.reasons()]).toEqual([
    expect.stringContaining('A new pause has begun'),
    ['paused'],
  ]);
});

test('money that may have fulfilled its order before the restore says so, also to who would refund it', async () => {
  const office = await openOffice({ findOrder: () => undefined });
  const { shop, visit, paymentPage } = office;
  const form = await shop.checkout();
  form.abandon({ paid: true });
  expect((await (await inLostTime(shop)).check(form.stamp)).status).toBe('paid');
  await pause(office);
  await shop.reconcileAfter(HOUR);

  const list = await visit();
  expect(list.attention).toMatch(
    /This very payment may have paid for the order.*takes no payment for the order/,
  );
  expect(list.attention).not.toMatch(/refund/i);
  expect((await list.press('Accept the payment')).text).toContain('It is told when the pause ends');
  await shop.nordea.resume();
  expect((await (await paymentPage(form)).press('Refund…')).text).toContain(
    'This very payment may have paid',
  );
});

test('a statement brings back what the backup lacks, as cases that lead to the next step', async () => {
  const office = await openOffice();
  const { shop, visit } = office;
  const { stamp } = await shop.paid();
  const lost = await inLostTime(shop);
  await lost.refund({ stamp, amountMinor: 10000, idempotencyKey: 'k' });
  shop.bank.pay((await lost.begin({ ...ORDER, orderId: 'lost' })).form.fields);
  await pause(office);
  await upload(shop);

  expect((await visit()).attention).toContain('Withdrawals that we have not recorded');
  await (await (await visit()).press('Record the refund…')).press('Yes, record it');
  const found = await (await visit()).press('Adopt the payment…');
  const adopted = await (await found.press('Adopt the payment…', { orderId: 'lost' })).press('Yes, adopt it');
  await (await adopted.press('Accept the payment')).press('Yes, accept');
  await upload(shop);

  const asked = await (await visit()).press('Resume…');
  expect([asked.text, shop.onPaid.mock.calls.length]).toEqual([
    expect.stringContaining('No case is open'),
    1,
  ]);
  await asked.press('Yes, resume');
  await shop.reconcileAfter(HOUR);
  expect([shop.onPaid.mock.calls.at(-1)[0].orderId, (await shop.payment({ stamp })).refundedMinor]).toEqual([
    'lost',
    10000,
  ]);
});

test('a job that repeats a refund whose key the restore lost is refused, and a clerk is warned', async () => {
  const office = await openOffice();
  const { shop, visit, paymentPage } = office;
  const paid = await shop.paid();
  const request = { stamp: paid.stamp, amountMinor: 19900, idempotencyKey: 'return-17' };
  const { id, bankId } = await (await inLostTime(shop)).refund(request);
  await pause(office);
  await upload(shop);
  await (await (await visit()).press('Record the refund…')).press('Yes, record it');
  await shop.nordea.resume();
  await shop.nordea.resolveRefund({ stamp: paid.stamp, refundId: id, outcome: 'succeeded', bankId });

  await expect(shop.nordea.refund(request)).rejects.toThrow(failure('IDEMPOTENCY', 'may have lost this key'));
  const asked = await (await paymentPage(paid)).press('Refund…', { amount: '199' });
  expect([asked.text, shop.sent('repay').length]).toEqual([expect.stringContaining('this very amount'), 1]);
  expect((await asked.press('Yes, refund')).notice).toBe('The refund succeeded.');
  expect((await shop.nordea.refund({ ...request, amountMinor: 100 })).status).toBe('succeeded');
});

test('Resume lists the orders that it lets go, and leaves a case until a statement has the last lost day', async () => {
  const office = await openOffice();
  const { shop, visit } = office;
  (await shop.checkout()).abandon({ paid: true });
  await pause(office);
  await upload(shop);
  const asked = await (await visit()).press('Resume…');
  expect([asked.orders, asked.text]).toEqual([['1042'], expect.stringContaining('Mark those in the shop')]);
  expect((await asked.press('Yes, resume')).attention).toContain('Compare the statement once more');
  expect(shop.onAttention.mock.lastCall[0].message).toContain('as late as 2027-03-15');
  for (const [days, left] of [
    [2, ['statement']],
    [3, []],
  ]) {
    shop.advance(days * DAY);
    await shop.paid({ orderId: `after ${days}` });
    await upload(shop);
    expect(await shop.reasons()).toEqual(left);
  }
});
