import type { TransactionOptions } from '../engine/connection/transactions.js';
import { ensureCreated, ensureDeleted, withMigrator } from '../engine/database.js';
import { runRaw } from '../engine/raw-command.js';
import type { Session } from '../engine/session.js';
import { fragmentOf, type SqlFragment } from '../query/sql-helpers.js';
import { creationScript } from '../schema/create-schema.js';
import type { MigrateOptions, MigrateResult, Migration } from '../schema/migrations/migration.js';
import type { Migrator } from '../schema/migrations/migrator.js';
import type { IsolationLevel } from '../sql/driver.js';
import { Transaction } from './transaction.js';

/** A context's database as a whole: `db.database`. */
export class DatabaseFacade {
  readonly #session: Session;

  /** @internal */
  constructor(session: Session) {
    this.#session = session;
  }

  /** The kind of database: `'sqlite'`, `'postgres'` or `'mysql'`. */
  get provider(): string {
    return this.#session.model.dialect.name;
  }

  /** Creates the database, the model's tables and its seed data, unless any of those tables exists. Says whether it did. */
  ensureCreated(): Promise<boolean> {
    return ensureCreated(this.#session);
  }

  /** Deletes the whole database, with all that is in it. Says whether there was one. */
  ensureDeleted(): Promise<boolean> {
    return ensureDeleted(this.#session);
  }

  /**
   * Creates the database if need be, and applies the migrations that it has not had. Several processes may do so at
   * once. A bundled app passes its migrations; any other may leave them to be found on disk.
   *
   * ```ts
   * import migrations from './migrations/index.js';
   * await db.database.migrate(migrations);
   * ```
   */
  migrate(migrations: readonly Migration[], options?: MigrateOptions | string): Promise<MigrateResult>;
  /** As above, with the migrations on disk. A string is the target. */
  migrate(options?: MigrateOptions | string): Promise<MigrateResult>;
  migrate(
    first?: readonly Migration[] | MigrateOptions | string,
    second?: MigrateOptions | string,
  ): Promise<MigrateResult> {
    const [migrations, given = {}] = Array.isArray(first) ? [first, second] : [undefined, first as typeof second];
    const options = typeof given === 'string' ? { target: given } : given;
    return this.withMigrator(migrations, migrator => migrator.migrate(options));
  }

  /** The ids of the migrations that the database has not had, or has had only part of. */
  async getPendingMigrations(migrations?: readonly Migration[]): Promise<string[]> {
    const all = await this.withMigrator(migrations, migrator => migrator.status());
    return all.filter(({ status }) => status === 'pending' || status === 'partial').map(({ id }) => id);
  }

  /** The ids of the migrations that the database has had. */
  async getAppliedMigrations(): Promise<string[]> {
    const all = await this.withMigrator([], migrator => migrator.status());
    return all.filter(({ status }) => status !== 'partial').map(({ id }) => id);
  }

  /** @internal */
  withMigrator<T>(migrations: readonly Migration[] | undefined, work: (migrator: Migrator) => Promise<T>): Promise<T> {
    return withMigrator(this.#session, migrations, work);
  }

  /** The SQL that `ensureCreated` runs in an empty database. */
  generateCreateScript(): string {
    return creationScript(this.#session.model)
      .map(statement => `${statement};\n`)
      .join('\n');
  }

  /**
   * Runs one statement, and gives the number of rows that it changed. Interpolations are parameters.
   *
   * ```ts
   * await db.database.execute`UPDATE posts SET views = 0 WHERE id = ${id}`;
   * ```
   */
  async execute(sql: TemplateStringsArray | SqlFragment, ...values: unknown[]): Promise<number> {
    return (await runRaw(this.#session, fragmentOf('execute', sql, values))).rowCount;
  }

  /** Runs one statement, and gives its rows as arrays of the driver's own values, with no conversion. */
  async sqlQuery<Row extends readonly unknown[] = unknown[]>(
    sql: TemplateStringsArray | SqlFragment,
    ...values: unknown[]
  ): Promise<Row[]> {
    return (await runRaw(this.#session, fragmentOf('sqlQuery', sql, values))).rows as Row[];
  }

  /** Starts a transaction that you end yourself. Inside another, it is a savepoint. `db.transaction(…)` is the safer way. */
  beginTransaction(options?: TransactionOptions | IsolationLevel): Promise<Transaction> {
    const { transactions } = this.#session;
    return transactions.exclusively(async () => {
      const level = await transactions.open(options);
      const transaction = new Transaction(transactions, level);
      try {
        this.#session.takeCheckpoints(level);
      } catch (error) {
        // An entity's getter has thrown, and the application gets no transaction that it could end.
        await transactions.rollBack(level);
        throw error;
      }
      return transaction;
    });
  }
}
