import { en } from '../../src/back-office/texts-en';
import { sv } from '../../src/back-office/texts-sv';
import { openOffice } from '../support/office';

test('each refusal and fault that is worded in one language is worded in the other', () => {
  for (const table of ['refusals', 'errors']) expect(Object.keys(sv[table])).toEqual(Object.keys(en[table]));
});

test('what a clerk can get wrong is refused in Swedish alone, each with its own words', async () => {
  const { shop, visit } = await openOffice({ office: { may: (req, action) => action !== 'books' } });
  const [open, paid, lost] = [
    await shop.checkout({ orderId: 'open' }),
    await shop.paid(),
    await shop.paid({ orderId: 'lost' }),
  ];
  const done = await shop.nordea.refund({ stamp: paid.stamp, amountMinor: 100, idempotencyKey: 'k' });
  shop.bank.failNext('repay', 'drop-after');
  const unknown = await shop.nordea.refund({ stamp: lost.stamp, idempotencyKey: 'k' });
  const refund = { stamp: paid.stamp, seen: 1, amount: 1 };
  const settle = { stamp: lost.stamp, refundId: unknown.id, outcome: 'succeeded' };
  const slips = [
    ['books', {}],
    ['payment', { stamp: 'å' }],
    ['payment', { stamp: 'NOSUCH' }],
    ['dismiss', { id: `${paid.stamp}.review` }],
    ['accept', { stamp: paid.stamp }],
    ['refund', { ...refund, amount: 'all' }],
    ['refund', { ...refund, amount: '1.000' }],
    ['refund', { ...refund, amount: 899 }],
    ['refund', { ...refund, seen: 0 }],
    ['refund', { ...refund, seen: 2 }],
    ['refund', { ...refund, seen: '' }],
    ['refund', { ...refund, stamp: lost.stamp }],
    ['refund', { stamp: open.stamp, seen: 0, amount: 1 }],
    ['record', { ...refund, bankId: 'a&b' }],
    ['settle', { ...settle, outcome: '' }],
    ['settle', { ...settle, refundId: 'other' }],
    ['settle', { ...settle, bankId: (await shop.payment(lost)).bankId }],
    ['settle', { stamp: paid.stamp, refundId: done.id, outcome: 'failed', correct: true }],
    ['', { from: 'i går' }],
  ];
  const said = new Set();
  for (const [page, query] of slips) {
    const { $ } = await visit(`/${page}?${new URLSearchParams({ lang: 'sv', ...query })}`);
    expect([page, $('[role=alert]').length, $('[role=alert] [lang=en]').text()]).toEqual([page, 1, '']);
    said.add($('[role=alert]').text());
  }
  expect(said.size).toBe(slips.length);
});
