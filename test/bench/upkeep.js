const TABLES = 'nordea_orders, nordea_payments, nordea_movements';
const UPKEEP = {
  PostgreSQL: [`VACUUM ANALYZE ${TABLES}`, 'CHECKPOINT'],
  MariaDB: [`ANALYZE TABLE ${TABLES}`],
  MySQL: [`ANALYZE TABLE ${TABLES}`],
};

/** What the server would have done by itself in the years that such tables take to grow. */
async function upkeep(kind, admin) {
  for (const sql of UPKEEP[kind] ?? []) await admin.query(sql);
}

module.exports = { upkeep };
