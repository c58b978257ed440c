export type { DatabaseStore } from '../stores/sql';
export { sqliteStore, type SqliteStore } from '../stores/sqlite/store';
