import { FINDING_KINDS } from '../../src/books/findings';
import { en } from '../../src/back-office/books/texts-en';
import { sv } from '../../src/back-office/books/texts-sv';
import { camt, entry, referenceOf } from '../books/camt';
import { describeInChromium, flawsOf, press, shown } from '../support/browser';
import { startDemo } from '../support/child';
import { openOffice } from '../support/office';
import { DAY, gate, ORDER } from '../support/shop';

async function upload(page, buffers, texts = en) {
  await page
    .getByLabel(texts.statement)
    .setInputFiles(
      [buffers].flat().map((buffer, n) => ({ name: `${n}.NDA`, mimeType: 'text/plain', buffer })),
    );
  await page.getByRole('button', { name: texts.compare }).click({ noWaitAfter: true });
}

async function flawsWhenUnfolded(page, name) {
  await page.waitForLoadState();
  await page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))");
  return flawsOf(page, name);
}

/** Ten days of trade, and a statement with a difference of every kind. */
async function troubledShop() {
  const { shop } = await openOffice();
  const { nordea, bank } = shop;
  bank.failNext('repay', '500');
  await nordea.refund({ stamp: (await shop.paid()).stamp, idempotencyKey: 'a' });
  const sales = [];
  for (let n = 0; n < 10; n++, shop.advance(DAY))
    sales.push(await shop.paid({ orderId: String(1001 + n), amountMinor: 19900 + (n % 4) * 35000 }));
  const refundOf = (n) => ({ stamp: sales[n].stamp, amountMinor: 12050, idempotencyKey: 'a' });
  await nordea.refund(refundOf(0));
  await nordea.recordRefund(refundOf(1));
  bank.failNext('repay', 'drop-after');
  await nordea.refund(refundOf(2));
  await shop.paid({ orderId: 'euro', currency: 'EUR', amountMinor: 4500 });
  const [lost, unpaid, missing, other] = await Promise.all(
    ['lost', 'unpaid', 'missing', 'other'].map((orderId) => shop.checkout({ ...ORDER, orderId })),
  );
  lost.abandon({ paid: true });
  for (const visit of [missing, other]) await shop.confirm(visit);
  shop.advance(10 * DAY);
  const rows = [
    [unpaid.form.NB_DB_REF, '899,00'],
    [other.form.NB_DB_REF, '89,00'],
    [sales[8].form.NB_DB_REF, '199,00'],
    [sales[9].form.NB_DB_REF, '-50,00'],
    ['7924705779738', '350,00'],
  ].map(([reference, amount]) => `2027/03/22;${amount};;;Köparen;;${reference};;;SEK;\r\n`);
  const csv = String(bank.statement()).replace(/[\d,]*;SEK;/g, ';SEK;') + rows.join('');
  const reversal = entry('2027-03-25', -124900, referenceOf(sales[7].form.NB_DB_REF), { reversal: true });
  const oneDay = camt('2027-03-25', '2027-03-25', [reversal]);
  return { shop, statement: [csv, oneDay].map((file) => Buffer.from(file)) };
}

describeInChromium('the books', (newPage) => {
  test('a refund whose answer was lost is settled from its finding', async () => {
    const [{ shop }, page] = await Promise.all([openOffice(), newPage()]);
    const { stamp } = await shop.paid();
    shop.bank.failNext('repay', 'drop-after');
    await page.goto(`${shop.url}/admin/payments/payment?stamp=${stamp}`);
    await press(page, 'Refund…');
    await press(page, 'Yes, refund');
    await shown(page, 'Settle the unknown refund');

    await page.getByRole('link', { name: 'Books' }).click();
    await upload(page, shop.bank.statement({ format: 'camt053' }));
    expect(await shown(page, '1 of 2 agree')).toContain('Unknown refunds that were made (1)');
    const [tab] = await Promise.all([
      page.context().waitForEvent('page'),
      press(page, 'Settle as succeeded…'),
    ]);
    await press(tab, 'Yes, it succeeded');
    expect(await shown(tab, 'Refund succeeded')).toMatch(/Refunded: 899,00.SEK/);

    await upload(page, shop.bank.statement());
    await shown(page, '2 of 2 agree');
    expect([shop.sent('repay').length, await shop.reasons()]).toEqual([1, []]);
  });

  test('progress is shown while the audit runs, and gone when it ends', async () => {
    const held = gate();
    const [{ shop }, page] = await Promise.all([
      openOffice({ onPaid: () => held.opened, handlerWaitMs: 30_000 }),
      newPage(),
    ]);
    (await shop.checkout()).abandon({ paid: true });
    await page.goto(`${shop.url}/admin/payments/books`);
    await upload(page, shop.bank.statement());
    await page.locator('.progress:visible', { hasText: 'Checking with the bank… 0 / 1' }).waitFor();
    await page.locator('.progress').nth(1).waitFor({ state: 'attached' });
    expect(await page.locator('.progress:visible').count()).toBe(1);
    held.open();
    expect(await shown(page, 'Payments that were found')).not.toContain('Checking with the bank');
  });

  test.each([
    ['en', en],
    ['sv', sv],
  ])('in %s, the pages fit and axe finds no fault', async (lang, texts) => {
    const [{ shop, statement }, page] = await Promise.all([troubledShop(), newPage()]);
    await page.goto(`${shop.url}/admin/payments/books?lang=${lang}`);
    expect(await flawsWhenUnfolded(page, `books-${lang}-month`)).toEqual([]);

    await upload(page, Buffer.from('%PDF-1.7'), texts);
    await shown(page, 'The file is a PDF');
    expect(await flawsWhenUnfolded(page, `books-${lang}-refusal`)).toEqual([]);

    await upload(page, statement, texts);
    const text = await shown(page, texts.kinds.recovered[0]);
    for (const kind of FINDING_KINDS) expect(text).toContain(`${texts.kinds[kind][0]} (1)`);
    expect(await flawsWhenUnfolded(page, `books-${lang}-audit`)).toEqual([]);
  });

  test("the demo's Books page links to the simulator's statement", async () => {
    const [demo, page] = await Promise.all([startDemo(), newPage()]);
    await page.goto(`${demo.url}/staff`);
    await page.getByLabel('Password').fill(demo.password);
    await press(page, 'Sign in');
    await page.getByRole('link', { name: 'Books' }).click();
    const file = await fetch(
      await page.getByRole('link', { name: 'Get the statement' }).getAttribute('href'),
    );
    await upload(page, Buffer.from(await file.arrayBuffer()));
    expect(await shown(page, 'No row is ours')).toMatch(/Rows that are not ours\s+6/);
  });
});
