import { setTimeout as sleep } from 'node:timers/promises';
import { afterTest } from '../support/cleanup';

export const SQL_SERVERS = ['PostgreSQL', 'MariaDB', 'MySQL'];

export const KEY = { orderId: 'a' };

export const order = (orderId, document = 'x', parts = {}) => ({
  orderId,
  document,
  due: { check: null, call: null, person: null },
  payments: [],
  ...parts,
});

export const save = (store, orderId, document?, parts?) =>
  store.update('s', { orderId }, () => order(orderId, document, parts));

/** Waits until something outside the process has happened. It goes on under fake timers. */
export async function until(holds) {
  for (let tries = 0; !(await holds()); tries++) {
    if (tries === 1000) throw new Error(`Never came true: ${holds}`);
    await sleep(10);
  }
}

/** Lets a test skip the stores' ten-second waits, while sockets and batches go on as usual. */
export function fakeTimeouts() {
  jest.useFakeTimers({ doNotFake: ['setImmediate', 'nextTick', 'queueMicrotask'] });
  afterTest(() => jest.useRealTimers());
}

/**
 * Connects a new store so that the server finds its next save 10 s late. The server's clock cannot be put forward,
 * so ours is, just while the store compares the two.
 */
export async function lateOnServer(store) {
  const now = performance.now.bind(performance);
  const ahead = jest.spyOn(performance, 'now').mockImplementation(() => now() + 10_000);
  await store.read('s', KEY);
  ahead.mockRestore();
}
