import type { BuiltInStore, DatabaseStore } from '../built-in';
import { COMMIT_MS } from '../deadline';
import { serverStore } from '../server';
import { connectTo, faultOf, type Calls, type Copies } from './connection';
import type { MongoDb, MongooseConnection } from './driver';
import { listings } from './listings';
import { readAll, saveAll } from './orders';
import { indexedQueries } from './queries';
import { migrate } from './schema';

const GREET_EVERY_MS = 10_000;
/** Its version of the wire protocol. */
const MONGODB_5 = 13;

interface Greeting {
  localTime: Date;
  maxWireVersion: number;
  setName?: string;
  msg?: string;
}

async function greet({ command }: Calls) {
  const { localTime, maxWireVersion, setName, msg } = await command<Greeting>({ hello: 1 });
  const at = performance.now();
  if (maxWireVersion < MONGODB_5) throw new Error('The store needs MongoDB 5.0 or later.');
  const isSingle = !setName && msg !== 'isdbgrid';
  // Just after an election, a read at `majority` can miss a write that was acknowledged. A single server has no
  // elections, and refuses the stricter level.
  const level = isSingle ? 'majority' : 'linearizable';
  // Asked for a majority, a single MongoDB 8 answers before its journal is written, whatever `j` says.
  const copies: Copies = isSingle ? 1 : 'majority';
  return { at, clockOffset: localTime.getTime() - at, readConcern: { level }, copies };
}

/** A store in MongoDB, which several servers can share. Its `nordea_*` collections are made on first use. */
export function mongodbStore(given: MongoDb | MongooseConnection | string): DatabaseStore & BuiltInStore {
  const connection = connectTo(given);
  let primary: Awaited<ReturnType<typeof greet>> | undefined;

  async function onPrimary<T>(
    deadline: number,
    work: (calls: Calls, known: NonNullable<typeof primary>) => Promise<T>,
  ) {
    const calls = connection.until(deadline);
    try {
      if (!primary || performance.now() - primary.at > GREET_EVERY_MS) primary = await greet(calls);
      return await work(calls, primary);
    } catch (error) {
      // The next may be another server, with another clock.
      primary = undefined;
      throw error;
    }
  }

  return serverStore({
    migrate: () => migrate(connection),
    listings: (ask) =>
      listings((query) => ask((deadline) => query(indexedQueries(connection.until(deadline))))),
    readAll: (keys, deadline) =>
      onPrimary(deadline, (calls, { readConcern }) => readAll(calls, keys, { readConcern })),
    saveAll: (batch, deadline) =>
      onPrimary(deadline, (calls, { clockOffset, copies }) =>
        saveAll(calls, batch, deadline - COMMIT_MS + clockOffset, copies),
      ),
    faultOf,
    end: connection.end,
  });
}
