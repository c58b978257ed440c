// What the bundling recipe bundles.
import { backOffice } from 'express-nordea-epayment/back-office';
import { app, nordea, ORDER } from './shop';

app.use('/pay', nordea.router);
app.use('/admin', backOffice(nordea, { authorize: () => 'Operator' }));
app.post('/buy', (req, res) => nordea.pay(res, ORDER));
const server = app.listen(0, '127.0.0.1', () => console.log(JSON.stringify(server.address())));
