export type { DatabaseStore } from '../stores/built-in';
export type { MongoDb, MongooseConnection } from '../stores/mongodb/driver';
export { mongodbStore } from '../stores/mongodb/store';
