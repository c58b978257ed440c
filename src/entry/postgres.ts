export { postgresStore } from '../stores/postgres/store';
export type { PostgresPool } from '../stores/postgres/connection';
export type { DatabaseStore } from '../stores/sql';
