// htmx and Turbo would put our page inside the shop's, under the shop's policy. So they are sent to fetch it whole.
import type { Request, Response } from 'express';
import { seeOther } from '../web/page';

export const isHtmx = ({ headers }: Request) => 'hx-request' in headers;

export const isPartial = (req: Request) => isHtmx(req) || !!req.headers.accept?.includes('turbo-stream');

export function sendToWhole(res: Response, url: string): void {
  if (isHtmx(res.req)) res.setHeader('HX-Redirect', url).end();
  else seeOther(res, url);
}
