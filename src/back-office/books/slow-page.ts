import type { Response } from 'express';
import { NordeaError } from '../../protocol/errors';
import { html, Html } from '../../web/html';
import { noticeOf, sendPage, type Params, type View } from '../view';

const EVERY_MS = 500;
const GAP = new Html('<!---->');

/**
 * Sends a page whose content takes time. If it is not ready soon, the page is begun, and `progress` is added to it
 * again and again; the style shows only the newest. That needs no script, stores nothing, and stays in one process.
 */
export async function sendSlowPage(
  view: View,
  title: string,
  self: [string, Params],
  work: { content(signal: AbortSignal): Promise<Html>; progress(): Html; afterError: Html },
): Promise<void> {
  const res = view.res as Response & { flush?: () => void };
  let tail: string | undefined;

  function begin(page: string): void {
    // Compression middleware and nginx would otherwise hold the pieces back.
    res.setHeader('Cache-Control', 'no-store, no-transform').setHeader('X-Accel-Buffering', 'no');
    const [head, rest] = page.split(GAP.text);
    res.write(head);
    tail = rest;
  }
  const unended = { req: res.req, setHeader: res.setHeader.bind(res), end: begin } as unknown as Response;
  const timer = setInterval(() => {
    if (tail === undefined && res.headersSent) return;
    if (tail === undefined) sendPage({ ...view, res: unended }, title, self, GAP);
    res.write(work.progress().text);
    res.flush?.();
  }, EVERY_MS);

  function end(content: Html, error?: NordeaError): void {
    if (tail === undefined) sendPage(view, title, self, content, error);
    else res.end(html`${error && noticeOf(view, error)}${content}`.text + tail);
  }

  const left = new AbortController();
  res.on('close', () => left.abort());
  try {
    end(await work.content(left.signal));
  } catch (error) {
    if (error instanceof NordeaError) end(work.afterError, error);
    else if (error !== left.signal.reason) throw error;
  } finally {
    clearInterval(timer);
  }
}
