import type { Client, ClientConfig, Pool, PoolClient } from 'pg';
import { databaseClosed } from '../../errors/database-errors.js';
import type { Endpoint } from '../../sql/driver.js';
import { Leases } from '../servers/leases.js';
import { loadDriver } from '../servers/load-driver.js';
import { type PoolOptions, poolSettings } from '../servers/pool-options.js';
import { type PostgresAddress, postgresAddress } from './address.js';
import { sendCancelRequest } from './cancel-request.js';
import { clientsFor, type Pg } from './clients.js';
import { Connection } from './connection.js';
import { translateError } from './errors.js';
import { PreparedStatements } from './prepared-statements.js';
import { SessionSettings } from './session-settings.js';

/** A `Pool` from `pg`. It is described by shape, so that using Relata does not need that package's types. */
export interface PostgresPool {
  connect(): Promise<unknown>;
  end(): Promise<void>;
}

export interface ServerOptions extends PoolOptions {
  readonly prepare?: boolean;
}

/** A pool, and the way to connect beside it. */
interface Source {
  readonly pool: Pool;
  newClient(database?: string): Promise<Client>;
  /** Runs a try at connecting, and another if the server wants encryption otherwise. */
  negotiate<T>(open: () => Promise<T>): Promise<T>;
}

interface OpenPool extends Source {
  readonly leases: Leases<PoolClient>;
}

const ignore = (): void => {};
const loadPg = (): Promise<Pg> => loadDriver(import('pg'), 'PostgreSQL', 'pg');

/** One server, and the pool of connections to it. */
export class Server {
  readonly statements: PreparedStatements;
  readonly session: SessionSettings;
  /** Undefined for a pool of the user's own. */
  readonly address: PostgresAddress | undefined;
  /** Once it is known: the quoted collation that changes the case of text, or false where that is ICU's. */
  caseCollation: string | false | undefined;
  readonly #givenPool: Pool | undefined;
  readonly #settings: Required<PoolOptions>;
  #opening: Promise<OpenPool> | undefined;
  #open: OpenPool | undefined;
  #endpoint: Endpoint | undefined;
  #isClosed = false;

  constructor(target: string | PostgresAddress | PostgresPool, options: ServerOptions) {
    const source = typeof target === 'string' ? postgresAddress(target) : target;
    if ('login' in source) this.address = source;
    else this.#givenPool = source as Pool;
    this.#settings = poolSettings(options, this.address?.limits);
    this.statements = new PreparedStatements(options.prepare ?? this.address?.prepare);
    this.session = new SessionSettings(this.address?.searchPath);
  }

  get endpoint(): Endpoint {
    return (this.#endpoint ??= endpointOf(this.address?.login ?? this.#givenPool!.options));
  }

  async connect(signal?: AbortSignal): Promise<Connection> {
    const { leases } = this.#open ?? (await this.#openPool());
    const connection = new Connection(this, leases, await leases.acquire(signal));
    if (connection.isNew) await connection.setUp();
    return connection;
  }

  /** The name of the database that the pool connects to. */
  async databaseName(): Promise<string> {
    return (await (await this.#openPool()).newClient()).database!;
  }

  /** Runs a statement on a connection outside the pool, to another database. Throws the driver's errors. */
  async runAside(sql: string, database: string): Promise<void> {
    const { newClient, negotiate } = await this.#openPool();
    const client = await negotiate(async () => {
      const it = (await newClient(database)).on('error', ignore);
      await it.connect();
      return it;
    });
    try {
      await client.query(sql);
    } finally {
      await client.end();
    }
  }

  cancel(client: PoolClient): Promise<void> {
    return sendCancelRequest(client, this.#settings.connectionTimeout);
  }

  /** Closes the connections of a pool that Relata opened. It opens another if it is used again. */
  async disconnect(): Promise<void> {
    const opening = this.#opening;
    this.#opening = this.#open = undefined;
    const open = await opening?.catch(ignore);
    await open?.leases.recall();
    if (open && !this.#givenPool) await open.pool.end();
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return this.disconnect();
  }

  async #openPool(): Promise<OpenPool> {
    const opening = this.#isClosed ? undefined : (this.#opening ??= this.#createPool());
    const open = await opening;
    if (this.#isClosed) throw databaseClosed();
    return opening === this.#opening ? (this.#open = open!) : this.#openPool();
  }

  async #createPool(): Promise<OpenPool> {
    const source = this.address ? await this.#ownSource(this.address) : this.#givenSource(this.#givenPool!);
    const { pool, negotiate } = source;
    // The pool drops an idle connection that fails, and then emits an event that would crash the process unheard.
    if (!pool.listeners('error').includes(ignore)) pool.on('error', ignore);
    const hasIdle = (): boolean => pool.idleCount > pool.waitingCount;
    const acquire = (): Promise<PoolClient> =>
      hasIdle()
        ? acquireFrom(pool)
        : negotiate(() => acquireFrom(pool)).catch(error => Promise.reject(translateError(error, true)));
    const release = (client: PoolClient, discard: boolean): void => client.release(discard);
    return { ...source, leases: new Leases({ acquire, release, hasIdle }, this.#settings.connectionTimeout) };
  }

  async #ownSource(address: PostgresAddress): Promise<Source> {
    const pg = await loadPg();
    const { Client, encryption } = clientsFor(pg, address, this.#settings.connectionTimeout);
    return {
      pool: new pg.Pool({ max: this.#settings.maxConnections, allowExitOnIdle: true, Client }),
      newClient: async database => new Client({ database }),
      negotiate: open => encryption.connect(open),
    };
  }

  #givenSource(pool: Pool): Source {
    const connectionTimeoutMillis = this.#settings.connectionTimeout;
    async function newClient(database?: string): Promise<Client> {
      const pg = await loadPg();
      const client = new pg.Client(pool.options as ClientConfig);
      if (database === undefined) return client;
      // A connection string would win over `database`, so the settings are taken from where pg has parsed it.
      const { host, port, user, password, ssl } = client;
      return new pg.Client({ host, port, user, password, ssl, database, connectionTimeoutMillis });
    }
    return { pool, newClient, negotiate: open => open() };
  }
}

function acquireFrom(pool: Pool): Promise<PoolClient> {
  return new Promise((resolve, reject) =>
    pool.connect((error, client) => {
      if (error) return reject(error);
      // The pool has stopped listening to the client, and an error may be in the very packet that it is still reading.
      if (client!.listenerCount('error') === 0) client!.on('error', ignore);
      resolve(client!);
    }),
  );
}

function endpointOf(options: ClientConfig): Endpoint {
  const url = URL.canParse(options.connectionString ?? '') ? new URL(options.connectionString!) : undefined;
  return {
    system: 'postgresql',
    database: url ? decodeURIComponent(url.pathname.slice(1)) || undefined : options.database,
    host: url?.hostname || options.host,
    port: Number(url?.port || options.port || 5432),
  };
}
