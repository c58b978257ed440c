import type { BuiltInStore, DatabaseStore } from '../built-in';
import { serverStore } from '../server';
import { listings, type Dialect } from '../sql';
import { bind, connectTo, faultOf, type MysqlPool } from './connection';
import { readAll } from './read';
import { save } from './save';
import { migrate } from './schema';

const MYSQL: Dialect = {
  head: 'reference_head',
  tail: 'reference_tail',
  pair: ([first, second], operator, [a, b]) =>
    `(${first} ${operator} ${a} OR (${first} = ${a} AND ${second} ${operator} ${b}))`,
  using: (index) => `FORCE INDEX (${index})`,
  byScope: ['nordea_orders WHERE'],
};

/** A store in MariaDB or MySQL, which several servers can share. Its `nordea_*` tables are made on first use. */
export function mysqlStore(poolOrUrl: MysqlPool | string): DatabaseStore & BuiltInStore {
  const database = connectTo(poolOrUrl);
  const select = <Row>(sql: string, deadline: number) =>
    database.reading(deadline, ({ run }) => run<Row>(sql));

  return serverStore({
    migrate: () => migrate(database),
    listings: (ask) =>
      listings(MYSQL, (sql, values) => ask((deadline) => select(bind(sql, values), deadline))),
    readAll: (keys, deadline) => database.reading(deadline, (session) => readAll(session, keys)),
    saveAll: (batch, deadline) => database.once(deadline, (session) => save(session, batch, deadline)),
    faultOf,
    end: database.end,
  });
}
