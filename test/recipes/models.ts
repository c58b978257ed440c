// The reader's Mongoose shop, before it takes payments. As a program, it loads the recipe and listens.
import express, { type RequestHandler } from 'express';
import session from 'express-session';
import mongoose from 'mongoose';

declare module 'express-session' {
  interface SessionData {
    userId: string;
    staffName: string;
  }
}

const lines = [{ product: String, priceMinor: Number }];
export const Purchase = mongoose.model(
  'Purchase',
  new mongoose.Schema({ user: String, lines, refundedMinor: Number }),
);
export const Cart = mongoose.model(
  'Cart',
  new mongoose.Schema({ user: String, lines, totalMinor: { type: Number, required: true } }),
);
export type CartDoc = InstanceType<typeof Cart>;

export const tellStaff = (message: string) => console.error(message);
export const requireLogin: RequestHandler = (req, res, next) =>
  req.session.userId ? next() : res.sendStatus(401);

export const app = express().use(session({ secret: 'test', resave: false, saveUninitialized: false }));
app.post('/login/:user', (req, res) => {
  req.session.userId = req.params.user;
  if (req.params.user === 'clerk') req.session.staffName = 'Clerk';
  res.end();
});
app.post('/cart/add/:product', requireLogin, async (req, res) => {
  const line = { product: req.params.product, priceMinor: 4900 };
  const change = { $push: { lines: line }, $inc: { totalMinor: line.priceMinor } };
  res.json(await Cart.updateOne({ user: req.session.userId }, change, { upsert: true }));
});
app.get('/purchases', async (req, res) => res.json(await Purchase.find().sort('_id')));

void mongoose.connect(process.env.NORDEA_STORE_URL ?? '');
void import('./mongoose-shop.js').then(() => {
  const server = app.listen(Number(process.env.PORT), '127.0.0.1', () =>
    console.log(JSON.stringify(server.address())),
  );
});
