const en = {
  form: ['On to Nordea', 'You are being sent to the bank to pay.'],
  onward: ['Back to the shop', 'One moment.'],
  paid: ['Thank you for your payment', 'The bank has confirmed the payment.'],
  cancelled: ['The payment was cancelled', 'If you did pay after all, we will find the payment.'],
  rejected: ['The payment did not go through', 'The bank rejected the payment.'],
  pending: [
    'Waiting for the bank',
    'If you have paid, there is no need to pay again. This page updates itself.',
  ],
  review: [
    'We are reviewing your payment',
    'The money has arrived, but the shop must look at the payment. Do not pay again.',
  ],
  refunded: ['The payment was refunded', 'All of the money has been sent back to you.'],
  sealed: [
    'Your payment is made',
    'The bank has confirmed it, but the shop cannot show your order just now. Do not pay again. Contact the shop if you hear nothing.',
  ],
  unconfirmed: [
    'We cannot show your payment just now',
    'If you have paid, do not pay again: the shop asks the bank about every payment. Contact the shop if you hear nothing.',
  ],
  link: ['Pay your order', 'You pay in your Nordea internet bank.'],
  gone: [
    'This order cannot be paid',
    'It may be paid already, cancelled or sold out, or its time may have run out. Go back to the shop.',
  ],
  settled: ['This order is closed', 'It has already been paid, refunded or finished in another way.'],
  changed: ['The order has just changed', 'Go back to the shop, look it over, and pay from there.'],
  tooMany: ['Too many attempts', 'This order can take no more attempts at payment. Make a new order.'],
  badAddress: ['The link is incomplete', 'Open the link again, or copy all of it.'],
  badReturn: [
    "We could not read the bank's answer",
    'If you have paid, do not pay again: the shop asks the bank about every payment. Contact the shop if you hear nothing.',
  ],
  trouble: [
    'The payment cannot be started just now',
    'Try again in a while. Contact the shop if it goes on.',
  ],
  pay: 'Pay with Nordea',
  toBank: 'Continue to Nordea',
  tryAgain: 'Try again',
  go: 'Continue',
  order: 'Order',
  amount: 'Amount',
  received: 'Received',
  reference: 'Reference',
  paidAt: 'Paid',
  refund: 'Refunded',
  back: 'Back to the shop',
};

const sv: typeof en = {
  form: ['Vidare till Nordea', 'Du skickas nu till banken för att betala.'],
  onward: ['Tillbaka till butiken', 'Ett ögonblick.'],
  paid: ['Tack för din betalning', 'Banken har bekräftat betalningen.'],
  cancelled: ['Betalningen avbröts', 'Om du ändå hann betala hittar vi betalningen.'],
  rejected: ['Betalningen gick inte igenom', 'Banken avvisade betalningen.'],
  pending: [
    'Vi väntar på banken',
    'Om du har betalat behöver du inte betala igen. Sidan uppdateras av sig själv.',
  ],
  review: [
    'Vi granskar din betalning',
    'Pengarna har kommit fram, men butiken behöver titta på betalningen. Betala inte igen.',
  ],
  refunded: ['Betalningen är återbetald', 'Hela beloppet har skickats tillbaka till dig.'],
  sealed: [
    'Din betalning är gjord',
    'Banken har bekräftat den, men butiken kan inte visa din order just nu. Betala inte igen. Kontakta butiken om du inte hör något.',
  ],
  unconfirmed: [
    'Vi kan inte visa din betalning just nu',
    'Betala inte igen om du redan har betalat: butiken frågar banken om varje betalning. Kontakta butiken om du inte hör något.',
  ],
  link: ['Betala din order', 'Du betalar i din internetbank hos Nordea.'],
  gone: [
    'Ordern går inte att betala',
    'Den kan redan vara betald, makulerad eller slutsåld, eller så har tiden gått ut. Gå tillbaka till butiken.',
  ],
  settled: ['Ordern är avslutad', 'Den är redan betald, återbetald eller avslutad på annat sätt.'],
  changed: ['Ordern har just ändrats', 'Gå tillbaka till butiken, se över den och betala därifrån.'],
  tooMany: ['För många försök', 'Det går inte att göra fler betalningsförsök för ordern. Gör en ny order.'],
  badAddress: ['Länken är ofullständig', 'Öppna länken igen, eller kopiera hela.'],
  badReturn: [
    'Vi kunde inte läsa bankens svar',
    'Betala inte igen om du redan har betalat: butiken frågar banken om varje betalning. Kontakta butiken om du inte hör något.',
  ],
  trouble: [
    'Betalningen går inte att starta just nu',
    'Försök igen om en stund. Kontakta butiken om det fortsätter.',
  ],
  pay: 'Betala med Nordea',
  toBank: 'Fortsätt till Nordea',
  tryAgain: 'Försök igen',
  go: 'Fortsätt',
  order: 'Order',
  amount: 'Belopp',
  received: 'Mottaget',
  reference: 'Referens',
  paidAt: 'Betald',
  refund: 'Återbetalat',
  back: 'Tillbaka till butiken',
};

export const TEXTS = { sv, en };
export type Texts = typeof en;
