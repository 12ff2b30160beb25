import { checkOptions } from '../engine/connection/options.js';
import type { TransactionCallbackOptions } from '../engine/connection/transactions.js';
import { cachedModel, compileModel } from '../engine/model-cache.js';
import { runTransaction } from '../engine/run-transaction.js';
import { saveChanges } from '../engine/save.js';
import { Session, type SessionSource } from '../engine/session.js';
import { flattened, isPermanent } from '../engine/track.js';
import { badOption } from '../errors/database-errors.js';
import { ConfigurationError } from '../errors/errors.js';
import type { Class, Init } from '../model/field-types.js';
import type { ModelBuilder } from '../model/fluent/model-builder.js';
import type { Model } from '../model/metadata.js';
import { published } from '../model/published.js';
import { letCrossTenants } from '../query/current-tenant.js';
import type { PlanCacheStatistics } from '../query/plan-cache.js';
import type { CommandOptions, Database, IsolationLevel } from '../sql/driver.js';
import { restore } from '../tracking/soft-deletes.js';
import type { Tracker } from '../tracking/tracker.js';
import { ChangeTracker } from './change-tracker.js';
import { conflictIn } from './concurrency-error.js';
import { DatabaseFacade } from './database-facade.js';
import { DbSet, type MergeOptions, type NavigationPath } from './db-set.js';
import { EntityEntry } from './entity-entry.js';
import { type DbContextOptions, DbContextOptionsBuilder } from './options.js';
import type { DeleteOptions } from './query-types.js';

const NO_OPTIONS = {};

const classOfSet = (value: unknown): Class | undefined => (value instanceof DbSet ? value.entityClass : undefined);

/**
 * A unit of work: it loads entities, notices what is done to them, and saves that. It is cheap, so make one for each
 * request or job.
 *
 * ```ts
 * class Blogging extends DbContext {
 *   blogs = this.set(Blog);
 * }
 * const db = new Blogging(sqlite('blog.db'));
 * ```
 */
export class DbContext {
  readonly #database: Database | undefined;
  readonly #options: DbContextOptions;
  #started: Session | undefined;
  // The model is read from the subclass's fields, which do not exist yet while this constructor runs.
  readonly #session: SessionSource = () => (this.#started ??= this.#start());

  /** The database may be left out if `onConfiguring` gives one. */
  constructor(database?: Database, options: DbContextOptions = NO_OPTIONS) {
    this.#database = database;
    this.#options = options;
  }

  /** Override it to configure the model. It runs once for each context class and kind of database. */
  protected onModelCreating(_model: ModelBuilder): void {}

  /** Override it to set options in the class itself. It runs once for each context, when that is first used. */
  protected onConfiguring(_options: DbContextOptionsBuilder): void {}

  #start(): Session {
    const builder = new DbContextOptionsBuilder(this.#database, this.#options);
    this.onConfiguring(builder);
    const { database, options } = builder;
    if (!database?.driver) {
      throw new ConfigurationError(
        'no-database',
        "The context has no database.\nPass one to its constructor: new Blogging(sqlite('blog.db')).",
      );
    }
    if (options !== NO_OPTIONS) checkOptions(options);
    const { dialect } = database.driver;
    const compiled =
      cachedModel(this, dialect) ??
      compileModel({ context: this, configure: model => this.onModelCreating(model), classOfSet }, dialect);
    return new Session(this, this.#session, compiled, database.driver, options);
  }

  /** The set of a class. Kept in a field, it also adds the class to the model and names its table. */
  set<T extends object>(type: Class<T>): DbSet<T> {
    if (typeof type !== 'function')
      throw badOption('The argument of set(…)', 'a class; if it is undefined here, look for a circular import');
    return new DbSet(this.#session, type);
  }

  /** The entity types and relationships. It is read-only, and shared by all contexts of this class. */
  get model(): Model {
    return published(this.#session().model);
  }

  get database(): DatabaseFacade {
    return new DatabaseFacade(this.#session());
  }

  get changeTracker(): ChangeTracker {
    return new ChangeTracker(this.#session());
  }

  /** How often queries of this context class have found their plan in the cache. */
  get planCacheStatistics(): PlanCacheStatistics {
    const { hits, misses } = this.#session().compiled.plans;
    return { hits, misses };
  }

  /** What the context knows of an entity, tracked or not. Changes to that entity are detected first. */
  entry<T extends object>(entity: T): EntityEntry<T> {
    const session = this.#session();
    const entry = session.tracker.entryFor(entity);
    session.tracker.detectChangesOf(entry);
    return new EntityEntry(session, entry);
  }

  /** Has an entity inserted by the next save, with all new entities that it leads to. */
  add<T extends object>(entity: T): T {
    this.#session().tracker.track([entity], 'add');
    return entity;
  }

  addRange(...entities: (object | Iterable<object>)[]): void {
    this.#session().tracker.track(flattened(entities), 'add');
  }

  /** Tracks a graph as it is stored. Entities whose generated keys are unset are added. */
  attach<T extends object>(entity: T): T {
    this.#session().tracker.track([entity], 'attach');
    return entity;
  }

  attachRange(...entities: (object | Iterable<object>)[]): void {
    this.#session().tracker.track(flattened(entities), 'attach');
  }

  /** Tracks a graph so that the next save writes all its columns. Entities whose generated keys are unset are added. */
  update<T extends object>(entity: T): T {
    this.#session().tracker.track([entity], 'update');
    return entity;
  }

  updateRange(...entities: (object | Iterable<object>)[]): void {
    this.#session().tracker.track(flattened(entities), 'update');
  }

  /** Has an entity deleted by the next save, with the tracked entities that the deletion cascades to. */
  remove<T extends object>(entity: T): T;
  remove<T extends object>(entity: T, options: DeleteOptions): T;
  remove<T extends object>(entity: T, options?: DeleteOptions): T {
    this.#session().tracker.remove([entity], isPermanent(options));
    return entity;
  }

  removeRange(...entities: (object | Iterable<object>)[]): void {
    this.#session().tracker.remove(flattened(entities));
  }

  /** Has the next save undo a soft delete, and what it cascaded to. */
  restore<T extends object>(entity: T): T {
    restore(this.#session().tracker, entity);
    return entity;
  }

  /**
   * Lets this context, from now on, read and write the rows of every tenant.
   *
   * ```ts
   * const admin = new Shop(database).acrossTenants();
   * ```
   */
  acrossTenants(): this {
    letCrossTenants(this);
    return this;
  }

  /** As `find` of the class's set. */
  find<T extends object>(type: Class<T>, ...key: unknown[]): Promise<T | null> {
    return this.set(type).find(...key);
  }

  /** As `merge` of the class's set. */
  merge<T extends object>(
    type: Class<T>,
    data: Init<T>,
    navigations?: readonly NavigationPath<T>[] | MergeOptions<T>,
  ): Promise<T> {
    return this.set(type).merge(data, navigations);
  }

  /**
   * Writes all changes, all or none, and gives the number of rows that they were for. If it fails, the entities and
   * their states are as they were, and it can be called again.
   */
  async saveChanges(options: CommandOptions = NO_OPTIONS): Promise<number> {
    const session = this.#session();
    return saveChanges(session, options, conflictIn(session));
  }

  /**
   * Runs a callback in a transaction, which commits if it resolves and rolls back if it rejects. Inside another
   * transaction it is a savepoint. A rollback also puts the context and its entities back as they were when it began.
   */
  async transaction<T>(
    callback: () => T | PromiseLike<T>,
    options?: TransactionCallbackOptions | IsolationLevel,
  ): Promise<T> {
    if (typeof callback !== 'function') throw badOption('The first argument of db.transaction', 'a function');
    return runTransaction(this.#session(), callback, options);
  }

  /** Rolls back a transaction that was left open, and stops tracking. The database stays open. */
  async [Symbol.asyncDispose](): Promise<void> {
    await DbContext.rollBackAll(this);
    this.#started?.clearTracker();
  }

  /** @internal Static, so that it takes no name from a context's sets. */
  static trackerOf(context: DbContext): Tracker | undefined {
    return context.#started?.existingTracker;
  }

  /** @internal */
  static async rollBackAll(context: DbContext): Promise<void> {
    const transactions = context.#started?.transactions;
    if (transactions?.current) await transactions.exclusively(() => transactions.rollBackAll());
  }
}
