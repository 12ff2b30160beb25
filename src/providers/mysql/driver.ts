import {
  commitOutcome,
  connectionLost,
  transactionAborted,
  transactionEnded,
  transactionMisused,
} from '../../errors/database-errors.js';
import {
  command as plain,
  type Command,
  type Driver,
  type DriverTransaction,
  type Endpoint,
  type Executor,
  type IsolationLevel,
  mayWrite,
  type Result,
  type Row,
} from '../../sql/driver.js';
import type { MysqlAddress } from './address.js';
import { Connection } from './connection.js';
import { mysqlDialect } from './dialect.js';
import { errorNumberOf, translateError } from './errors.js';
import { type MysqlOptions, Server } from './server.js';
import { EXACT_TEXT } from './session-settings.js';

const NO_SUCH_DATABASE = 1049;
const NOTHING_TO_DROP = 1008;

/** The statements that the server runs only after committing the open transaction, unasked. */
const COMMITS_FIRST =
  /^(?:\s|\/\*[^]*?\*\/|(?:--|#).*\n)*(?:(?:CREATE|DROP)(?!\s+(?:OR\s+REPLACE\s+)?TEMPORARY)|ALTER|RENAME|TRUNCATE|GRANT|REVOKE|LOCK|BEGIN(?!\s+NOT)|START|COMMIT|ANALYZE\s+TABLE|OPTIMIZE|REPAIR|FLUSH)\b/i;

export class MysqlDriver implements Driver {
  readonly dialect = mysqlDialect;
  readonly #server: Server;

  constructor(address: MysqlAddress, options: MysqlOptions) {
    this.#server = new Server(address, options);
  }

  get endpoint(): Endpoint {
    return this.#server.endpoint;
  }

  async #connect(signal?: AbortSignal): Promise<Connection> {
    const pool = await this.#server.open();
    return new Connection(this.#server, pool, await pool.leases.acquire(signal));
  }

  async run(command: Command): Promise<Result> {
    const connection = await this.#connect(command.signal);
    try {
      return await connection.run(command);
    } catch (error) {
      throw mayWrite(command) ? commitOutcome(error) : error;
    } finally {
      connection.release();
    }
  }

  async *stream(command: Command): AsyncGenerator<readonly Row[]> {
    const connection = await this.#connect(command.signal);
    try {
      // Closing the connection under a statement that writes would leave its outcome to chance.
      yield* connection.stream(command, !mayWrite(command));
    } catch (error) {
      throw mayWrite(command) ? commitOutcome(error) : error;
    } finally {
      connection.release();
    }
  }

  begin(isolationLevel?: IsolationLevel): Promise<DriverTransaction> {
    return this.#begin(isolationLevel ? [`SET TRANSACTION ISOLATION LEVEL ${isolationLevel}`, 'BEGIN'] : ['BEGIN']);
  }

  beginReadOnly(): Promise<DriverTransaction> {
    return this.#begin(['START TRANSACTION READ ONLY']);
  }

  async #begin(statements: readonly string[]): Promise<DriverTransaction> {
    const connection = await this.#connect();
    try {
      for (const sql of statements) await connection.run(plain(sql));
    } catch (error) {
      connection.release(true);
      throw error;
    }
    return transactionOn(connection);
  }

  async withConnection<T>(work: (connection: Executor) => Promise<T>): Promise<T> {
    const connection = await this.#connect();
    try {
      return await work({ run: it => connection.run(it), stream: it => connection.stream(it, false) });
    } finally {
      connection.release(true);
    }
  }

  async create(): Promise<void> {
    try {
      (await this.#connect()).release();
    } catch (error) {
      if (errorNumberOf((error as Error).cause ?? error) !== NO_SUCH_DATABASE) throw error;
      await this.#administer(name => `CREATE DATABASE IF NOT EXISTS ${name} ${EXACT_TEXT}`);
    }
  }

  async drop(): Promise<boolean> {
    await this.#server.disconnect();
    return this.#administer(name => `DROP DATABASE ${name}`);
  }

  /** Runs a statement about this database from outside it. False if there turned out to be none. */
  async #administer(sql: (quotedName: string) => string): Promise<boolean> {
    try {
      await this.#server.runAside(sql(mysqlDialect.quote(this.endpoint.database!)));
      return true;
    } catch (error) {
      if (errorNumberOf(error) === NOTHING_TO_DROP) return false;
      throw translateError(error);
    }
  }

  close(): Promise<void> {
    return this.#server.close();
  }
}

function transactionOn(connection: Connection): DriverTransaction {
  let isOpen = true;
  /** What made the server roll the transaction back, as it does on a deadlock. */
  let endedBy: unknown;

  function checkOpen(): void {
    if (!isOpen) throw transactionEnded();
    if (connection.isBroken) throw connectionLost();
    // Later statements must not run unprotected.
    if (!connection.isInTransaction) throw transactionAborted(endedBy);
  }
  async function failed(error: unknown): Promise<never> {
    await connection.checkTransaction();
    endedBy = error;
    throw error;
  }
  return {
    async run(command) {
      checkOpen();
      if (!command.isReusable && COMMITS_FIRST.test(command.sql))
        throw transactionMisused('MySQL would commit the transaction before this statement.\nRun it outside of one.');
      return connection.run(command).catch(failed);
    },
    async *stream(command) {
      checkOpen();
      try {
        yield* connection.stream(command, false);
      } catch (error) {
        await failed(error);
      }
    },
    async commit() {
      try {
        checkOpen();
        await connection.run(plain('COMMIT')).catch(error => Promise.reject(commitOutcome(error)));
      } finally {
        if (isOpen) connection.release();
        isOpen = false;
      }
    },
    async rollback() {
      if (!isOpen) return;
      isOpen = false;
      // Where ROLLBACK fails, the connection is closed, which has the same effect.
      if (!connection.isBroken) await connection.run(plain('ROLLBACK')).catch(() => {});
      connection.release();
    },
  };
}
