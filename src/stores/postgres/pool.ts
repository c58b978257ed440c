// Apart from the client, whose types name `pg`: a shop must compile without `@types/pg`.

/** A `pg.Pool`. The store connects with its settings. */
export interface PostgresPool {
  query(config: { text: string; values?: unknown[] }): Promise<{ rows: unknown[] }>;
  on(event: 'error', listener: (error: Error) => void): unknown;
  readonly totalCount: number;
}
