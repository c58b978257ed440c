export type { DatabaseStore } from '../stores/built-in';
export { sqliteStore, type SqliteStore } from '../stores/sqlite/store';
