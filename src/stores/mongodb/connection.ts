import { setTimeout as sleep } from 'node:timers/promises';
import { NordeaError } from '../../protocol/errors';
import { NoAnswer, timeLeft } from '../deadline';
import type { Fault } from '../server';
import type { Fields, MongoDb, MongooseConnection } from './driver';
import { ownClient } from './own-client';

/** Whatever the shop's connection says, these hold for the store. */
const DECODING = { raw: false, promoteValues: true, promoteLongs: true, useBigInt64: false };
const PRIMARY = { ...DECODING, readPreference: 'primary' };
export const EXACT = { locale: 'simple' };
const READING = { ...PRIMARY, readConcern: { level: 'majority' }, collation: EXACT };

/** The server's codes for a lost connection, a shutdown and a change of primary. */
const PASSING_CODES = [6, 7, 89, 91, 134, 189, 9001, 10107, 11600, 11602, 13435, 13436];

/** How many servers must have a write in their journals. */
export type Copies = 1 | 'majority';

export interface Refusal {
  code?: unknown;
  errmsg?: string;
}

/** `writeErrors` has the statements that failed, each by its position. The others are durable. */
interface Written {
  writeErrors?: (Refusal & { index: number })[];
  writeConcernError?: Refusal;
}

/** A command's reply can carry a failure that the driver does not throw. */
export function errorOf({ code, errmsg }: Refusal): Error {
  return Object.assign(new Error(errmsg), { code });
}

/** A fault that the store has itself found. */
export function withFault(fault: Fault, message: string): Error {
  return Object.assign(new Error(message), { fault });
}

export function faultOf(error: unknown): Fault {
  const { code = 0, name = '', fault } = error as { code?: number; name?: string; fault?: Fault };
  const isPassing = PASSING_CODES.includes(code) || /NetworkError$|PoolCleared/.test(name);
  return fault ?? (isPassing ? 'passing' : undefined);
}

/** Mongoose has no `db` until it has connected, and gets a new one if it is closed and opened again. */
async function dbOf(connection: MongooseConnection, deadline: number): Promise<MongoDb> {
  while (!connection.db) {
    if (timeLeft(deadline) <= 0) throw new Error('Mongoose has not connected. Call mongoose.connect().');
    await sleep(20);
  }
  return connection.db;
}

interface Source {
  use<T>(work: (db: MongoDb) => Promise<T>, deadline: number): Promise<T>;
  end(): Promise<void>;
}

function sourceOf(given: MongoDb | MongooseConnection | string): Source {
  const end = async () => {};
  const has = (name: string, type: string) =>
    typeof (given as unknown as Fields | undefined)?.[name] === type;
  if (typeof given === 'string' && /^\s*mongodb(\+srv)?:\/\//.test(given) && given.length <= 4096)
    return ownClient(given.trim());
  if (has('databaseName', 'string') && has('command', 'function'))
    return { use: (work) => work(given as MongoDb), end };
  if (has('readyState', 'number') && has('collection', 'function'))
    return { use: (work, deadline) => dbOf(given as MongooseConnection, deadline).then(work), end };
  // The value is not shown: it may hold a password.
  throw new NordeaError(
    'ERR_NORDEA_OPTIONS',
    'mongodbStore takes a mongodb:// address, a Db such as client.db(), or mongoose.connection.',
  );
}

/** The server obeys `maxTimeMS`. Drivers since 6.11 also obey `timeoutMS`, and then drop a silent connection. */
function limitsFor(deadline: number) {
  const ms = Math.floor(deadline - performance.now());
  if (ms <= 0) throw new NoAnswer();
  return { maxTimeMS: ms, timeoutMS: ms };
}

function callsUntil({ use }: Source, deadline: number) {
  const send = <T>(work: (db: MongoDb) => Promise<unknown>) => use(work, deadline) as Promise<T>;
  const reading = (options: Fields) => ({ ...READING, ...limitsFor(deadline), ...options });

  const command = <Reply>(fields: Fields) =>
    send<Reply>((db) => {
      const { maxTimeMS, timeoutMS } = limitsFor(deadline);
      return db.command({ ...fields, maxTimeMS }, { ...PRIMARY, timeoutMS });
    });

  return {
    command,
    /** A plain command inherits no write concern, and the driver never sends it again by itself. */
    async write(fields: Fields, w: Copies = 'majority') {
      const reply = await command<Written>({ ...fields, writeConcern: { w, j: true } });
      if (reply.writeConcernError) throw errorOf(reply.writeConcernError);
      return reply.writeErrors ?? [];
    },
    find: <Row>(name: string, filter: Fields, options: Fields) =>
      send<Row[]>((db) => db.collection(name).find(filter, reading(options)).toArray()),
    aggregate: <Row>(name: string, pipeline: Fields[], options: Fields) =>
      send<Row[]>((db) => db.collection(name).aggregate(pipeline, reading(options)).toArray()),
  };
}

export type Calls = ReturnType<typeof callsUntil>;

export function connectTo(given: MongoDb | MongooseConnection | string) {
  const source = sourceOf(given);
  return { until: (deadline: number) => callsUntil(source, deadline), end: source.end };
}

export type Connection = ReturnType<typeof connectTo>;
