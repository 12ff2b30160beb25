import { runBulk } from '../engine/bulk.js';
import { findByKey } from '../engine/find.js';
import { findOrAdd } from '../engine/find-or-add/find-or-add.js';
import { merge } from '../engine/merge/merge.js';
import type { SessionSource } from '../engine/session.js';
import { flattened, isPermanent, type TrackAction, trackObjects } from '../engine/track.js';
import type { Class, Init } from '../model/field-types.js';
import type { FieldSelector } from '../model/fluent/selectors.js';
import { isKindOf } from '../model/hierarchy.js';
import type { EntityType } from '../model/metadata.js';
import { published } from '../model/published.js';
import { queryNode } from '../query/query-node.js';
import { fragmentOf, type SqlFragment } from '../query/sql-helpers.js';
import type { BulkKind } from '../saving/bulk/request.js';
import type { CommandOptions } from '../sql/driver.js';
import { conflictIn } from './concurrency-error.js';
import { Query } from './query.js';
import type { DeleteOptions } from './query-types.js';

/** Entities, or plain objects to make them from. */
export type Rows<T> = Iterable<T | Init<T>> | AsyncIterable<T | Init<T>>;

/** Options of the bulk operations. */
export interface BulkOptions extends CommandOptions {
  /** How many rows are read from the source, and written, at a time. The default is 10,000. */
  readonly batchSize?: number;
  /** Called after each batch with the number of rows done. */
  readonly onProgress?: (rowsDone: number) => void;
}

/** Options of `bulkUpdate`. */
export interface BulkUpdateOptions<T> extends BulkOptions {
  /** The fields to update. By default, all that a row has. */
  readonly fields?: FieldSelector<T>;
}

/** Options of `bulkUpsert`. */
export interface BulkUpsertOptions<T> extends BulkUpdateOptions<T> {
  /** The unique fields that find an existing row. By default, the primary key. */
  readonly on?: FieldSelector<T>;
}

/** A navigation, or a path of them with dots: `'posts'`, `'posts.tags'`, or `b => b.posts`. */
export type NavigationPath<T> = string | ((entity: T) => unknown);

/** The navigations that `merge` may go through. An object that holds any other is refused. */
export interface MergeOptions<T> {
  /** Their entities are inserted, updated and unlinked to match. A path allows each step on the way. */
  readonly follow?: readonly NavigationPath<T>[];
  /** Their entities are only linked and unlinked, by key: they must exist, and are not changed. */
  readonly link?: readonly NavigationPath<T>[];
}

type OneOrMany<T> = (T | Init<T> | Iterable<T | Init<T>>)[];

/** All entities of one class: the start of a query, and the place to add and remove them. */
export class DbSet<T extends object> extends Query<T> {
  /** @internal */
  readonly entityClass: Class<T>;

  /** @internal */
  constructor(session: SessionSource, entityClass: Class<T>) {
    super(session, queryNode('set', undefined, undefined, undefined, entityClass));
    this.entityClass = entityClass;
  }

  get entityType(): EntityType {
    return published(this.#type);
  }

  get #type(): EntityType {
    return this.session().entityType(this.entityClass);
  }

  /** The tracked entities of this class that are not deleted. */
  get local(): T[] {
    const entityType = this.#type;
    const entries = this.session().tracker.detectChanges();
    return entries.filter(entry => entry.isAlive && isKindOf(entry.type, entityType)).map(entry => entry.entity as T);
  }

  /** The entity with this primary key, or null. One that is tracked is given without a query, unless query filters apply. */
  async find(...key: unknown[]): Promise<T | null> {
    const values =
      key.length === 1 && Array.isArray(key[0]) && this.#type.primaryKey?.properties.length !== 1 ? key[0] : key;
    return findByKey(this.session(), this.#type, this.node, values) as Promise<T | null>;
  }

  /**
   * The tracked entity that has these values of a unique key. If there is none, one is inserted at once, with `others`
   * for its other fields. Requests that race all get the same row.
   *
   * ```ts
   * const tag = await db.tags.findOrAdd({ name: 'jazz' }, { colour: 'grey' });
   * ```
   */
  async findOrAdd(key: Init<T>, others: Init<T> = {}): Promise<T> {
    const session = this.session();
    return findOrAdd(session, this.#type, key, others, conflictIn(session)) as Promise<T>;
  }

  /**
   * Reads the entities from SQL, which must give all their columns. Interpolations are parameters, and operators can follow.
   *
   * ```ts
   * db.posts.fromSql`SELECT * FROM posts WHERE views > ${least}`.include(p => p.blog)
   * ```
   */
  fromSql(sql: TemplateStringsArray | SqlFragment, ...values: unknown[]): Query<T> {
    return new Query(
      this.session,
      queryNode('fromSql', this.node, undefined, undefined, fragmentOf('fromSql', sql, values)),
    );
  }

  /** Has an entity inserted by the next save, with all new entities that it leads to. Plain objects are made into instances. */
  add(entity: T | Init<T>): T {
    return this.#track([entity], 'add')[0];
  }

  addRange(...entities: OneOrMany<T>): T[] {
    return this.#track(flattened(entities), 'add');
  }

  /** Tracks a graph as it is stored. Entities whose generated keys are unset are added. */
  attach(entity: T | Init<T>): T {
    return this.#track([entity], 'attach')[0];
  }

  attachRange(...entities: OneOrMany<T>): T[] {
    return this.#track(flattened(entities), 'attach');
  }

  /** Tracks a graph so that the next save writes all its columns. Entities whose generated keys are unset are added. */
  update(entity: T): T {
    return this.#track([entity], 'update')[0];
  }

  updateRange(...entities: (T | Iterable<T>)[]): T[] {
    return this.#track(flattened(entities), 'update');
  }

  /** Has an entity deleted by the next save. An object with only the key will do. */
  remove(entity: T | Init<T>): T;
  remove(entity: T | Init<T>, options: DeleteOptions): T;
  remove(entity: T | Init<T>, options?: DeleteOptions): T {
    return this.#track([entity], isPermanent(options) ? 'removePermanently' : 'remove')[0];
  }

  removeRange(...entities: OneOrMany<T>): T[] {
    return this.#track(flattened(entities), 'remove');
  }

  /** Has the next save undo a soft delete, and what it cascaded to. An object with only the key will do. */
  restore(entity: T | Init<T>): T {
    return this.#track([entity], 'restore')[0];
  }

  #track(given: readonly object[], action: TrackAction): T[] {
    return trackObjects(this.session().tracker, this.#type, given, action) as T[];
  }

  /**
   * Makes the tracked graph match a plain object, as a PUT needs. It loads what is stored for the navigations that the
   * object has, and leaves the changes for the next save. Only the listed navigations may be followed.
   *
   * ```ts
   * const blog = await db.blogs.merge(body, { follow: ['posts'], link: ['posts.tags'] });
   * await db.saveChanges();
   * ```
   */
  async merge(data: Init<T>, navigations: readonly NavigationPath<T>[] | MergeOptions<T> = []): Promise<T> {
    return merge(this.session(), this.#type, data, navigations) as Promise<T>;
  }

  /** Inserts rows at once and without tracking them, all or none. Each object is given its generated key. */
  bulkInsert(rows: Rows<T>, options?: BulkOptions): Promise<number> {
    return this.#bulk('insert', rows, options);
  }

  /** Updates rows by key at once, all or none. A plain object changes only the fields that it has. */
  bulkUpdate(rows: Rows<T>, options?: BulkUpdateOptions<T>): Promise<number> {
    return this.#bulk('update', rows, options);
  }

  /** Deletes rows by key at once, all or none, and gives the number that there were. */
  bulkDelete(rows: Rows<T>, options?: BulkOptions & DeleteOptions): Promise<number> {
    return this.#bulk('delete', rows, options);
  }

  /**
   * Inserts each row, or updates the one that it matches, all or none. Each object is given its row's key. With
   * `fields: []` it only inserts the rows that are missing, and gives their number.
   */
  bulkUpsert(rows: Rows<T>, options?: BulkUpsertOptions<T>): Promise<number> {
    return this.#bulk('upsert', rows, options);
  }

  async #bulk(kind: BulkKind, rows: Rows<T>, options: BulkUpsertOptions<T> = {}): Promise<number> {
    const session = this.session();
    return runBulk(session, kind, this.#type, rows, options, conflictIn(session));
  }
}
