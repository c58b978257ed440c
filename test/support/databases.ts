import { memoryStore } from 'express-nordea-epayment';
import { afterTest } from './cleanup';
import { canRun, newPlace, SERVERS, storeAt } from './places';

export async function placeForTest(kind, serverUrl?) {
  const made = await newPlace(kind, serverUrl);
  afterTest(made.drop);
  return made;
}

/** An empty schema: its address, and a pool for looking into it. */
export async function postgresSchema() {
  const { place, admin, schema } = await placeForTest('PostgreSQL');
  return { url: place, admin, schema };
}

export function closedAfterTest(store) {
  afterTest(() => store.close());
  return store;
}

/** Gives a function that opens one more connection to the same new, empty data. */
export async function newDatabase(kind) {
  const memory = memoryStore();
  if (kind === 'memory') return () => memory;
  const { place } = await placeForTest(kind);
  return () => closedAfterTest(storeAt(place));
}

/** For what tests a store. A payment rule is the same on each, so its tests keep to the default few. */
export const EVERY_STORE = ['memory', 'SQLite', ...Object.keys(SERVERS)];

export function describeStores(body, kinds = ['memory', 'SQLite', 'PostgreSQL', 'MariaDB']) {
  for (const kind of kinds) {
    (canRun(kind) ? describe : describe.skip)(kind, () => body(kind));
  }
}
