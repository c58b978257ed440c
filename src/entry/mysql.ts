export { mysqlStore } from '../stores/mysql';
export type { MysqlPool } from '../stores/mysql-connection';
export type { DatabaseStore } from '../stores/sql';
