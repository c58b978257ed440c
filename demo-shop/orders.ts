import type { Database } from 'better-sqlite3';
import { totalOf, type Line } from './products';

export interface ShopOrder {
  id: string;
  customer: string;
  address: string | null;
  lines: Line[];
  totalMinor: number;
  /** Only data from before 0.3 has `held`, for money that did not fit. That now goes to review. */
  status: 'open' | 'paid' | 'cancelled' | 'expired' | 'part-refunded' | 'refunded' | 'held';
}

export type Orders = ReturnType<typeof openOrders>;

/** The shop's own orders. The payments are in the package's tables. */
export function openOrders(db: Database) {
  db.exec(`CREATE TABLE IF NOT EXISTS orders (
    id INTEGER PRIMARY KEY, customer TEXT NOT NULL, lines TEXT NOT NULL, total INTEGER NOT NULL, status TEXT NOT NULL);
    CREATE TABLE IF NOT EXISTS addresses (order_id INTEGER PRIMARY KEY, address TEXT NOT NULL)`);
  const run = (sql: string, ...values: (string | number)[]) => db.prepare(sql).run(...values);

  function select(where: string, value: string): ShopOrder[] {
    const sql = `SELECT CAST(id AS TEXT) AS id, customer, address, lines, total AS totalMinor, status
                 FROM orders LEFT JOIN addresses ON order_id = id WHERE ${where} ORDER BY orders.id DESC LIMIT 100`;
    const rows = db.prepare(sql).all(value) as (Omit<ShopOrder, 'lines'> & { lines: string })[];
    return rows.map((row) => ({ ...row, lines: JSON.parse(row.lines) as Line[] }));
  }

  return {
    create: db.transaction((customer: string, lines: Line[], address: string): string => {
      const insert = `INSERT INTO orders SELECT coalesce(max(id), 1000) + 1, ?, ?, ?, 'open' FROM orders`;
      const id = String(run(insert, customer, JSON.stringify(lines), totalOf(lines)).lastInsertRowid);
      if (address) run('INSERT INTO addresses VALUES (?, ?)', id, address);
      return id;
    }),
    // SQLite would also find order 1001 as "01001", which to the package is another order.
    get: (id: string) => select('id = ?', id).find((order) => order.id === id),
    of: (customer = '') => select('customer = ?', customer),
    setStatus: (id: string, status: ShopOrder['status']) =>
      run('UPDATE orders SET status = ? WHERE id = ?', status, id),
    endIfOpen: (id: string, status: 'cancelled' | 'expired') =>
      run(`UPDATE orders SET status = ? WHERE id = ? AND status = 'open'`, status, id),
    eraseAddress: (id: string) => run('DELETE FROM addresses WHERE order_id = ?', id),
  };
}
