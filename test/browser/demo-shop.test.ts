import { describeInChromium, press, shown } from '../support/browser';
import { startDemo } from '../support/child';
import { listen, tempFolder } from '../support/cleanup';

const PHONE = { viewport: { width: 360, height: 740 } };
const fitsScreen = (page) => page.evaluate('document.documentElement.scrollWidth <= innerWidth');

async function goToBank(page, demo) {
  await page.goto(demo.url);
  await press(page, 'Add Dark roast coffee');
  await press(page, 'Add Oat biscuits');
  await page.getByRole('link', { name: 'Basket (2)' }).click();
  await press(page, 'Place the order');
  await press(page, 'Pay with Nordea');
}

async function signIn(page, demo) {
  await page.goto(`${demo.url}/staff`);
  await page.getByLabel('Password').fill(demo.password);
  await press(page, 'Sign in');
}

describeInChromium('the demo shop', (newPage) => {
  test('on a phone, a buyer fills a basket, pays on another site, and is still known on the receipt', async () => {
    const [demo, page] = await Promise.all([startDemo(), newPage(PHONE)]);
    await goToBank(page, demo);
    expect(await shown(page, 'This is a simulator')).toContain('Payment of 208,50 SEK');
    expect([new URL(demo.url).hostname, new URL(page.url()).hostname, await fitsScreen(page)]).toEqual([
      'localhost',
      '127.0.0.1',
      true,
    ]);
    await press(page, 'Pay');
    expect(await shown(page, 'Receipt for order 1001')).toContain('Your order: Paid');
    expect(await fitsScreen(page)).toBe(true);
  });

  test('after a cancel and a reject, the buyer can still pay', async () => {
    const [demo, page] = await Promise.all([startDemo(), newPage()]);
    await goToBank(page, demo);
    for (const [button, news] of [
      ['Cancel', 'You cancelled'],
      ['Reject', 'The bank rejected'],
    ]) {
      await press(page, button);
      expect(await shown(page, news)).toContain('Not paid yet');
      await press(page, 'Pay with Nordea');
    }
    await press(page, 'Pay');
    expect(await shown(page, 'Receipt')).toContain('Your order: Paid');
  });

  test('without JavaScript, buttons lead there and back', async () => {
    const [demo, page] = await Promise.all([startDemo(), newPage({ javaScriptEnabled: false })]);
    await goToBank(page, demo);
    for (const button of ['Continue to Nordea', 'Pay', 'Back to the shop']) await press(page, button);
    expect(await shown(page, 'Receipt')).toContain('Your order: Paid');
  });

  test('Back from the bank leads to the order, not to the bank again', async () => {
    const [demo, page] = await Promise.all([startDemo(), newPage()]);
    await goToBank(page, demo);
    await shown(page, 'This is a simulator');
    await page.goBack();
    expect(page.url()).toBe(`${demo.url}/orders/1001`);
  });

  test('a buyer who pays and closes the window sees the order turn paid, also across a restart', async () => {
    const folder = tempFolder();
    const [first, page] = await Promise.all([startDemo({}, folder), newPage()]);
    await goToBank(page, first);
    await press(page, 'Pay, then close the window');
    await shown(page, 'the window is closed');
    await first.stop();
    await page.goto(`${(await startDemo({}, folder)).url}/orders/1001`);
    expect(await shown(page, 'Receipt')).toContain('Your order: Paid');
  });

  test('money for an order that was cancelled in another tab goes to review', async () => {
    const [demo, page] = await Promise.all([startDemo(), newPage()]);
    await goToBank(page, demo);
    const tab = await page.context().newPage();
    await tab.goto(`${demo.url}/orders/1001`);
    await press(tab, 'Cancel the order');
    await shown(tab, 'Cancelled');
    await press(page, 'Pay');
    expect(await shown(page, 'we must look at it')).toContain('Your order: Cancelled');
  });

  test('the back office refuses a visitor, and lets staff check and refund by keyboard on a phone', async () => {
    const [demo, page] = await Promise.all([startDemo(), newPage(PHONE)]);
    await goToBank(page, demo);
    await press(page, 'Pay');
    await shown(page, 'Receipt');
    expect((await page.goto(`${demo.url}/admin/payments`)).status()).toBe(403);

    await signIn(page, demo);
    await page.getByRole('link', { name: '1001' }).press('Enter');
    await page.getByRole('button', { name: 'Check with the bank' }).press('Enter');
    await shown(page, 'The bank says that this is paid');
    await page.getByLabel('Amount (SEK)').first().fill('120,50 kr');
    await page.keyboard.press('Enter');
    await page.getByRole('button', { name: 'Yes, refund' }).dblclick();
    await shown(page, 'Refund requested');
    await page.reload();
    expect(await shown(page, 'Refund succeeded')).toMatch(/Refunded: 120,50.SEK. Left to refund: 88,00.SEK/);
    expect(await fitsScreen(page)).toBe(true);
  });

  test("a refund in the back office changes the shop's own order", async () => {
    const [demo, page] = await Promise.all([startDemo(), newPage()]);
    await goToBank(page, demo);
    await press(page, 'Pay');
    await shown(page, 'Receipt');
    await signIn(page, demo);
    for (const [amount, status] of [
      ['8,50', 'Partly refunded'],
      ['200', 'Refunded'],
    ]) {
      await page.goto(`${demo.url}/admin/payments`);
      await page.getByRole('link', { name: '1001' }).click();
      await page.getByLabel('Amount (SEK)').first().fill(amount);
      await press(page, 'Refund…');
      await press(page, 'Yes, refund');
      await shown(page, 'The refund succeeded');
      await page.goto(`${demo.url}/orders/1001`);
      expect(await shown(page, 'Your order')).toContain(`Your order: ${status}`);
    }
    expect(await shown(page, 'sent back to you')).not.toContain('Thank you');
  });

  test("a form on another port cannot use the operator's session", async () => {
    const [demo, page] = await Promise.all([startDemo(), newPage()]);
    await signIn(page, demo);
    await shown(page, 'Nothing needs a person');
    const form = `<form method=post action="${demo.url}/admin/payments/check"><button>Go</button></form>`;
    const { url } = await listen((req, res) => res.setHeader('Content-Type', 'text/html').end(form));
    await page.goto(url.replace('127.0.0.1', 'localhost'));
    await press(page, 'Go');
    expect(await shown(page, 'That did not work')).toContain('ERR_NORDEA_CROSS_SITE');
  });
});
