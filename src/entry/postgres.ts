export { postgresStore } from '../stores/postgres';
export type { PostgresPool } from '../stores/postgres-connection';
export type { DatabaseStore } from '../stores/sql';
