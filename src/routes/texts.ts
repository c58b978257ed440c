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
