import { load } from 'cheerio/slim';
import { backOffice } from 'express-nordea-epayment/back-office';
import { openShop, pathOf } from './shop';

/** A shop with a back office, and an operator who follows its links and submits its forms as a browser would. */
export async function openOffice({
  authorize = () => 'Operator',
  before = [],
  office = {},
  ...options
} = {}) {
  const mount = (app, nordea) =>
    app
      .use('/pay', nordea.router)
      .use('/admin/payments', ...before, backOffice(nordea, { authorize, locale: 'en', ...office }));
  const shop = await openShop({ mount, ...options });

  async function pageAt(url, sent = shop.agent.get(pathOf(url))) {
    const { status, headers, text } = await sent;
    if (status === 303) return pageAt(new URL(headers.location, url).href);
    const $ = load(text);
    const plain = (selector) => $(selector).text().replace(/\s+/g, ' ').trim();
    const labelled = (tag, label) => {
      const found = $(tag).filter((_, element) => $(element).text().trim() === label);
      if (found.length === 0) throw new Error(`No ${tag} "${label}" in: ${plain('main')}`);
      return found.first();
    };
    return {
      ...{
        $,
        status,
        headers,
        url,
        text: plain('main'),
        notice: plain('.notice'),
        attention: plain('.attention'),
      },
      orders: $('tbody a')
        .toArray()
        .map((link) => $(link).text()),
      buttons: $('main button')
        .toArray()
        .map((button) => $(button).text()),
      follow: (label) => pageAt(new URL(labelled('a', label).attr('href'), url).href),
      press(label, typed = {}) {
        const button = labelled('button', label);
        const form = button.closest('form');
        const named = [
          ...form.find('input:not([type=radio])').toArray(),
          ...button.filter('[name]').toArray(),
        ];
        const fields = {
          ...Object.fromEntries(named.map(({ attribs }) => [attribs.name, attribs.value ?? ''])),
          ...typed,
        };
        const action = new URL(form.attr('action'), url);
        if (form.attr('method') === 'get')
          return pageAt(new URL(`?${new URLSearchParams(fields)}`, action).href);
        return pageAt(
          action.href,
          shop.agent.post(pathOf(action)).set('Sec-Fetch-Site', 'same-origin').type('form').send(fields),
        );
      },
    };
  }

  const visit = (path = '') => pageAt(`${shop.url}/admin/payments${path}`);
  return { shop, visit, paymentPage: ({ stamp }) => visit(`/payment?stamp=${stamp}`) };
}
