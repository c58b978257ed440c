import session from 'express-session';
import { describeInChromium, flawsOf, shown } from '../support/browser';
import { listen } from '../support/cleanup';
import { openOffice } from '../support/office';

describeInChromium('a link in webmail, where the cookie is SameSite=Strict,', (newPage) => {
  /** The shop is on localhost and the mail on 127.0.0.1, which to a browser are two sites. */
  async function openMail({ before = [], loggedIn = true } = {}) {
    const visits = [];
    function logIn(req, res, next) {
      visits.push(req.path);
      if (req.path !== '/log-in') return next();
      req.session.staff = 'Clerk';
      res.send('Logged in');
    }
    const sessions = session({
      secret: 's',
      resave: false,
      saveUninitialized: true,
      cookie: { sameSite: 'strict' },
    });
    const [{ shop }, page] = await Promise.all([
      openOffice({ before: [...before, sessions, logIn], authorize: (req) => req.session.staff }),
      newPage(),
    ]);
    const office = `${shop.url.replace('127.0.0.1', 'localhost')}/admin/payments`;
    const { stamp } = await shop.paid();
    const links = `<a href="${office}/payment?stamp=${stamp}">payment</a> <a href="${office}">list</a>`;
    const mail = await listen((req, res) => res.setHeader('Content-Type', 'text/html').end(links));
    if (loggedIn) await page.goto(`${office}/log-in`);
    async function follow(name) {
      await page.goto(mail.url);
      await page.getByRole('link', { name }).click();
    }
    return { page, follow, visits };
  }

  /** As over plain http, and in old browsers. */
  function withoutFetchSite(req, res, next) {
    delete req.headers['sec-fetch-site'];
    next();
  }

  describe.each([
    ['with', []],
    ['without', [withoutFetchSite]],
  ])('%s Sec-Fetch-Site,', (_, before) => {
    test('opens its page, and leaves the clerk logged in', async () => {
      const { page, follow } = await openMail({ before });
      await follow('payment');
      expect(await shown(page, 'Payment for order 1042')).toContain('Clerk');
      expect((await page.reload()).status()).toBe(200);
      await follow('list');
      expect(await shown(page, 'Nothing needs a person')).toContain('Clerk');
    });

    test('refuses a stranger at the second request', async () => {
      const { page, follow, visits } = await openMail({ before, loggedIn: false });
      await follow('payment');
      await shown(page, 'ERR_NORDEA_FORBIDDEN');
      expect(visits).toEqual(['/payment', '/payment']);
    });
  });

  test('goes by a page in which axe finds no flaw', async () => {
    // A 204 leaves the browser where it is.
    const stay = (req, res, next) => (req.query.lang ? res.sendStatus(204) : next());
    const { page, follow } = await openMail({ before: [stay], loggedIn: false });
    await Promise.all([page.waitForResponse((response) => response.status() === 204), follow('payment')]);
    expect(await shown(page, 'Opening the back office')).not.toContain('1042');
    expect(await flawsOf(page, 'office-onward')).toEqual([]);
  });
});
