import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { afterTest } from '../support/cleanup';

/** A way to a database server that can go silent, as a frozen server or a broken network does. */
export async function startRelay(place) {
  const url = new URL(place);
  const target = { host: url.hostname, port: Number(url.port) || (url.protocol === 'mysql:' ? 3306 : 5432) };
  const links = [];
  let trigger;

  const server = createServer((near) => {
    const far = connect(target);
    const link = { near, far, silent: false, held: [], ended: once(far, 'close').catch(() => {}) };
    links.push(link);
    near.on('data', (chunk) => {
      link.silent ||= trigger !== undefined && chunk.includes(trigger);
      if (link.silent) link.held.push(chunk);
      else far.write(chunk);
    });
    far.on('data', (chunk) => link.silent || near.write(chunk));
    near.on('error', () => {}).on('close', () => link.silent || far.end());
    far.on('error', () => {}).on('close', () => link.silent || near.end());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => (server.close(), links.forEach(({ near, far }) => (near.destroy(), far.destroy()))));

  return {
    url: Object.assign(url, { host: `127.0.0.1:${server.address().port}` }).href,
    connections: () => links.length,
    unanswered: () => links.filter(({ held }) => held.length > 0).length,
    /** The connections that there are now. Later ones work. */
    silenceOpen: () => links.forEach((link) => (link.silent = true)),
    /** Any connection, from the first thing that it sends which has this text. */
    silenceAt: (text) => void (trigger = text),
    /** The server gets what was held up, and then finds those clients gone. */
    async thaw() {
      trigger = undefined;
      const silent = links.filter((link) => link.silent);
      for (const { far, held } of silent) far.end(Buffer.concat(held));
      await Promise.all(silent.map(({ ended }) => ended));
    },
  };
}
