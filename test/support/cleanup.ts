import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const steps = [];

/** Runs after the test, latest first. */
export function afterTest(step) {
  steps.push(step);
}

/** A step that fails must not leave a server open, or Jest would never end. */
export async function cleanUp() {
  const errors = [];
  for (const step of steps.splice(0).reverse()) {
    try {
      await step();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'nordea-'));
  afterTest(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Serves on loopback until the test ends. */
export async function listen(handler?) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  afterTest(close);
  return { server, close, url: `http://127.0.0.1:${server.address().port}` };
}

/** An address on which nothing listens. */
export async function deadUrl() {
  const { url, close } = await listen();
  await close();
  return url;
}
