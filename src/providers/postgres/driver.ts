import { badOption } from '../../errors/database-errors.js';
import { doubleQuote } from '../../sql/dialect.js';
import {
  command as plain,
  type Command,
  type Driver,
  type DriverTransaction,
  type Endpoint,
  type IsolationLevel,
  type Replica,
  type Result,
  type Row,
} from '../../sql/driver.js';
import type { PoolOptions } from '../servers/pool-options.js';
import { type PostgresAddress, postgresAddress } from './address.js';
import { postgresDialect } from './dialect.js';
import { isMissingDatabase, NO_SUCH_DATABASE, sqlStateOf, translateError } from './errors.js';
import { beginOn, runOn, streamOn } from './execution.js';
import { Replicas } from './replicas.js';
import { type PostgresPool, Server } from './server.js';

/** Options of `postgres(…)`. */
export interface PostgresOptions extends PoolOptions {
  /** Whether statements are kept prepared on the server. By default they are, except behind a pooler such as PgBouncer. */
  readonly prepare?: boolean;
  /** Standby servers to read from. Writes, locks and transactions go to the primary, and so does a context that has written. */
  readonly replicas?: readonly (string | PostgresPool)[];
  /** How long to wait for a replica's connection before asking the primary, in milliseconds. The default is 2,000. */
  readonly replicaTimeout?: number;
}

const EXISTS_ALREADY = new Set<unknown>(['42P04', '42P06', '23505']);
const MAINTENANCE_DATABASE = 'postgres';

function checked(target: string | PostgresPool, subject: string): string | PostgresPool {
  const isPool = typeof target === 'object' && target !== null && 'idleCount' in target;
  if (!isPool && (typeof target !== 'string' || target === '')) throw badOption(subject, 'a URL or a Pool from pg');
  return target;
}

/** A replica whose string names no schema must still read the primary's tables. */
function standbyOf(
  replica: string | PostgresPool,
  primary: PostgresAddress | undefined,
): PostgresAddress | PostgresPool {
  if (typeof replica !== 'string') return replica;
  const address = postgresAddress(replica);
  return { ...address, searchPath: address.searchPath ?? primary?.searchPath };
}

export class PostgresDriver implements Driver {
  readonly dialect = postgresDialect;
  readonly #server: Server;
  readonly #aside: Server;
  readonly #replicas: Replicas;
  readonly #servers: readonly Server[];

  constructor(target: string | PostgresPool, options: PostgresOptions) {
    const { replicas = [], replicaTimeout = 2000 } = options;
    if (!Array.isArray(replicas)) throw badOption('replicas', 'an array');
    this.#server = new Server(checked(target, 'The argument of postgres(…)'), options);
    const { address } = this.#server;
    this.#aside = address ? new Server(address, options) : this.#server;
    const standbys = replicas.map(replica => {
      const own = checked(replica, 'Each replica');
      return new Server(standbyOf(own, address), { ...options, connectionTimeout: replicaTimeout });
    });
    this.#replicas = new Replicas(standbys);
    this.#servers = [...new Set([this.#server, this.#aside, ...standbys])];
  }

  get endpoint(): Endpoint {
    return this.#server.endpoint;
  }

  get ownSchemas(): readonly string[] | undefined {
    return this.#server.address?.searchPath;
  }

  run(command: Command): Promise<Result> {
    return runOn(this.#server, command);
  }

  stream(command: Command): AsyncIterable<readonly Row[]> {
    return streamOn(this.#server, command);
  }

  begin(isolationLevel?: IsolationLevel, isRepeatable = false): Promise<DriverTransaction> {
    return beginOn(this.#server, isolationLevel ? `ISOLATION LEVEL ${isolationLevel.toUpperCase()}` : '', isRepeatable);
  }

  beginReadOnly(): Promise<DriverTransaction> {
    return beginOn(this.#server, 'READ ONLY', false);
  }

  beginAside(): Promise<DriverTransaction> {
    return beginOn(this.#aside, 'ISOLATION LEVEL READ COMMITTED', false);
  }

  pickReplica(): Replica | undefined {
    return this.#replicas.pick();
  }

  async create(): Promise<void> {
    try {
      (await this.#server.connect()).release();
    } catch (error) {
      if (!isMissingDatabase((error as Error).cause)) throw error;
      await this.#administer(
        name => `CREATE DATABASE ${name}`,
        state => EXISTS_ALREADY.has(state),
      );
    }
    await this.#createSchema();
  }

  /** Makes the schema that the connection string names, if it names none that is there. Asking first needs no right. */
  async #createSchema(): Promise<void> {
    const schema = this.#server.address?.searchPath?.find(name => name !== '$user');
    if (schema === undefined) return;
    const { rows } = await this.run({ ...plain('SELECT current_schema()'), isReadOnly: true });
    if (rows[0][0] !== null) return;
    await this.run(plain(`CREATE SCHEMA ${doubleQuote(schema)}`)).catch((error: Error) => {
      if (!EXISTS_ALREADY.has(sqlStateOf(error.cause ?? error))) throw error;
    });
  }

  async drop(): Promise<boolean> {
    await Promise.all(this.#servers.map(server => server.disconnect()));
    return this.#administer(
      name => `DROP DATABASE ${name} WITH (FORCE)`,
      state => state === NO_SUCH_DATABASE,
    );
  }

  /** Runs a statement about this database from another one. False if it turned out to have been done already. */
  async #administer(
    sql: (quotedName: string) => string,
    isAlreadyDone: (sqlState: string | undefined) => boolean,
  ): Promise<boolean> {
    try {
      await this.#server.runAside(sql(doubleQuote(await this.#server.databaseName())), MAINTENANCE_DATABASE);
      return true;
    } catch (error) {
      if (isAlreadyDone(sqlStateOf(error))) return false;
      throw translateError(error);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#servers.map(server => server.close()));
  }
}
