import { movements } from '../../books/movements';
import { deskOf, type Operator } from '../../payments/desk';
import { NordeaError } from '../../protocol/errors';
import { seeOther } from '../../web/page';
import type { View } from '../view';
import { sendAudit } from './audit-page';
import { sendBooks, sendRefusal } from './books-page';
import { sendMovements } from './export';
import { typedPeriod } from './period';
import { readUpload } from './upload';
import { booksView, type BooksView } from './view';

/** The Books pages. The audit reads its own body, which is a file and not a form. */
export function booksRoutes(nordea: Operator, statementUrl: string | undefined) {
  const { now } = deskOf(nordea);

  const page = (serve: (view: BooksView) => Promise<void>) => async (plain: View) => {
    const view = booksView(plain, statementUrl);
    try {
      await serve(view);
    } catch (error) {
      if (!(error instanceof NordeaError) || view.res.headersSent) throw error;
      sendRefusal(view, typedPeriod({}, now()), error);
    }
  };

  const ofPeriod = (send: typeof sendBooks | typeof sendMovements) =>
    page((view) => {
      const period = typedPeriod(view.query, now());
      return send(view, period, movements(nordea, period));
    });

  return {
    page: ofPeriod(sendBooks),
    export: ofPeriod(sendMovements),
    audit: page(async (view) => sendAudit(view, nordea, await readUpload(view.res.req))),
    /** An audit is not stored, so its address leads back to the form. */
    auditAgain: async ({ res, link }: View) => seeOther(res, link('books')),
  };
}
