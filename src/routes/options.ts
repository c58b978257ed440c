import type { NextFunction, Request, Response } from 'express';
import type { Order, Payment } from '../payments/payment';

export type PageHandler = (req: Request, res: Response, payment: Payment, next: NextFunction) => unknown;

/** Each shows a payment to its buyer, and may be shown many times. Fulfil orders in `onPaid`, not here. */
export interface Pages {
  paid?: PageHandler;
  /** Also for an expired payment. */
  cancelled?: PageHandler;
  rejected?: PageHandler;
  pending?: PageHandler;
  review?: PageHandler;
}

export interface RouterOptions {
  /** The router's public address, such as `https://shop.example/pay`. */
  baseUrl: string;
  /** The order to pay, from the shop's own data, or nothing for a 404. Authorise the buyer here. */
  order?: (req: Request) => Order | undefined | null | Promise<Order | undefined | null>;
  pages?: Pages;
}
