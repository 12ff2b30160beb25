import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, afterEach, describe } from 'node:test';
import Sqlite from 'better-sqlite3';
import mysql2 from 'mysql2/promise';
import pg from 'pg';
import { mysql } from 'relata/mysql';
import { postgres } from 'relata/postgres';
import { sqlite } from 'relata/sqlite';
import { urlVariable } from '../../scripts/servers/index.js';

export const scratchFolder = mkdtempSync(join(tmpdir(), 'relata-test-'));
process.on('exit', () => rmSync(scratchFolder, { recursive: true, force: true }));

/** A URL on a test server, for a database that does not exist yet. */
function unusedUrl(serverUrl) {
  const url = new URL(serverUrl);
  url.pathname = `/relata_test_${randomUUID().replaceAll('-', '')}`;
  return url.href;
}

const databaseOf = url => new URL(url).pathname.slice(1);

/** With `settings`, the statement runs after those, in a transaction that is never committed. */
export async function onPostgres(url, sql, parameters?, settings?) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    if (settings) await client.query(`BEGIN; ${settings}`);
    const types = { getTypeParser: oid => ([16, 21, 23, 701].includes(oid) ? pg.types.getTypeParser(oid) : String) };
    const result = await client.query({ text: sql, values: parameters, rowMode: 'array', types });
    return (Array.isArray(result) ? result.at(-1) : result).rows;
  } finally {
    await client.end();
  }
}

/** Gives the rows of the last statement. Names may be in double quotes, as on the other databases. */
export async function onMysql(url, sql, parameters?) {
  const options = { rowsAsArray: true, dateStrings: true, jsonStrings: true, supportBigNumbers: true };
  const connection = await mysql2.createConnection({
    disableEval: true,
    uri: url,
    multipleStatements: true,
    ...options,
  });
  try {
    const settings = "SET sql_mode = 'STRICT_ALL_TABLES,ANSI_QUOTES,PIPES_AS_CONCAT', time_zone = '+00:00'";
    const [results] = await connection.query(`${settings}; ${sql}`, parameters);
    return Array.isArray(results.at(-1)) ? results.at(-1) : [];
  } finally {
    await connection.end();
  }
}

class Provider {
  #opened = [];

  /** `product` tells MariaDB from MySQL, whose providers have one `name`. */
  constructor(product) {
    this.product = product;
    this.serverUrl = process.env[urlVariable(product)];
  }

  /** Another handle on the current database. It is closed after the test. */
  connect(options?) {
    const database = this.open(options);
    this.#opened.push(database);
    return database;
  }

  /** An empty database. */
  async empty(options?) {
    await this.closeAll();
    await this.reset();
    return this.connect(options);
  }

  /** A database with a context's tables. `open` gives a new context, and `sql` collects what those send. */
  async create(Context, options?) {
    const database = await this.empty(options);
    await new Context(database).database.ensureCreated();
    const sql = [];
    const recorder = { commandExecuting: event => void sql.push(event.sql) };
    const open = (more = {}) =>
      new Context(database, { ...more, interceptors: [recorder, ...(more.interceptors ?? [])] });
    return { database, open, sql, db: open() };
  }

  async closeAll() {
    for (const database of this.#opened.splice(0)) await database.close();
  }

  async dispose() {
    await this.closeAll();
  }
}

class SqliteProvider extends Provider {
  name = 'sqlite';

  reset() {
    this.target = join(scratchFolder, `${randomUUID()}.db`);
  }

  open(options) {
    return sqlite(this.target, {
      engine: process.env.RELATA_TEST_SQLITE_ENGINE,
      pragmas: { synchronous: 'OFF' },
      ...options,
    });
  }

  /** Runs SQL past Relata. Names in it are in double quotes. */
  async raw(sql) {
    // Two copies of SQLite in one process would drop each other's file locks.
    const isBuiltIn = process.env.RELATA_TEST_SQLITE_ENGINE === 'node:sqlite';
    const connection = new (isBuiltIn ? process.getBuiltinModule('node:sqlite').DatabaseSync : Sqlite)(this.target);
    try {
      if (!/^\s*(select|with|pragma)/i.test(sql)) return void connection.exec(sql);
      const statement = connection.prepare(sql);
      if (!isBuiltIn) return statement.raw().all();
      statement.setReturnArrays(true);
      statement.setReadBigInts(true);
      return statement.all().map(row => row.map(cell => (typeof cell === 'bigint' ? Number(cell) : cell)));
    } finally {
      connection.close();
    }
  }
}

class PostgresProvider extends Provider {
  name = 'postgres';

  /** Emptying one database is much quicker than making one for each test. */
  async reset() {
    if (!this.target) {
      this.target = unusedUrl(this.serverUrl);
      await onPostgres(this.serverUrl, `CREATE DATABASE ${databaseOf(this.target)}`);
      return;
    }
    await this.raw(`DO $$ DECLARE s text; BEGIN
      FOR s IN SELECT nspname FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema)' LOOP EXECUTE format('DROP SCHEMA %I CASCADE', s); END LOOP;
      CREATE SCHEMA public; END $$`);
  }

  open(options) {
    return postgres(this.target, options);
  }

  raw(sql) {
    return onPostgres(this.target, sql);
  }

  async dispose() {
    await super.dispose();
    if (this.target)
      await onPostgres(this.serverUrl, `DROP DATABASE IF EXISTS ${databaseOf(this.target)} WITH (FORCE)`);
  }
}

class MysqlProvider extends Provider {
  name = 'mysql';

  async reset() {
    this.target ??= unusedUrl(this.serverUrl);
    const name = databaseOf(this.target);
    // A character set that holds little and ignores case, so that nothing passes by leaning on the database's own.
    await onMysql(this.serverUrl, `DROP DATABASE IF EXISTS ${name}; CREATE DATABASE ${name} CHARACTER SET latin1`);
  }

  open(options) {
    return mysql(this.target, options);
  }

  raw(sql) {
    return onMysql(this.target, sql);
  }

  async dispose() {
    await super.dispose();
    if (this.target) await onMysql(this.serverUrl, `DROP DATABASE IF EXISTS ${databaseOf(this.target)}`);
  }
}

const PROVIDERS = { sqlite: SqliteProvider, postgres: PostgresProvider, mysql: MysqlProvider, mariadb: MysqlProvider };

export const IS_POOLED = Boolean(process.env.RELATA_TEST_POOLER);

/** The options of a test that connects to a database after dropping it, for which PgBouncer makes the client wait. */
export const UNLESS_POOLED = { skip: IS_POOLED && 'databases are created and dropped past the pooler' };

/** The databases that this run tests. */
export const TESTED = process.env.RELATA_TEST_PROVIDERS?.split(',') ?? ['sqlite'];

/** The options of a suite that uses no server, and so would only run again for each server that is tested alone. */
export const WITHOUT_SERVER = { skip: !TESTED.includes('sqlite') && 'it uses no server' };

/**
 * Declares a suite once for each database, or `only` for those of some providers. With `shared`, its tests use one
 * database that a `before` hook made.
 */
export function onEachProvider(title, declare, { only = undefined, shared = false } = {}) {
  for (const product of TESTED) {
    const provider = new PROVIDERS[product](product);
    if (only && !only.includes(provider.name)) continue;
    describe(`${title} (${product})`, () => {
      if (!shared) afterEach(() => provider.closeAll());
      after(() => provider.dispose());
      declare(provider);
    });
  }
}

/**
 * Declares a suite for each way to store a hierarchy, named by its fluent call. MySQL and MariaDB make tables slowly, so
 * they get only the layout with the most statements; the random writes try the others there.
 */
export function onEachLayout(title, declare) {
  for (const layout of ['useTphMappingStrategy', 'useTptMappingStrategy', 'useTpcMappingStrategy']) {
    const only = layout === 'useTptMappingStrategy' ? undefined : ['sqlite', 'postgres'];
    onEachProvider(`${title}, with ${layout}`, provider => declare(provider, layout), { only });
  }
}
