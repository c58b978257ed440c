import { createHash } from 'node:crypto';
import { csrfSync } from 'csrf-sync';
import express5 from 'express';
import session from 'express-session';
import express4 from 'express4';
import helmet from 'helmet';
import request from 'supertest';
import { confirmationOf } from '../support/sealed';
import { openShop, ORDER, pathOf } from '../support/shop';

const sessions = () =>
  session({ secret: 's', resave: false, saveUninitialized: true, cookie: { sameSite: 'lax' } });

describe.each([
  ['Express 4', express4],
  ['Express 5', express5],
])('%s', (_, express) => {
  const shopAfter = (middleware, options?) =>
    openShop({
      framework: express,
      mount: (app, { router }) => app.use('/pay', ...middleware, router),
      ...options,
    });

  describe.each([
    ['no body parser', []],
    ['urlencoded, simple', [express.urlencoded({ extended: false })]],
    ['urlencoded, extended', [express.urlencoded({ extended: true })]],
    ['json', [express.json()]],
    ['raw', [express.raw({ type: '*/*' })]],
    ['text', [express.text({ type: '*/*' })]],
  ])('after %s', (_name, parsers) => {
    test('a padded confirmation pays the order', async () => {
      const shop = await shopAfter(parsers, { simulator: { pad: true, amountFormat: '1 550,00' } });
      const receipt = await (await shop.checkout({ amountMinor: 155000 })).pay();
      expect(receipt.text).toContain('Tack för din betalning');
      expect(shop.onPaid).toHaveBeenCalledTimes(1);
    });

    test.each(['%A0', '%C2%A0'])(
      'an amount grouped with the no-break space %s pays the order',
      async (space) => {
        const shop = await shopAfter(parsers);
        const visit = await shop.checkout({ amountMinor: 155000000 });
        const body = new URLSearchParams(
          confirmationOf(visit.form, { NB_RETURN_DB_AMOUNT: '1\u00a0550\u00a0000,00' }),
        );
        await shop.post('/return', String(body).replaceAll('%C2%A0', space)).expect(303);
        expect(await shop.status(visit)).toBe('paid');
      },
    );

    test('repeated and nested fields are refused', async () => {
      const shop = await shopAfter(parsers);
      const visit = await shop.checkout();
      const body = String(new URLSearchParams(confirmationOf(visit.form)));
      for (const bad of [
        `${body}&NB_PAID=1&NB_PAID=2`,
        ...['NB_PAID', 'NB_RETURN_STAMP'].map((name) => body.replace(name, `${name}[toString]`)),
      ]) {
        expect((await shop.post('/return', bad).expect(400)).body.code).toBe('ERR_NORDEA_BAD_FIELD');
      }
      expect(await shop.status(visit)).toBe('pending');
    });
  });

  test.each([[[]], [[express.json()]]])(
    'order(req) sees the posted form without a form parser: %#',
    async (parsers) => {
      const shop = await shopAfter(parsers, { order: (req) => ({ ...ORDER, orderId: req.body.orderId }) });
      expect((await shop.payment(await shop.checkout({}, { orderId: 'Å 7' }))).orderId).toBe('Å 7');
    },
  );

  test("after helmet, the form page's own policy allows its script, and a form to any host", async () => {
    const shop = await shopAfter([helmet()], { order: () => ORDER });
    const { headers, text } = await shop.post('/checkout');
    const hash = createHash('sha256')
      .update(/<script>(.*)<\/script>/.exec(text)[1])
      .digest('base64');
    expect(headers['content-security-policy']).toContain(`script-src 'sha256-${hash}'`);
    expect(headers['content-security-policy']).toContain("frame-ancestors 'none'");
    expect(headers['content-security-policy']).not.toMatch(/form-action|unsafe/);
    expect(headers).toMatchObject({ 'cache-control': 'no-store', 'x-frame-options': 'DENY' });
    expect(text).toContain('target="_top"');
  });

  test("after express-session, the bank's POSTs set no cookie and the buyer is still logged in", async () => {
    const logIn = (req, res, next) => {
      if (req.path === '/checkout') req.session.user = 'buyer';
      res.cookie('seen', '1');
      next();
    };
    const pages = { paid: (req, res) => res.send(`Hello ${req.session.user}`) };
    const shop = await shopAfter([sessions(), logIn], { pages });
    const { form } = await shop.checkout();
    const crossSite = (url, body = {}) => request(shop.url).post(pathOf(url)).type('form').send(body);

    const answers = [
      await crossSite(form.NB_CANCEL),
      await crossSite(form.NB_REJECT),
      await crossSite(form.NB_RETURN, { NB_PAID: 'refused' }),
      await crossSite(form.NB_RETURN, shop.bank.pay(form)),
    ];
    expect(answers.map(({ status }) => status)).toEqual([303, 303, 400, 303]);
    expect(answers.flatMap(({ headers }) => headers['set-cookie'] ?? [])).toEqual([]);
    expect((await shop.agent.get(pathOf(answers[3].headers.location))).text).toBe('Hello buyer');
  });

  test('beside CSRF middleware, mounted as the docs say, checkout needs a token and the return does not', async () => {
    const csrf = csrfSync({ getTokenFromRequest: (req) => req.body?._csrf });
    const mount = (app, { router }) => {
      app.use(sessions(), express.urlencoded({ extended: false }));
      app.post('/pay/checkout', csrf.csrfSynchronisedProtection);
      app.use('/pay', router);
      app.use(csrf.csrfSynchronisedProtection);
      app.get('/token', (req, res) => res.send(csrf.generateToken(req)));
    };
    const shop = await openShop({ framework: express, mount });
    await expect(shop.checkout()).rejects.toThrow('HTTP 403');
    const visit = await shop.checkout({}, { _csrf: (await shop.agent.get('/token')).text });
    await visit.pay();
    expect(await shop.status(visit)).toBe('paid');
  });

  test.each(['/shop/se/pay', '/shop/se/pay/'])(
    'under a nested path, with baseUrl ending in %s',
    async (path) => {
      const mount = (app, { router }) =>
        app.set('query parser', false).use('/shop', express.Router().use('/:land/pay', router));
      const shop = await openShop({ framework: express, mount, path });
      const visit = await shop.checkout();
      expect(visit.form.NB_RETURN).toBe(`${shop.url}/shop/se/pay/return`);
      expect((await visit.pay()).text).toContain('Tack');
    },
  );

  test('behind a proxy, addresses come from baseUrl and never from a header', async () => {
    const forwarded = (req, res, next) => {
      req.app.set('trust proxy', true);
      Object.assign(req.headers, { host: 'other.example', 'x-forwarded-host': 'other.example' });
      next();
    };
    const shop = await shopAfter([forwarded], { baseUrl: 'https://shop.example/outer/pay' });
    const { form } = await shop.checkout();
    const { headers } = await shop.post('/return', shop.bank.pay(form));
    for (const url of [form.NB_RETURN, form.NB_CANCEL, form.NB_REJECT, headers.location]) {
      expect(url).toMatch(
        /^https:\/\/shop\.example\/outer\/pay\/re|^https:\/\/shop\.example\/outer\/pay\/cancel/,
      );
    }
  });

  test.each([new Error('broken'), undefined, 'route'])(
    'handlers that reject with %p reach the error handler or the log',
    async (thrown) => {
      const broken = () => Promise.reject(thrown);
      await (await shopAfter([], { order: broken })).post('/checkout').expect(500);

      const shop = await shopAfter([], { onPaid: broken, pages: { paid: broken } });
      expect((await (await shop.checkout()).pay()).status).toBe(500);
      expect(shop.logged('error')).toMatchObject([
        { message: expect.stringContaining('onPaid failed'), err: thrown },
      ]);
    },
  );

  test('other paths and methods pass through with their bodies unread', async () => {
    const echo = (req, res) => res.json(req.body ?? {});
    const mount = (app, { router }) =>
      app.use('/pay', router).use(express.urlencoded({ extended: false }), echo);
    const shop = await openShop({ framework: express, mount, order: undefined });
    for (const route of ['/other', '/return/more', '/result', '/checkout']) {
      expect((await shop.post(route, { a: '1' })).body).toEqual({ a: '1' });
    }
    await shop.agent.get('/pay/return').expect(200);
  });

  test("pay() serves the form from the shop's own route", async () => {
    const mount = (app, { router, pay }) =>
      app.post('/pay/checkout', (req, res, next) => pay(res, ORDER).catch(next)).use('/pay', router);
    const shop = await openShop({ framework: express, mount, order: undefined });
    expect(await shop.status(await shop.paid())).toBe('paid');
  });
});
