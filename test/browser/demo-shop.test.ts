import { describeInChromium, press, shown } from '../support/browser';
import { startDemo } from '../support/child';
import { listen, tempFolder } from '../support/cleanup';

const PHONE = { viewport: { width: 360, height: 740 } };
const fitsScreen = (page) => page.evaluate('document.documentElement.scrollWidth <= innerWidth');

const follow = (page, name) => page.getByRole('link', { name, exact: true }).click();

async function placeOrder(page, demo) {
  await page.goto(demo.url);
  await press(page, 'Add Dark roast coffee');
  await press(page, 'Add Oat biscuits');
  await page.getByRole('link', { name: 'Basket (2)' }).click();
  await page.getByLabel('Address').fill('Storgatan 1, Umeå');
  await press(page, 'Place the order');
}

async function goToBank(page, demo) {
  await placeOrder(page, demo);
  await press(page, 'Pay with Nordea');
}

async function signIn(page, demo, role = 'Owner') {
  await page.goto(`${demo.url}/staff`);
  await page.getByLabel(role).check();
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
    expect(await shown(page, 'Receipt for order 1001')).toContain('Status: Paid');
    expect(await fitsScreen(page)).toBe(true);
  });

  test('after Back, a cancel and a reject, the buyer can still pay', async () => {
    const [demo, page] = await Promise.all([startDemo(), newPage()]);
    await goToBank(page, demo);
    await shown(page, 'This is a simulator');
    await page.goBack();
    expect(page.url()).toBe(`${demo.url}/orders/1001`);
    await press(page, 'Pay with Nordea');
    for (const [button, news] of [
      ['Cancel', 'You cancelled'],
      ['Reject', 'The bank rejected'],
    ]) {
      await press(page, button);
      expect(await shown(page, news)).toContain('Not paid yet');
      await press(page, 'Pay with Nordea');
    }
    await press(page, 'Pay');
    expect(await shown(page, 'Receipt')).toContain('Status: Paid');
  });

  test('without JavaScript, buttons lead there and back', async () => {
    const [demo, page] = await Promise.all([startDemo(), newPage({ javaScriptEnabled: false })]);
    await goToBank(page, demo);
    for (const button of ['Continue to Nordea', 'Pay', 'Back to the shop']) await press(page, button);
    expect(await shown(page, 'Receipt')).toContain('Status: Paid');
  });

  test('a buyer who pays and closes the window sees the order turn paid, also across a restart', async () => {
    const folder = tempFolder();
    const [first, page] = await Promise.all([startDemo({}, folder), newPage()]);
    await goToBank(page, first);
    await press(page, 'Pay, then close the window');
    await shown(page, 'the window is closed');
    await first.stop();
    await page.goto(`${(await startDemo({}, folder)).url}/orders/1001`);
    expect(await shown(page, 'Receipt')).toContain('Status: Paid');
  });

  test('money for an order that was cancelled in another tab goes to review, where each role may do its own', async () => {
    const [demo, page] = await Promise.all([startDemo(), newPage()]);
    await goToBank(page, demo);
    const tab = await page.context().newPage();
    await tab.goto(`${demo.url}/orders/1001`);
    await press(tab, 'Cancel the order');
    await shown(tab, 'Cancelled');
    await press(page, 'Pay');
    expect(await shown(page, 'we must look at it')).toContain('Status: Cancelled');
    const [, caseUrl] = await demo.printed(/To the staff: [^]*?(http\S+stamp=\w+)/);

    for (const [role, offered] of Object.entries({
      Bookkeeper: [0, 0, 1],
      Support: [0, 1, 0],
      Owner: [1, 1, 1],
    })) {
      await signIn(page, demo, role);
      await shown(page, 'Needs a person');
      await page.goto(caseUrl);
      const offers = [/^Accept the payment/, /^Refund…$/, /^Books$/].map((text) =>
        page.locator('a, button').getByText(text).count(),
      );
      expect([role, await Promise.all(offers)]).toEqual([role, offered]);
    }
    expect(await shown(page, 'takes no payment for the order now')).toMatch(/1 × coffee[^]*Storgatan 1/);
    await page.getByRole('link', { name: 'Open the order in the shop' }).first().click();
    await shown(page, 'Status: Cancelled');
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

  test('htmx, Turbo and payWithNordea each lead to the bank, and each shows a refusal', async () => {
    const [demo, page] = await Promise.all([startDemo(), newPage()]);
    await placeOrder(page, demo);
    const tabs = [];
    for (const way of ['htmx', 'Turbo', 'payWithNordea']) {
      await follow(page, way);
      await page.waitForURL(`**/orders/1001?way=${way}`);
      const tab = await page.context().newPage();
      // Or the page would reload by itself when the order is cancelled.
      await tab.route('**/watch.js', (route) => route.abort());
      await tab.goto(page.url());
      tabs.push(tab);
      const sent = page.waitForRequest(/\/pay\/checkout/);
      await press(page, 'Pay with Nordea');
      expect((await sent).isNavigationRequest()).toBe(false);
      await press(page, 'Cancel');
      await shown(page, 'You cancelled');
    }
    await press(page, 'Cancel the order');
    await shown(page, 'Status: Cancelled');
    for (const tab of tabs) {
      await press(tab, 'Pay with Nordea');
      await shown(tab, 'This order cannot be paid');
      expect(await tab.locator('header').count()).toBe(1);
    }
  });

  test('in Swedish, someone else pays for a ticket by its link, and the buyer erases the address', async () => {
    const [demo, page, other] = await Promise.all([startDemo(), newPage(), newPage({ locale: 'sv-SE' })]);
    await page.goto(demo.url);
    await follow(page, 'Svenska');
    await press(page, 'Köp Biljett till provning');
    await follow(page, 'Varukorg (1)');
    await page.getByLabel('Adress').fill('Storgatan 1');
    await press(page, 'Beställ');
    await shown(page, 'reserverar vi ordern i 15 minuter');
    const link = await page.getByRole('link', { name: 'betallänk' }).getAttribute('href');
    await press(page, 'Betala med Nordea');
    await shown(page, 'This is a simulator');

    await other.goto(link);
    expect(await shown(other, 'Betala din order')).toMatch(/250,00.SEK/);
    await press(other, 'Betala med Nordea');
    await press(other, 'Pay');
    expect(await shown(other, 'Kvitto för order 1001')).not.toContain('Storgatan');

    await page.goto(`${demo.url}/staff`);
    await page.getByLabel('Lösenord').fill(demo.password);
    await press(page, 'Logga in');
    await follow(page, '1001');
    await shown(page, 'Storgatan 1');
    const paymentUrl = page.url();
    await page.goto(`${demo.url}/orders/1001`);
    await press(page, 'Radera adressen');
    await page.getByText('Storgatan').waitFor({ state: 'detached' });
    await page.goto(paymentUrl);
    expect(await shown(page, '250,00')).not.toContain('Storgatan');
    await page.goto(`${demo.url}/metrics`);
    await shown(page, 'nordea_events_total{event="metadata_erased"} 1');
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
      await page.getByLabel('Note').fill(`Broken, ${status}`);
      await press(page, 'Yes, refund');
      expect(await shown(page, 'The refund succeeded')).toContain(`Broken, ${status}`);
      await page.goto(`${demo.url}/orders/1001`);
      expect(await shown(page, 'Status')).toContain(`Status: ${status}`);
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
