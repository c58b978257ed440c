import type { BuiltInStore, DatabaseStore } from '../built-in';
import type { Found } from '../commit';
import { serverStore } from '../server';
import { listings, readSql, splitKey, type Dialect } from '../sql';
import { bind, connectTo, faultOf, type MysqlPool } from './connection';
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
    async readAll(keys, deadline) {
      const reads = keys.map(({ scope, key }, index) => {
        const [kind, value] = splitKey(key);
        return bind(readSql('$3 AS n, order_id, version, document', kind), [scope, value, index]);
      });
      const rows = await select<Record<'n' | 'order_id' | 'version' | 'document', string>>(
        reads.join(' UNION ALL '),
        deadline,
      );
      const found: Found[] = [];
      for (const { n, order_id: orderId, version, document } of rows) {
        found[Number(n)] = { orderId, version: Number(version), document };
      }
      return found;
    },
    saveAll: (drafts, deadline) => database.once(deadline, (session) => save(session, drafts, deadline)),
    faultOf,
    end: database.end,
  });
}
