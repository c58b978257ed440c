// Whatever is hard to undo is first shown on a page of its own.
import { html, type Content } from '../web/html';
import { postForm, sendPage, type Params, type View } from './view';

export interface Question {
  title: string;
  content: Content;
  /** What the operator can type before saying yes. */
  fields?: Content;
  yes: string;
  /** Where the button posts. */
  action: string;
  /** What it posts. They also show the question again. */
  params: Params;
}

export function sendQuestion(view: View, page: string, question: Question, back = view.link('')): void {
  const { title, content, fields, yes, action, params } = question;
  const body = html`<section>${content}
${postForm(view, action, params, html`${fields}<button class="danger">${yes}</button>`)}
<p><a href="${back}">${view.t.back}</a></p></section>`;
  sendPage(view, title, [page, params], body);
}
