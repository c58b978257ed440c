import os from 'node:os';
import type { MongoClient } from 'mongodb';
import { NordeaError } from '../../protocol/errors';
import { COMMIT_MS, WAIT_MS } from '../deadline';
import { loadDriver } from '../driver';
import type { MongoDb } from './driver';

const SHORTEST_IDLE_MS = 200;
const LONGEST_IDLE_MS = 10_000;

const LIMITS = {
  // Within the store's own limit, so that the error is the driver's and names the cause.
  serverSelectionTimeoutMS: WAIT_MS - COMMIT_MS,
  connectTimeoutMS: WAIT_MS - COMMIT_MS,
  // A firewall may forget a connection that is idle for long, which then goes silent.
  maxIdleTimeMS: LONGEST_IDLE_MS,
};

function newClient(url: string): MongoClient {
  const driver = loadDriver('mongodb');
  // The latest drivers load `os` by `import()` unless they are given it, which fails in Jest. Older ones refuse it.
  for (const options of [{ ...LIMITS, runtimeAdapters: { os } }, LIMITS]) {
    try {
      return new driver.MongoClient(url, options);
    } catch {
      // The driver's error can quote the address, and so the password.
    }
  }
  throw new NordeaError(
    'ERR_NORDEA_OPTIONS',
    'The driver cannot read this MongoDB address. Check its options, and percent-encode the password.',
  );
}

/**
 * An open client keeps the process alive, and the driver has no way around that. So the client is closed when it has
 * been idle for a tenth of the store's age: soon in a script, and seldom in a server.
 */
export function ownClient(url: string) {
  const born = performance.now();
  let client = newClient(url);
  let connecting: Promise<MongoDb> | undefined;
  let users = 0;
  let idle: NodeJS.Timeout | undefined;

  function end(): Promise<void> {
    const old = client;
    clearTimeout(idle);
    [client, connecting] = [newClient(url), undefined];
    return old.close().catch(() => {});
  }

  const connect = () =>
    client.connect().then(
      (connected) => connected.db(),
      (error: unknown) => {
        void end();
        throw error;
      },
    );

  async function use<T>(work: (db: MongoDb) => Promise<T>): Promise<T> {
    users += 1;
    clearTimeout(idle);
    try {
      return await work(await (connecting ??= connect()));
    } finally {
      const idleMs = Math.min(SHORTEST_IDLE_MS + (performance.now() - born) / 10, LONGEST_IDLE_MS);
      if (--users === 0) idle = setTimeout(end, Math.round(idleMs)).unref();
    }
  }

  return { use, end };
}
