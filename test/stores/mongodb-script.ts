// A shop's script that closes nothing.
import { nordeaCheckout } from 'express-nordea-epayment';
import { mongodbStore } from 'express-nordea-epayment/mongodb';

const nordea = nordeaCheckout({
  ...{ mode: 'test', merchantId: '55082', baseUrl: 'http://shop.test/pay', onPaid() {} },
  store: mongodbStore(process.argv[2]),
});

nordea
  .begin({ orderId: '1', amountMinor: 100, currency: 'SEK' })
  .then(() => nordea.getPayments('1'))
  .then(({ length }) => console.log(`${length} payment`));
