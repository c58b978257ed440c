import helmet from 'helmet';
import { describeInChromium, shown } from '../support/browser';
import { listen } from '../support/cleanup';
import { openShop, ORDER } from '../support/shop';

describeInChromium('the form page', (newPage) => {
  test("after helmet's defaults, it submits itself and survives the bank's redirect to another host", async () => {
    const front = await listen((req, res) => res.writeHead(307, { Location: shop.bank.endpoints.pay }).end());
    const mount = (app, { router, pay }) =>
      app
        .use(helmet())
        .use('/pay', router)
        .get('/', (req, res) => pay(res, ORDER));
    const shop = await openShop({ mount, endpoints: { pay: front.url.replace('127.0.0.1', 'localhost') } });
    const page = await newPage();
    await page.goto(shop.url, { waitUntil: 'commit' });
    expect(await shown(page, 'This is a simulator')).toContain('899,00 SEK');
  });
});
