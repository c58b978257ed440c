// What the store uses of the driver. Mongoose brings a copy of its own, whose classes are not those of `mongodb`.

export type Fields = Record<string, unknown>;

interface Cursor {
  toArray(): Promise<unknown[]>;
}

/** What the store uses of the driver's `Db`. */
export interface MongoDb {
  readonly databaseName: string;
  command(command: Fields, options?: object): Promise<unknown>;
  collection(name: string): {
    find(filter: Fields, options?: object): Cursor;
    aggregate(pipeline: Fields[], options?: object): Cursor;
  };
}

/** What the store uses of `mongoose.connection`, or of what `createConnection` gives. */
export interface MongooseConnection {
  readonly readyState: number;
  readonly db: MongoDb | undefined;
}
