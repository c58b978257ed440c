// A batch as one transaction in one round trip. MySQL does not say which rows a statement changed, so whatever must
// stop the save is made an error, and the statements after it are not run.
import { shortReferences } from '../../protocol/reference';
import type { Batch, Draft } from '../commit';
import { COMMIT_MS } from '../deadline';
import { codeOf } from '../driver';
import { changedPayments, movementRows, orderRows } from '../rows';
import { literal, SERVER_TIME, type Session } from './connection';

/** Well within `max_allowed_packet`. A statement passes this by at most one row. */
const PACKET_BYTES = 1_000_000;

const ORDERS = 'nordea_orders (scope, order_id, version, document, check_at, call_at, person_at, dated)';
const PAYMENTS = `nordea_payments
  (scope, order_id, order_lower, stamp, reference, reference_head, reference_tail, status, created_at)`;
const MOVEMENTS = 'nordea_movements (scope, order_id, moved_at)';

const replaceOrder = (salt: number) => `
  version = IF(version = VALUES(version) ^ ${salt}, VALUES(version), NULL), document = VALUES(document),
  check_at = VALUES(check_at), call_at = VALUES(call_at), person_at = VALUES(person_at),
  dated = greatest(dated, VALUES(dated))`;
const REPLACE_PAYMENT = 'status = IF(order_id = VALUES(order_id), VALUES(status), NULL)';

const isLostRace = (error: unknown) =>
  codeOf(error) === 'ER_BAD_NULL_ERROR' && (error as Error).message.includes("'version'");

/** A statement that fails unless `test` holds. The batch is then tried again. */
const insist = (test: string) => `SET @nordea = IF(${test}, 1, (SELECT 1 UNION SELECT 2))`;

function packed(parts: string[], separator: string): string[] {
  const packs: string[] = [];
  for (const part of parts) {
    const last = packs.at(-1);
    if (last && last.length + part.length < PACKET_BYTES) packs[packs.length - 1] = last + separator + part;
    else packs.push(part);
  }
  return packs;
}

const tuple = (row: unknown[]) => `(${row.map(literal).join()})`;

function upserts(table: string, rows: unknown[][], onDuplicate: string): string[] {
  return packed(rows.map(tuple), ',').map(
    (values) => `INSERT INTO ${table} VALUES ${values} ON DUPLICATE KEY UPDATE ${onDuplicate}`,
  );
}

/** An insert counts as one row and an update as two, so a lower sum shows that an order was gone. */
function orderUpserts(rows: unknown[][], { drafts, salt }: Batch): string[] {
  const expected = drafts.length + drafts.filter(({ version }) => version !== 0).length;
  const statements = upserts(ORDERS, rows, replaceOrder(salt));
  return statements.map((sql, at) => {
    const sum = `${at === 0 ? 0 : '@nordea'} + ROW_COUNT()`;
    return `${sql}; ${at < statements.length - 1 ? `SET @nordea = ${sum}` : insist(`${sum} >= ${expected}`)}`;
  });
}

function locks(table: string, column: string, keys: unknown[][]): string[] {
  return packed(keys.map(tuple), ',').map(
    (values) =>
      `SELECT count(*) FROM ${table} FORCE INDEX (PRIMARY) WHERE (scope, ${column}) IN (${values}) FOR UPDATE NOWAIT`,
  );
}

function paymentRows(draft: Draft): unknown[][] {
  const { orderId } = draft.order;
  return changedPayments(draft).map(({ stamp, reference, status, createdAt }) => {
    const [head = null, tail = null] = shortReferences(reference);
    return [draft.scope, orderId, orderId.toLowerCase(), stamp, reference, head, tail, status, createdAt];
  });
}

/** Saves all the drafts, or none. */
export async function save(
  { run, clockOffset, needsNowait }: Session,
  batch: Batch,
  deadline: number,
): Promise<Draft[]> {
  const { drafts } = batch;
  const [orders, payments] = [orderRows(batch), drafts.flatMap(paymentRows)];
  const lockAll = () => [
    ...locks(
      'nordea_orders',
      'order_id',
      orders.map(([scope, orderId]) => [scope, orderId]),
    ),
    ...locks(
      'nordea_payments',
      'stamp',
      payments.map(([scope, , , stamp]) => [scope, stamp]),
    ),
  ];
  const statements = [
    'START TRANSACTION',
    ...(needsNowait ? lockAll() : []),
    ...orderUpserts(orders, batch),
    ...upserts(PAYMENTS, payments, REPLACE_PAYMENT),
    ...upserts(MOVEMENTS, drafts.flatMap(movementRows), 'moved_at = moved_at'),
    `${insist(`${SERVER_TIME} < ${Math.round(deadline - COMMIT_MS + clockOffset)}`)}; COMMIT`,
  ];
  try {
    for (const packet of packed(statements, ';')) await run(packet);
    return drafts;
  } catch (error) {
    // If this fails the connection is lost, which rolls back too.
    await run('ROLLBACK').catch(() => {});
    if (isLostRace(error)) return [];
    throw error;
  }
}
