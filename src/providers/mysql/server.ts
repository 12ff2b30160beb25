import type { Socket } from 'node:net';
import type { Connection as Client, ConnectionOptions, Pool, PoolConnection } from 'mysql2';
import { databaseClosed } from '../../errors/database-errors.js';
import type { Endpoint } from '../../sql/driver.js';
import { Encryption } from '../servers/encryption.js';
import { Leases } from '../servers/leases.js';
import { loadDriver } from '../servers/load-driver.js';
import { type PoolOptions, poolSettings } from '../servers/pool-options.js';
import { type MysqlAddress, noDatabaseNamed } from './address.js';
import { connectionOptions, REFUSALS, tlsModeOf, tlsOptions } from './connection-options.js';
import { translateError } from './errors.js';
import { SESSION_SETTINGS } from './session-settings.js';

/** Options of `mysql(…)`. */
export interface MysqlOptions extends PoolOptions {
  /** Further options for mysql2's connections, such as `ssl` or `socketPath`. */
  readonly connection?: Readonly<Record<string, unknown>>;
}

export type Mysql = typeof import('mysql2');

/** One run of the pool, from its first connection until it is closed. */
export interface OpenPool {
  readonly library: Mysql;
  readonly pool: Pool;
  readonly leases: Leases<PoolConnection>;
}

const ignore = (): void => {};
const socketOf = (client: Client): Socket => (client as unknown as { stream: Socket }).stream;
const send = (client: Client, sql: string): Promise<unknown> => client.promise().query(sql);

/** One server, and the pool of connections to it. */
export class Server {
  readonly endpoint: Endpoint;
  readonly commandTimeout: number | undefined;
  readonly #address: MysqlAddress;
  readonly #options: ConnectionOptions;
  readonly #settings: Required<PoolOptions>;
  readonly #encryption: Encryption;
  #opening: Promise<OpenPool> | undefined;
  #isClosed = false;

  constructor(address: MysqlAddress, options: MysqlOptions) {
    this.#address = address;
    this.#settings = poolSettings(options, address.limits);
    this.#options = connectionOptions(address, options.connection, this.#settings.connectionTimeout);
    this.#encryption = new Encryption(tlsModeOf(address, this.#options), REFUSALS);
    const { database, host = 'localhost', port = 3306 } = this.#options;
    if (!database) throw noDatabaseNamed();
    this.endpoint = { system: address.system, database, host, port };
    this.commandTimeout = address.limits.commandTimeout;
  }

  open(): Promise<OpenPool> {
    if (this.#isClosed) throw databaseClosed();
    return (this.#opening ??= this.#createPool());
  }

  /** Runs a statement on a connection outside the pool, which is in no database. Throws the driver's errors. */
  async runAside(sql: string): Promise<void> {
    const { library } = await this.open();
    const client = await this.#encryption.connect(async () => {
      const it = library.createConnection({ ...this.#options, ...this.#tlsOptions(), database: undefined });
      await it.on('error', ignore).promise().connect();
      return it;
    });
    try {
      await send(client, sql);
    } finally {
      client.end(ignore);
    }
  }

  /** Closes the pool. Another is opened if the server is used again. */
  async disconnect(): Promise<void> {
    const opening = this.#opening;
    this.#opening = undefined;
    const open = await opening?.catch(ignore);
    if (!open) return;
    await open.leases.recall();
    // The idle sockets do not keep the process alive, and it must stay so until they are closed.
    const keepAlive = setInterval(ignore, 1000);
    await new Promise(resolve => open.pool.end(resolve));
    clearInterval(keepAlive);
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return this.disconnect();
  }

  #tlsOptions(): ConnectionOptions {
    return this.#encryption.isOn ? tlsOptions(this.#address, this.#options) : { ssl: undefined };
  }

  async #createPool(): Promise<OpenPool> {
    const library = await loadDriver(import('mysql2'), 'MySQL and MariaDB', 'mysql2');
    const encryption = this.#encryption;
    const pool = library.createPool({
      ...this.#options,
      ...this.#tlsOptions(),
      connectionLimit: this.#settings.maxConnections,
      // A reset would undo the session's settings.
      resetOnRelease: false,
    });
    const prepared = new WeakSet<PoolConnection>();
    let isEncrypted = encryption.isOn;

    const take = (): Promise<PoolConnection> => {
      if (isEncrypted !== encryption.isOn) {
        // Each new connection copies this.
        Object.assign((pool.config as { connectionConfig: object }).connectionConfig, this.#tlsOptions());
        isEncrypted = encryption.isOn;
      }
      return new Promise((resolve, reject) => pool.getConnection((error, it) => (error ? reject(error) : resolve(it))));
    };
    async function acquire(): Promise<PoolConnection> {
      const client = await encryption.connect(take).catch(error => Promise.reject(translateError(error, true)));
      socketOf(client).ref();
      if (prepared.has(client)) return client;
      // The pool hears only a connection's first error, and a second would crash the process.
      client.on('error', ignore);
      await send(client, SESSION_SETTINGS).catch(error => {
        release(client, true);
        throw translateError(error, true);
      });
      prepared.add(client);
      return client;
    }
    function release(client: PoolConnection, discard: boolean): void {
      socketOf(client).unref();
      if (!discard) return client.release();
      client.destroy();
      socketOf(client).destroy();
    }
    const leases = new Leases({ acquire, release, hasIdle: () => false }, this.#settings.connectionTimeout);
    return { library, pool, leases };
  }
}
