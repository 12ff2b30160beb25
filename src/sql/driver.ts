import type { Dialect } from './dialect.js';
import type { TableName } from './nodes.js';

export type Row = readonly unknown[];

/** Ways to stop waiting for a statement. */
export interface CommandOptions {
  /** Cancels the work. The call then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** The longest that one statement may take, in milliseconds. */
  readonly timeout?: number;
}

export interface Command extends CommandOptions {
  readonly sql: string;
  readonly parameters: readonly unknown[];
  /** Whether this text is likely to run again, and so is worth keeping prepared. */
  readonly isReusable: boolean;
  /** Whether Relata's own part of the statement changes and locks nothing. */
  readonly isReadOnly?: boolean;
  /** Whether it holds SQL of the user's, which may write even in a query, by calling a function. */
  readonly hasRawSql?: boolean;
  /** Whether any rows after the first may be left unread. */
  readonly wantsOneRow?: boolean;
}

export interface CopyOptions extends CommandOptions {
  /** Whether the generated keys among the values came from their column's own sequence. */
  readonly hasReservedKeys?: boolean;
}

export interface Result {
  readonly rows: readonly Row[];
  /** The number of rows that an INSERT, UPDATE or DELETE matched. */
  readonly rowCount: number;
  /** The first key that an INSERT generated, from a database that has no RETURNING. */
  readonly generatedKey?: number | string;
}

/** How far a transaction is shielded from others. SQLite is always serializable, which satisfies every level. */
export type IsolationLevel = 'read uncommitted' | 'read committed' | 'repeatable read' | 'serializable';

/** Runs statements. Failures are `DatabaseError`s, and constraint failures are `ConstraintError`s. */
export interface Executor {
  run(command: Command): Promise<Result>;
  /** The rows of a query, a batch at a time. Ending the iteration frees the connection. */
  stream(command: Command): AsyncIterable<readonly Row[]>;
}

/** A transaction that holds one connection until it commits or rolls back. */
export interface DriverTransaction extends Executor {
  /** Loads rows by a path that is faster than INSERT. Gives false, having done nothing, if the table does not allow it. */
  copy?(table: TableName, columns: readonly string[], rows: readonly Row[], options: CopyOptions): Promise<boolean>;
  /** Runs a statement that gives no rows once for each list of values in `parameters`. Gives the row count of each. */
  runEach?(command: Command): Promise<number[]>;
  /** Rejects unless the work was stored. Either way the transaction is over. */
  commit(): Promise<void>;
  rollback(): Promise<void>;
}

/** Where a database is. */
export interface Endpoint {
  /** The product's name in OpenTelemetry's conventions, such as `postgresql`. */
  readonly system: string;
  readonly database?: string;
  readonly host?: string;
  readonly port?: number;
}

/** A server that can be read from, and may be behind. */
export interface Replica extends Executor {
  readonly endpoint: Endpoint;
}

export interface Driver extends Executor {
  readonly dialect: Dialect;
  readonly endpoint: Endpoint;
  /** The schemas that the connection string names, if it does. The database's others are then someone else's. */
  readonly ownSchemas?: readonly string[];
  /** Where DDL is not transactional: lends one connection outside any transaction. It is closed afterwards, which frees its locks. */
  withConnection?<T>(work: (connection: Executor) => Promise<T>): Promise<T>;
  /** Where foreign keys must be off while tables are rebuilt: begins a transaction so, waiting at most `timeout`. */
  beginSchemaChange?(timeout: number): Promise<DriverTransaction>;
  /** Where connecting would create the database: whether it is there. */
  exists?(): boolean;
  /** `isRepeatable` says that the caller runs the whole transaction again after a `stale-statement` error. */
  begin(isolationLevel?: IsolationLevel, isRepeatable?: boolean): Promise<DriverTransaction>;
  /** Where a query can write and a connection can be lost: begins a transaction in which nothing can be written. */
  beginReadOnly?(): Promise<DriverTransaction>;
  /** Where a lock needs a transaction of its own: begins one that takes no connection from the pool. */
  beginAside?(): Promise<DriverTransaction>;
  /** For a database in this process: a query's rows, unless it would have to wait or has failed. `run` then takes over. */
  readNow?(command: Command): readonly Row[] | undefined;
  /** The replica that a context should read from, if any is up. */
  pickReplica?(): Replica | undefined;
  /** Makes the database itself, empty, if it does not exist. */
  create(): Promise<void>;
  /** Removes the database, and says whether there was one. */
  drop(): Promise<boolean>;
  close(): Promise<void>;
}

/** The connections to one database, as `sqlite(…)` or `postgres(…)` gives them. Keep one per process. */
export class Database {
  /** @internal */
  readonly driver: Driver;

  /** @internal */
  constructor(driver: Driver) {
    this.driver = driver;
  }

  /** The kind of database: `'sqlite'`, `'postgres'` or `'mysql'`. */
  get provider(): string {
    return this.driver.dialect.name;
  }

  /** Closes the connections. A pool that you passed in stays open. */
  close(): Promise<void> {
    return this.driver.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

export function command(sql: string, parameters: readonly unknown[] = []): Command {
  return { sql, parameters, isReusable: false };
}

export const mayWrite = ({ isReadOnly, hasRawSql = false }: Command): boolean => !isReadOnly || hasRawSql;
