import http from 'node:http';
import https from 'node:https';
import { isIP } from 'node:net';
import { unescape } from 'node:querystring';
import type { Duplex } from 'node:stream';
import tls from 'node:tls';
import { NordeaError, oneLine } from '../protocol/errors';
import type { Variables } from './command';

const TUNNEL_WAIT_MS = 5000;

const bare = (hostname: string) => hostname.replace(/^\[|\]$/g, '');

/** An entry is `*`, or a host that stands for its subdomains too, perhaps with a port. */
function isExempt({ hostname, port }: URL, noProxy: string): boolean {
  return noProxy
    .toLowerCase()
    .split(/[\s,]+/)
    .map((entry) => entry.replace(/^\*?\./, ''))
    .some((entry) =>
      [`.${bare(hostname)}`, `.${hostname}:${port || 443}`].some(
        (host) => entry === '*' || host.endsWith(`.${entry}`),
      ),
    );
}

/** The proxy that the usual variables name for an https address, if any. */
export function proxyFor(address: string | undefined, env: Variables): URL | undefined {
  const given = (env.https_proxy || env.HTTPS_PROXY)?.trim();
  if (!given || !address?.startsWith('https:')) return undefined;
  if (isExempt(new URL(address), env.no_proxy || env.NO_PROXY || '')) return undefined;
  const text = given.includes('://') ? given : `http://${given}`;
  // With a bare "/", "?" or "#" in the password, what stands before it would be read as the host, and shown.
  if (/^https?:\/\/[^/\\?#]{1,4096}\/?$/i.test(text) && URL.canParse(text)) return new URL(text);
  throw new NordeaError(
    'ERR_NORDEA_OPTIONS',
    'HTTPS_PROXY must be http(s)://HOST:PORT, perhaps with USER:PASSWORD@, where signs such as / and # are %-encoded.',
  );
}

function openTunnel(proxy: URL, target: string): Promise<Duplex> {
  const login = Buffer.from(unescape(`${proxy.username}:${proxy.password}`)).toString('base64');
  const headers = { Host: target, ...(proxy.username && { 'Proxy-Authorization': `Basic ${login}` }) };
  return new Promise((resolve, reject) => {
    const fail = (why: string) => reject(new Error(`the proxy ${proxy.host} ${why}`));
    const request = (proxy.protocol === 'https:' ? https : http).request(proxy.origin, {
      method: 'CONNECT',
      path: target,
      headers,
      agent: false,
      timeout: TUNNEL_WAIT_MS,
      // Or the proxy's certificate would be compared with the Host header, which names the bank.
      servername: isIP(bare(proxy.hostname)) ? '' : proxy.hostname,
    });
    request
      .on('connect', ({ statusCode }, socket) => {
        if (statusCode === 200) return resolve(socket.setTimeout(0));
        socket.destroy();
        fail(
          statusCode === 407 ? 'wants another user or password (HTTP 407)' : `answered HTTP ${statusCode}`,
        );
      })
      .on('timeout', () => request.destroy(new Error('no answer within 5 s')))
      .on('error', (error: NodeJS.ErrnoException) => fail(`failed: ${error.code ?? oneLine(error)}`))
      .end();
  });
}

/** The proxy only passes bytes on. The bank's certificate is verified as ever. */
export function agentThrough(proxy: URL): https.Agent {
  function createConnection(
    { host, port, servername }: { host: string; port: number; servername: string },
    done: (error: unknown, socket?: Duplex) => void,
  ): void {
    openTunnel(proxy, `${isIP(host) === 6 ? `[${host}]` : host}:${port}`).then(
      (socket) => done(null, tls.connect({ socket, host, servername })),
      done,
    );
  }
  return Object.assign(new https.Agent(), { createConnection });
}
