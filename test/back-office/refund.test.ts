import { openOffice } from '../support/office';
import { eventsOf, pathOf } from '../support/shop';

async function paid(order?) {
  const { shop, paymentPage } = await openOffice();
  const visit = await shop.paid({ amountMinor: 200000, ...order });
  const repaid = () => shop.bank.payments()[0].repayments;
  return {
    shop,
    visit,
    page: await paymentPage(visit),
    repaid,
    amounts: () => repaid().map(({ amountMinor }) => amountMinor),
  };
}

test.each([
  ['120', 12000],
  ['120,50', 12050],
  ['120.50', 12050],
  ['1 200,00 kr', 120000],
  [' 1\u00a0200 SEK ', 120000],
  ['120:-', 12000],
  ['2000', 200000],
])('%p is refunded as %p öre, after a confirmation', async (amount, minor) => {
  const { shop, visit, page, amounts } = await paid();
  const confirmation = await page.press('Refund…', { amount });
  expect(amounts()).toEqual([]);
  expect((await confirmation.press('Yes, refund')).notice).toBe('The refund succeeded.');
  expect(amounts()).toEqual([minor]);
  expect(eventsOf(await shop.payment(visit))).toContain(`refund_requested ${visit.stamp}-R1 Operator`);
});

test.each([
  ['1.200', 400, 'read in two ways'],
  ['0', 400, 'above zero'],
  ['-5', 400, 'above zero'],
  ['12 €', 400, "payment's currency"],
  ['2000,01', 409, 'more than is left'],
])('%p is refused, and kept in the field', async (amount, status, words) => {
  const refused = await (await paid()).page.press('Refund…', { amount });
  expect([refused.status, refused.notice, refused.$('[name=amount]').val()]).toEqual([
    status,
    expect.stringContaining(words),
    amount,
  ]);
});

test('euros are typed as euros', async () => {
  const { page } = await paid({ currency: 'EUR' });
  expect((await page.press('Refund…', { amount: '€12,5' })).text).toContain('Refund 12,50 EUR?');
  expect((await page.press('Refund…', { amount: '12 kr' })).status).toBe(400);
});

test('a double click and a reload refund once, and a new confirmation refunds again', async () => {
  const { page, amounts } = await paid();
  const confirmation = await page.press('Refund…', { amount: '1' });
  await Promise.all([confirmation.press('Yes, refund'), confirmation.press('Yes, refund')]);
  const after = await confirmation.press('Yes, refund');
  expect(amounts()).toEqual([100]);
  await (await after.press('Refund…', { amount: '1' })).press('Yes, refund');
  expect(amounts()).toEqual([100, 100]);
});

test('a confirmation page that another refund has outdated refunds nothing', async () => {
  const { shop, visit, page, amounts } = await paid();
  const confirmation = await page.press('Refund…', { amount: '1' });
  await shop.nordea.refund({ stamp: visit.stamp, amountMinor: 100, idempotencyKey: 'shop' });
  expect((await confirmation.press('Yes, refund')).notice).toContain('The shop entered a refund of 1,00 SEK');
  expect(amounts()).toEqual([100]);
});

test('an unknown refund is settled from the statement, and the next one waits for the new NB_PAID', async () => {
  const { shop, page, repaid, amounts } = await paid({ reference: '4711' });
  shop.bank.failNext('repay', 'drop-after');
  const unknown = await (await page.press('Refund…', { amount: '120' })).press('Yes, refund');
  expect(unknown.text).toMatch(
    /Do not send it again.*withdrawal of 120,00 SEK on or just after 2027-03-10, with reference 4711/,
  );
  expect(() => unknown.press('Refund…')).toThrow('No button');
  expect((await unknown.press('Save')).status).toBe(400);

  const asked = await unknown.press('Save', { outcome: 'succeeded' });
  expect(await shop.reasons()).toEqual(['refund_unknown']);
  const settled = await asked.press('Yes, it succeeded');
  expect([settled.attention, settled.text]).toEqual([
    '',
    expect.stringContaining('Left to refund: 1 880,00'),
  ]);
  expect(() => settled.press('Refund…')).toThrow('No button');
  const supplied = await settled.press('Save', { bankId: ` ${repaid()[0].bankId} ` });
  await (await supplied.press('Refund…')).press('Yes, refund');
  expect(amounts()).toEqual([12000, 188000]);
});

test('a refund made elsewhere is recorded once, after a confirmation, and moves no money', async () => {
  const { shop, visit, page } = await paid();
  const confirmation = await page.press('Continue', { amount: '500', bankId: 'new' });
  await confirmation.press('Yes, record it');
  await confirmation.press('Yes, record it');
  expect((await shop.payment(visit)).refunds).toMatchObject([
    { kind: 'recorded', amountMinor: 50000, bankId: 'new' },
  ]);
  expect(shop.sent('repay')).toEqual([]);
});

async function paidTwice() {
  const office = await openOffice();
  const duplicate = await office.shop.checkout({ reference: '1' });
  const first = await office.shop.paid({ reference: '2' });
  await duplicate.pay();
  return { ...office, first, duplicate, page: await office.paymentPage(duplicate) };
}

test('a duplicate cannot be accepted, and refunding it closes its case', async () => {
  const { visit, duplicate, page } = await paidTwice();
  expect([page.attention, page.orders]).toEqual([
    expect.stringMatching(/already paid\. Refund this payment\..*in full\.Dismiss…$/),
    ['1042'],
  ]);
  expect((await visit(`/accept?stamp=${duplicate.stamp}`)).notice).toContain('Another payment has paid');
  expect((await (await page.press('Refund…')).press('Yes, refund')).attention).toBe('');
});

test('a duplicate can be accepted once the first payment is refunded in full', async () => {
  const { shop, paymentPage, first, duplicate } = await paidTwice();
  await (await (await paymentPage(first)).press('Refund…')).press('Yes, refund');
  const page = await paymentPage(duplicate);
  expect(page.attention).toContain('so this one can be accepted');
  await (await page.press('Accept the payment')).press('Yes, accept');
  expect([await shop.status(duplicate), await shop.reasons()]).toEqual(['paid', []]);
});

test.each([
  ['Refund…', 'Yes, refund'],
  ['Continue', 'Yes, record it'],
])('after "%s", a note of at most 500 characters is kept, and shown as text', async (begin, confirm) => {
  const { shop, visit, page } = await paid();
  const asked = await page.press(begin, { amount: '1' });
  expect((await asked.press(confirm, { note: 'x'.repeat(501) })).notice).toContain('at most 500');
  const { $ } = await asked.press(confirm, { note: ' <b>Lid</b>\r\n\0was broken ' });
  expect((await shop.payment(visit)).refunds).toMatchObject([{ note: '<b>Lid</b> was broken' }]);
  expect($('[data-label=Note]').text()).toBe('<b>Lid</b> was broken');
});

test('a check shows a NO, and a bank fault as a fault', async () => {
  const { shop, paymentPage } = await openOffice();
  const page = await paymentPage(await shop.checkout());
  expect((await page.press('Check with the bank')).notice).toContain('no such payment');
  shop.bank.failNext('check', 'wrong-seal');
  expect(await page.press('Check with the bank')).toMatchObject({
    status: 502,
    notice: expect.stringContaining('cannot be trusted'),
  });
  expect((await paymentPage({ stamp: 'OTHER' })).status).toBe(404);
});

test.each([
  ['Refund…', 'Yes, refund'],
  ['Continue', 'Yes, record it'],
])('going back to the confirmation after "%s" does not offer it again', async (begin, confirm) => {
  const { shop, page } = await paid();
  const confirmation = await page.press(begin, { amount: '1' });
  await confirmation.press(confirm);
  const { text } = await shop.agent.get(pathOf(confirmation.url)).expect(409);
  expect(text).toContain('Nothing more was sent');
  expect(text).not.toContain(confirm);
});

describe.each([
  ['Refund…', 'Yes, refund'],
  ['Continue', 'Yes, record it'],
])('two clerks who each confirm 199,00 after "%s" make one refund,', (begin, confirm) => {
  async function twoPages(authorize) {
    const { shop, paymentPage } = await openOffice({ authorize });
    const visit = await shop.paid();
    const ask = async () => (await paymentPage(visit)).press(begin, { amount: '199' });
    return { pages: [await ask(), await ask()], refunds: async () => (await shop.payment(visit)).refunds };
  }
  const toldOf = (who) => new RegExp(`^${who} entered a refund of 199,00 SEK at .*Nothing more was sent`);

  test.each(['Second', 'First'])('and the second, logged in as %s, is told who made it', async (second) => {
    let clerk = 'First';
    const { pages, refunds } = await twoPages(() => clerk);
    expect((await pages[0].press(confirm)).status).toBe(200);
    clerk = second;
    expect(await pages[1].press(confirm)).toMatchObject({
      status: 409,
      notice: expect.stringMatching(toldOf('First')),
    });
    expect(await refunds()).toHaveLength(1);
  });

  test('also at the same moment', async () => {
    let posts = 0;
    const { pages, refunds } = await twoPages(({ method }) => `Clerk ${method === 'POST' ? ++posts : 0}`);
    const answers = await Promise.all(pages.map((page) => page.press(confirm)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
    expect(answers.find(({ status }) => status === 409).notice).toMatch(toldOf('Clerk \\d'));
    expect(await refunds()).toHaveLength(1);
  });
});
