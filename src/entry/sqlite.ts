export type { DatabaseStore } from '../stores/sql';
export { sqliteStore } from '../stores/sqlite';
