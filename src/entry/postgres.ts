export { postgresStore } from '../stores/postgres/store';
export type { PostgresPool } from '../stores/postgres/pool';
export type { DatabaseStore } from '../stores/built-in';
