import type { BuiltInStore } from '../built-in';
import { shortReferences } from '../../protocol/reference';
import { codeOf } from '../driver';
import { bind, connectTo, faultOf, LIMITS, literal, type MysqlPool, type Run } from './connection';
import { migrate } from './schema';
import { movementRows, orderRow, serverStore, type Draft, type Found } from '../server';
import { readSql, splitKey, type DatabaseStore, type Dialect } from '../sql';

/** Well within `max_allowed_packet`. A statement passes this by at most one row. */
const STATEMENT_BYTES = 1_000_000;

const MYSQL: Dialect = {
  head: 'reference_head',
  tail: 'reference_tail',
  pair: ([first, second], operator, [a, b]) =>
    `(${first} ${operator} ${a} OR (${first} = ${a} AND ${second} ${operator} ${b}))`,
  using: (index) => `FORCE INDEX (${index})`,
  byScope: ['nordea_orders WHERE'],
};

const ORDERS = 'nordea_orders (scope, order_id, version, document, check_at, call_at, person_at, dated)';
const PAYMENTS = `nordea_payments
  (scope, order_id, order_lower, stamp, reference, reference_head, reference_tail, status, created_at)`;
const MOVEMENTS = 'nordea_movements (scope, order_id, moved_at)';

const ifUnchanged = (column: string, value = `VALUES(${column})`) =>
  `${column} = IF(version = VALUES(version) - 1, ${value}, ${column})`;
/** Each assignment sees those before it, so `version` is the last. */
const REPLACE_ORDER = [
  ...['document', 'check_at', 'call_at', 'person_at'].map((column) => ifUnchanged(column)),
  ifUnchanged('dated', 'greatest(dated, VALUES(dated))'),
  ifUnchanged('version'),
].join(', ');

class LostRace extends Error {}

/** Gives the server's count of affected rows. */
async function insert(run: Run, table: string, rows: unknown[][], onDuplicate?: string): Promise<number> {
  const ending = onDuplicate ? `ON DUPLICATE KEY UPDATE ${onDuplicate}` : '';
  let affected = 0;
  let values = '';
  for (const [index, row] of rows.entries()) {
    values += `${values && ','}(${row.map(literal).join()})`;
    if (values.length < STATEMENT_BYTES && index < rows.length - 1) continue;
    const sql = `${LIMITS} INSERT INTO ${table} VALUES ${values} ${ending}`;
    affected += (await run<{ affectedRows: number }>(sql)).affectedRows;
    values = '';
  }
  return affected;
}

/** MySQL does not say which rows a statement changed, so a batch is saved whole or not at all. */
async function save(run: Run, drafts: Draft[]): Promise<void> {
  const added = drafts.filter(({ version }) => version === 0).map(orderRow);
  const changed = drafts.filter(({ version }) => version > 0).map(orderRow);
  await insert(run, ORDERS, added);
  // The server counts a row as two only if it has replaced another.
  if ((await insert(run, ORDERS, changed, REPLACE_ORDER)) !== 2 * changed.length) throw new LostRace();

  const payments = drafts.flatMap(({ scope, order: { orderId, payments } }) =>
    payments.map(({ stamp, reference, status, createdAt }) => {
      const [head = null, tail = null] = shortReferences(reference);
      return [scope, orderId, orderId.toLowerCase(), stamp, reference, head, tail, status, createdAt];
    }),
  );
  await insert(run, PAYMENTS, payments, 'status = VALUES(status)');
  await insert(run, MOVEMENTS, drafts.flatMap(movementRows), 'moved_at = moved_at');
}

/** A store in MariaDB or MySQL, which several servers can share. Its `nordea_*` tables are made on first use. */
export function mysqlStore(poolOrUrl: MysqlPool | string): DatabaseStore & BuiltInStore {
  const connection = connectTo(poolOrUrl);
  const { select, transaction, end } = connection;

  return serverStore({
    dialect: MYSQL,
    migrate: () => migrate(connection),
    rows: (sql, values) => select(bind(sql, values)),
    async readAll(keys) {
      const reads = keys.map(({ scope, key }, index) => {
        const [kind, value] = splitKey(key);
        return bind(readSql('$3 AS n, order_id, version, document', kind), [scope, value, index]);
      });
      const rows = await select<Record<'n' | 'order_id' | 'version' | 'document', string>>(
        reads.join(' UNION ALL '),
      );
      const found: Found[] = [];
      for (const { n, order_id: orderId, version, document } of rows) {
        found[Number(n)] = { orderId, version: Number(version), document };
      }
      return found;
    },
    async saveAll(drafts) {
      try {
        await transaction((run) => save(run, drafts));
        return drafts;
      } catch (error) {
        if (error instanceof LostRace || codeOf(error) === 'ER_DUP_ENTRY') return [];
        throw error;
      }
    },
    faultOf,
    end,
  });
}
