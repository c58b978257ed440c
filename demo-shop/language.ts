import type { Request, RequestHandler } from 'express';
import { en } from './texts-en';
import { sv } from './texts-sv';

/** The package follows the browser's language, so a visitor's own choice is put in its place. */
export const chooseLanguage: RequestHandler = (req, res, next) => {
  const { lang } = req.query;
  if (lang === 'sv' || lang === 'en') req.session.language = lang;
  if (req.session.language) req.headers['accept-language'] = req.session.language;
  next();
};

export const textsOf = (req: Request) => (req.acceptsLanguages('sv', 'en') === 'en' ? en : sv);
