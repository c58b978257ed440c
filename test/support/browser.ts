import { chromium } from 'playwright-core';
import { afterTest } from './cleanup';

const ARGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];
const ONLY_LOOPBACK = '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1';

export function launchChromium(executablePath = process.env.TEST_CHROMIUM) {
  return chromium.launch({ executablePath, args: [...ARGS, ONLY_LOOPBACK] });
}

/** `body` gets a function that opens a page in a fresh profile. A page that breaks its own policy fails the test. */
export function describeInChromium(name, body) {
  (process.env.TEST_CHROMIUM ? describe : describe.skip)(name, () => {
    let browser;
    beforeAll(async () => (browser = await launchChromium()));
    afterAll(() => browser.close());
    body(async (options) => {
      const context = await browser.newContext({ locale: 'en-GB', ...options });
      const page = await context.newPage();
      const complaints = [];
      page.on(
        'console',
        (message) => /Content Security Policy/.test(message.text()) && complaints.push(message.text()),
      );
      page.on('pageerror', (error) => complaints.push(error.message));
      afterTest(async () => {
        await context.close();
        expect(complaints).toEqual([]);
      });
      return page;
    });
  });
}

export const press = (page, name) => page.getByRole('button', { name, exact: true }).click();

/** Waits for the text, and gives all that the page then says. */
export async function shown(page, text) {
  await page.getByText(text).first().waitFor();
  return page.locator('body').innerText();
}
