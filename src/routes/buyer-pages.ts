import type { Request, Response } from 'express';
import type { Payment } from '../payments/payment';
import type { Fields } from '../protocol/message';
import { hiddenInputs, html } from '../web/html';
import { languageOf, showAmount } from '../web/language';
import { AUTO_SUBMIT, pageSender } from '../web/page';
import type { Pages } from './options';

const STYLE =
  ':root{color-scheme:light dark}body{font:1.1rem/1.5 system-ui,sans-serif;max-width:32rem;margin:12vh auto;' +
  'padding:0 1.25rem;overflow-wrap:anywhere}h1{font-size:1.6rem;line-height:1.2}button{font:inherit;' +
  'padding:.6rem 1.2rem}dl{display:grid;grid-template-columns:max-content 1fr;gap:.25rem 1.5rem}dd{margin:0}';

const TEXTS = {
  sv: {
    form: ['Vidare till Nordea', 'Du skickas nu till banken för att betala.'],
    paid: ['Tack för din betalning', 'Banken har bekräftat betalningen.'],
    cancelled: [
      'Betalningen avbröts',
      'Om du ändå hann betala hittar vi betalningen. Annars kan du försöka igen.',
    ],
    rejected: [
      'Betalningen gick inte igenom',
      'Banken avvisade betalningen. Du kan försöka igen från butiken.',
    ],
    pending: [
      'Vi väntar på banken',
      'Om du har betalat behöver du inte betala igen. Ladda om sidan om en stund.',
    ],
    review: [
      'Vi granskar din betalning',
      'Pengarna har kommit fram, men butiken behöver granska dem. Betala inte igen.',
    ],
    button: 'Fortsätt till Nordea',
    order: 'Order',
    amount: 'Belopp',
    reference: 'Referens',
    back: 'Tillbaka till butiken',
  },
  en: {
    form: ['On to Nordea', 'You are being sent to the bank to pay.'],
    paid: ['Thank you for your payment', 'The bank has confirmed the payment.'],
    cancelled: [
      'The payment was cancelled',
      'If you did pay after all, we will find it. If not, you can try again.',
    ],
    rejected: [
      'The payment did not go through',
      'The bank rejected the payment. You can try again from the shop.',
    ],
    pending: [
      'Waiting for the bank',
      'If you have paid, there is no need to pay again. Reload this page in a while.',
    ],
    review: [
      'We are reviewing your payment',
      'The money has arrived, but the shop must look at it. Do not pay again.',
    ],
    button: 'Continue to Nordea',
    order: 'Order',
    amount: 'Amount',
    reference: 'Reference',
    back: 'Back to the shop',
  },
} as const;

const sendSelfSubmitting = pageSender({ style: STYLE, script: AUTO_SUBMIT });
const sendPlain = pageSender({ style: STYLE });

/** Section 1.3 forbids frames, hence the target. */
export function sendForm(res: Response, payment: Payment, action: string, fields: Fields): void {
  const lang = payment.locale ?? languageOf(res.req);
  const [title, text] = TEXTS[lang].form;
  const body = html`<main><h1>${title}</h1><p>${text}</p>
<form method="post" action="${action}" target="_top">${hiddenInputs(fields)}
<button type="submit">${TEXTS[lang].button}</button></form></main>`;
  sendSelfSubmitting(res, { lang, title, body });
}

export function defaultPage(page: keyof Pages) {
  return (req: Request, res: Response, payment: Payment): void => {
    const lang = payment.locale ?? languageOf(req);
    const texts = TEXTS[lang];
    const [title, text] = texts[page];
    const body = html`<main><h1>${title}</h1><p>${text}</p>
<dl><dt>${texts.order}</dt><dd>${payment.orderId}</dd>
<dt>${texts.amount}</dt><dd>${showAmount(payment.amountMinor, payment.currency)}</dd>
<dt>${texts.reference}</dt><dd>${payment.reference}</dd></dl>
<p><a href="/">${texts.back}</a></p></main>`;
    sendPlain(res, { lang, title, body });
  };
}
