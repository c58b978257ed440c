import type { Database } from 'better-sqlite3';
import { totalOf, type Line } from './products';

export interface ShopOrder {
  id: string;
  customer: string;
  lines: Line[];
  totalMinor: number;
  /** `held`: money arrived that does not fit the order. */
  status: 'open' | 'paid' | 'cancelled' | 'expired' | 'held' | 'part-refunded' | 'refunded';
}

export type Orders = ReturnType<typeof openOrders>;

/** The shop's own orders. The payments are in the package's tables. */
export function openOrders(db: Database) {
  db.exec(`CREATE TABLE IF NOT EXISTS orders (
    id INTEGER PRIMARY KEY, customer TEXT NOT NULL, lines TEXT NOT NULL, total INTEGER NOT NULL, status TEXT NOT NULL)`);

  function select(where: string, ...values: string[]): ShopOrder[] {
    const sql = `SELECT CAST(id AS TEXT) AS id, customer, lines, total AS totalMinor, status FROM orders
                 WHERE ${where} ORDER BY rowid DESC LIMIT 100`;
    const rows = db.prepare(sql).all(...values) as (Omit<ShopOrder, 'lines'> & { lines: string })[];
    return rows.map((row) => ({ ...row, lines: JSON.parse(row.lines) as Line[] }));
  }

  return {
    create(customer: string, lines: Line[]): string {
      const insert = db.prepare(
        `INSERT INTO orders SELECT coalesce(max(id), 1000) + 1, ?, ?, ?, 'open' FROM orders`,
      );
      return String(insert.run(customer, JSON.stringify(lines), totalOf(lines)).lastInsertRowid);
    },
    get: (id: string) => select('id = ?', id)[0],
    of: (customer = '') => select('customer = ?', customer),
    setStatus(id: string, status: ShopOrder['status']): void {
      db.prepare('UPDATE orders SET status = ? WHERE id = ?').run(status, id);
    },
  };
}
