import { basename, dirname } from 'node:path';
import {
  cannotOpenFile,
  databaseBusy,
  databaseClosed,
  transactionAborted,
  transactionEnded,
} from '../../errors/database-errors.js';
import {
  command as plain,
  type Command,
  type Driver,
  type DriverTransaction,
  type Endpoint,
  type Result,
  type Row,
} from '../../sql/driver.js';
import { Gate } from '../../support/gate.js';
import { sleep } from '../../support/sleep.js';
import { Connection } from './connection.js';
import { sqliteDialect } from './dialect.js';
import { type Engine, type EngineName, loadEngine } from './engines.js';
import { isBusy, translateError } from './errors.js';
import { BATCH_SIZE, nextBatch, nextBatchOrError, spool } from './streaming.js';

/** Options of `sqlite(…)`. */
export interface SqliteOptions {
  /** How long to wait for another transaction to end, in milliseconds. The default is 30,000. */
  readonly busyTimeout?: number;
  readonly readOnly?: boolean;
  /** Set on every connection, such as `{ synchronous: 'NORMAL' }`. */
  readonly pragmas?: Readonly<Record<string, string | number>>;
  /** By default better-sqlite3 is used if it is installed, and `node:sqlite` if not. */
  readonly engine?: EngineName;
}

// An import would also load the promise and stream parts of it.
const fs = process.getBuiltinModule('node:fs');

const MAX_IDLE_CONNECTIONS = 4;

/**
 * The libraries are synchronous, but a transaction spans many awaits, during which other contexts run. So a
 * transaction has a connection to itself; an in-memory database has only one, and the others wait for it. Waiting is
 * done here and not in SQLite, whose busy timeout would block the very event loop that the lock's holder needs.
 */
export class SqliteDriver implements Driver {
  readonly dialect = sqliteDialect;
  readonly #path: string;
  readonly #options: SqliteOptions;
  readonly #isInMemory: boolean;
  readonly #mustExist: boolean;
  readonly #busyTimeout: number;
  /** Orders this driver's transactions; in memory, all of its statements. */
  readonly #gate = new Gate();
  readonly #open = new Set<Connection>();
  #idle: Connection[] = [];
  #engine: Engine | undefined;
  #isClosed = false;

  constructor(path: string, options: SqliteOptions, mustExist = false) {
    this.#mustExist = mustExist || Boolean(options.readOnly);
    this.#path = path;
    this.#options = options;
    this.#isInMemory = path === ':memory:';
    this.#busyTimeout = options.busyTimeout ?? 30_000;
  }

  get endpoint(): Endpoint {
    return { system: 'sqlite', database: basename(this.#path) };
  }

  async run(command: Command): Promise<Result> {
    if (this.#isInMemory && !this.#gate.tryEnter()) await this.#enterGate();
    let connection: Connection | undefined;
    try {
      connection = this.#idle.pop() ?? (await this.#connect());
      try {
        return connection.run(command);
      } catch (error) {
        return await this.#retryIfBusy(error, () => connection!.run(command), command.signal);
      }
    } finally {
      if (connection) this.#release(connection);
      if (this.#isInMemory) this.#gate.leave();
    }
  }

  readNow(command: Command): readonly Row[] | undefined {
    // In memory, others may be in line for the one connection.
    if (command.timeout || (this.#isInMemory && this.#gate.isHeld)) return undefined;
    try {
      return this.#idle[this.#idle.length - 1]?.run(command).rows;
    } catch {
      return undefined;
    }
  }

  async *stream(command: Command): AsyncGenerator<readonly Row[]> {
    if (this.#isInMemory) return yield* spool(command, it => this.run(it));
    const connection = this.#idle.pop() ?? (await this.#connect());
    const run = (it: Command): Promise<Result> => this.#patiently(() => connection.run(it), it.signal);
    let rows: IterableIterator<Row> | undefined;
    function start(): Row[] {
      rows?.return?.();
      rows = connection.iterate(command);
      return nextBatch(rows);
    }
    try {
      // Only with a write-ahead log can others write while a statement is being read.
      if ((await run(plain('PRAGMA journal_mode'))).rows[0][0] !== 'wal') return yield* spool(command, run);
      for (let isLast = false; !isLast;) {
        command.signal?.throwIfAborted();
        // A statement that has failed gives no more rows, so only its start can be tried again.
        const batch = rows ? nextBatchOrError(rows) : await this.#patiently(start);
        isLast = batch.length < BATCH_SIZE;
        if (batch.length > 0) yield batch;
      }
    } finally {
      rows?.return?.();
      this.#release(connection);
    }
  }

  begin(): Promise<DriverTransaction> {
    return this.#begin(this.#busyTimeout, false);
  }

  beginSchemaChange(timeout: number): Promise<DriverTransaction> {
    return this.#begin(timeout, true);
  }

  async #begin(timeout: number, changesSchema: boolean): Promise<DriverTransaction> {
    if (!this.#gate.tryEnter()) await this.#enterGate(timeout);
    let connection: Connection | undefined;
    let restore: (() => void) | undefined;
    const end = (): void => {
      restore?.();
      if (connection) this.#release(connection);
      this.#gate.leave();
    };
    try {
      connection = this.#idle.pop() ?? (await this.#connect());
      if (changesSchema) restore = await this.#patiently(() => connection!.suspendForeignKeys(), undefined, timeout);
      // Taking the write lock at once means that a transaction never fails halfway for want of it.
      const begin = this.#options.readOnly ? 'BEGIN' : 'BEGIN IMMEDIATE';
      await this.#patiently(() => connection!.control(begin), undefined, timeout);
    } catch (error) {
      end();
      throw error;
    }
    return this.#transactionOn(connection, end);
  }

  #transactionOn(connection: Connection, end: () => void): DriverTransaction {
    let isOpen = true;
    const checkOpen = (): void => {
      if (!isOpen) throw transactionEnded();
      if (this.#isClosed) throw databaseClosed();
      // Some errors make SQLite roll back by itself. Later statements must not then run unprotected.
      if (!connection.isInTransaction) throw transactionAborted();
    };
    const finish = (): void => {
      if (isOpen) end();
      isOpen = false;
    };
    const run = async (command: Command): Promise<Result> => {
      checkOpen();
      try {
        return connection.run(command);
      } catch (error) {
        return this.#retryIfBusy(error, () => connection.run(command), command.signal);
      }
    };
    return {
      run,
      stream: command => spool(command, run),
      async runEach(command) {
        checkOpen();
        try {
          return connection.runEach(command);
        } catch (error) {
          throw command.signal?.aborted ? command.signal.reason : translateError(error);
        }
      },
      commit: async () => {
        try {
          checkOpen();
          await this.#patiently(() => connection.control('COMMIT'));
        } finally {
          finish();
        }
      },
      rollback: async () => finish(),
    };
  }

  exists(): boolean {
    return this.#isInMemory || fs.existsSync(this.#path);
  }

  async create(): Promise<void> {
    if (this.#isInMemory || this.#options.readOnly || this.#options.pragmas?.journal_mode) return;
    const { rows } = await this.run(plain('PRAGMA page_count'));
    // As EF Core does. The journal mode is part of the file, so an existing database keeps its own.
    if (rows[0][0] === 0) await this.run(plain('PRAGMA journal_mode = WAL'));
  }

  async drop(): Promise<boolean> {
    const existed = this.#isInMemory
      ? (await this.run(plain('SELECT 1 FROM sqlite_master'))).rowCount > 0
      : fs.existsSync(this.#path);
    await this.#enterGate();
    try {
      this.#closeConnections();
      for (const suffix of this.#isInMemory ? [] : ['', '-wal', '-shm', '-journal'])
        fs.rmSync(this.#path + suffix, { force: true });
    } finally {
      this.#gate.leave();
    }
    return existed;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#closeConnections();
  }

  /** Connections in use are closed as they are handed back. */
  #closeConnections(): void {
    for (const connection of this.#idle) connection.close();
    this.#idle = [];
    this.#open.clear();
  }

  async #connect(): Promise<Connection> {
    const engine = (this.#engine ??= await loadEngine(this.#options.engine));
    if (this.#isClosed) throw databaseClosed();
    if (!this.exists() && (this.#mustExist || !fs.existsSync(dirname(this.#path))))
      throw cannotOpenFile(this.#path, this.#mustExist);
    const { readOnly = false, pragmas = {} } = this.#options;
    const connection = await this.#patiently(() => new Connection(engine(this.#path, readOnly), pragmas));
    this.#open.add(connection);
    return connection;
  }

  #release(connection: Connection): void {
    if (connection.isInTransaction) connection.control('ROLLBACK');
    if (this.#open.has(connection) && this.#idle.length < MAX_IDLE_CONNECTIONS) {
      this.#idle.push(connection);
    } else {
      this.#open.delete(connection);
      connection.close();
    }
  }

  #enterGate(milliseconds = this.#busyTimeout): Promise<void> {
    return this.#gate.enter({ milliseconds, error: () => databaseBusy(milliseconds) });
  }

  async #patiently<T>(work: () => T, signal?: AbortSignal, timeout?: number): Promise<T> {
    try {
      return work();
    } catch (error) {
      return this.#retryIfBusy(error, work, signal, timeout);
    }
  }

  async #retryIfBusy<T>(
    firstError: unknown,
    work: () => T,
    signal: AbortSignal | undefined,
    timeout = this.#busyTimeout,
  ): Promise<T> {
    const deadline = performance.now() + timeout;
    let error = firstError;
    for (let pause = 1; isBusy(error); pause = Math.min(pause * 2, 50)) {
      if (performance.now() >= deadline) throw databaseBusy(timeout, error);
      await sleep(pause * (0.5 + Math.random()));
      try {
        return work();
      } catch (next) {
        error = next;
      }
    }
    throw signal?.aborted && error === signal.reason ? error : translateError(error);
  }
}
