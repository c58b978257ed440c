import { createHash, timingSafeEqual } from 'node:crypto';
import { Router } from 'express';
import type { Nordea } from 'express-nordea-epayment';
import { backOffice } from 'express-nordea-epayment/back-office';
import { textsOf } from './language';
import { staffPage } from './views';

/** What each may do in the back office, beside looking and checking. */
const ROLES = {
  owner: ['refund', 'decide', 'books'],
  support: ['refund'],
  bookkeeper: ['books'],
};
export type Role = keyof typeof ROLES;

const digest = (text: string) => createHash('sha256').update(text).digest();

/** A real shop has a login for each person. Here one password lets you try each role. */
export function staffRoutes(nordea: Nordea, password: string, statementUrl?: string) {
  const office = backOffice(nordea, {
    authorize: (req) => req.session.role && textsOf(req).roles[req.session.role].name,
    may: ({ session: { role } }, action) => role !== undefined && ROLES[role].includes(action),
    orderUrl: ({ orderId }) => `/orders/${encodeURIComponent(orderId)}`,
    statementUrl,
  });

  return Router()
    .use('/admin/payments', office)
    .get('/staff', (req, res) => res.send(staffPage(req)))
    .post('/staff', (req, res, next) => {
      const role = Object.keys(ROLES).find((each) => each === req.body?.role);
      if (!role || !timingSafeEqual(digest(String(req.body.password).trim()), digest(password))) {
        return res.status(403).send(staffPage(req, textsOf(req).wrongPassword));
      }
      const { customer, basket, language } = req.session;
      req.session.regenerate((error) => {
        if (error) return next(error);
        Object.assign(req.session, { customer, basket, language, role });
        res.redirect(303, '/admin/payments');
      });
    });
}
