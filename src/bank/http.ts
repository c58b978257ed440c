import http from 'node:http';
import https from 'node:https';
import { NordeaError, oneLine } from '../protocol/errors';
import type { Fields } from '../protocol/message';

const MAX_PAGE_BYTES = 1024 * 1024;

export interface Page {
  status: number;
  contentType: string;
  bytes: Buffer;
}

function statusError(status: number): NordeaError | undefined {
  if (status === 200 || status === 404) return undefined;
  return status >= 300 && status < 400
    ? new NordeaError('ERR_NORDEA_BANK_REDIRECT', `The bank redirected (HTTP ${status}). Check the address.`)
    : new NordeaError('ERR_NORDEA_BANK_HTTP', `The bank answered HTTP ${status}.`);
}

/**
 * Posts a form exactly once and reads the page, all within `timeoutMs`.
 *
 * This is not `fetch`, which posts again by itself after a 421 and cannot say whether a time-out came before the
 * connection. With `connection: 'new'` a stale kept-alive socket cannot fail the call, and
 * ERR_NORDEA_BANK_UNREACHABLE proves that no byte of the form left this machine.
 */
export function postForm(
  url: string,
  fields: Fields,
  timeoutMs: number,
  connection: 'new' | 'any',
): Promise<Page> {
  return new Promise((resolve, reject) => {
    const secure = url.startsWith('https:');
    const request = (secure ? https : http).request(url, {
      method: 'POST',
      agent: connection === 'new' ? false : undefined,
      headers: {
        'Content-Type': 'application/x-www-form-urlencoded',
        'User-Agent': 'express-nordea-epayment',
      },
    });

    let connecting = false;
    request.on('socket', (socket) => {
      if (request.reusedSocket) return;
      connecting = true;
      socket.once(secure ? 'secureConnect' : 'connect', () => (connecting = false));
    });

    const fail = (error: NordeaError) => {
      clearTimeout(timer);
      reject(error);
      request.destroy();
    };
    const lose = (code: 'ERR_NORDEA_BANK_TIMEOUT' | 'ERR_NORDEA_BANK_DROPPED', why: string) =>
      fail(
        connecting
          ? new NordeaError('ERR_NORDEA_BANK_UNREACHABLE', `No connection to ${new URL(url).host}: ${why}.`)
          : new NordeaError(code, `The bank's answer did not arrive whole: ${why}.`),
      );
    const drop = (error: NodeJS.ErrnoException) =>
      lose('ERR_NORDEA_BANK_DROPPED', error.code ?? oneLine(error));
    const timer = setTimeout(() => lose('ERR_NORDEA_BANK_TIMEOUT', `the ${timeoutMs} ms ran out`), timeoutMs);

    request.on('error', drop).on('response', (response) => {
      connecting = false;
      response.on('error', drop);
      const status = response.statusCode ?? 0;
      const refusal = statusError(status);
      if (refusal) return fail(refusal);

      const chunks: Buffer[] = [];
      let size = 0;
      response.on('data', (chunk: Buffer) => {
        size += chunk.length;
        if (size <= MAX_PAGE_BYTES) chunks.push(chunk);
        else fail(new NordeaError('ERR_NORDEA_BANK_PAGE_TOO_LARGE', "The bank's page is larger than 1 MB."));
      });
      response.on('end', () => {
        clearTimeout(timer);
        resolve({
          status,
          contentType: response.headers['content-type'] ?? '',
          bytes: Buffer.concat(chunks),
        });
      });
    });
    request.end(new URLSearchParams(fields).toString());
  });
}
