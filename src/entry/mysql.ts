export { mysqlStore } from '../stores/mysql/store';
export type { MysqlPool } from '../stores/mysql/connection';
export type { DatabaseStore } from '../stores/built-in';
