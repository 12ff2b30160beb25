import { checkTimeout } from '../engine/connection/options.js';
import { plainResults, plainStream } from '../engine/plain-results.js';
import { allRows, firstOrNull, firstRow, lastRow, mapOf, singleRow } from '../engine/results.js';
import type { SessionSource } from '../engine/session.js';
import { executeDelete, executeUpdate } from '../engine/set-based-writes.js';
import { isPermanent } from '../engine/track.js';
import { isWholeNumber, notAWholeNumber } from '../errors/argument-errors.js';
import { badOption } from '../errors/database-errors.js';
import { invalidQuery } from '../errors/query-errors.js';
import { isPlainObject } from '../model/construction.js';
import type { Class } from '../model/field-types.js';
import { isClass } from '../model/shapes.js';
import { runQuery, sqlOf, streamQuery } from '../query/execute.js';
import { NOTHING, type OperatorKind, type QueryNode, queryNode } from '../query/query-node.js';
import type { CommandOptions } from '../sql/driver.js';
import type { Anything, IncludedPath, PlainRow, RecursivePaths } from './plain-types.js';
import type { IncludableQuery, OrderedQuery } from './query-stages.js';
import type {
  DeleteOptions,
  Group,
  Grouping,
  Included,
  IncludeSource,
  IncludeTarget,
  Items,
  Lambda,
  Matches,
  Navigable,
  NewValues,
  OnlyFieldsOf,
  Page,
  PageRequest,
  PathAfter,
  QueryOf,
  Summable,
  SumOf,
} from './query-types.js';
import type { IfHoldsTerminals, WithResults } from './terminal-types.js';

const NO_OPTIONS: CommandOptions = {};

/** Tells a second lambda from the arguments. A function is that lambda unless the first has a parameter left over for it. */
function withOptionalLambda(first: unknown, rest: unknown[]): [lambdas: unknown[], args: unknown[]] {
  const hasSecond = typeof first === 'function' && typeof rest[0] === 'function' && rest.length >= first.length;
  return hasSecond ? [[first, rest[0]], rest.slice(1)] : [[first], rest];
}

/**
 * A query that has not run yet. Each operator gives a new one; a terminal such as `toArray` runs it.
 * Its results are of type `T`. Its lambdas see a `Row`, which differs only after `groupBy` and `asPlain`.
 * `Paths` are the navigations that it includes. Only a default uses them, so they never make two queries differ in type.
 */
export class Query<out T, out Row = T, Paths = never> implements AsyncIterable<T> {
  /** @internal */
  protected readonly session: SessionSource;
  /** @internal */
  protected readonly node: QueryNode;
  readonly #options: CommandOptions;
  readonly #isPlain: boolean;

  /** @internal */
  constructor(session: SessionSource, node: QueryNode, options = NO_OPTIONS, isPlain = false) {
    this.session = session;
    this.node = node;
    this.#options = options;
    this.#isPlain = isPlain;
  }

  #then<Next>(
    kind: OperatorKind,
    lambdas?: readonly unknown[],
    args?: readonly unknown[],
    detail?: QueryNode['detail'],
  ): Next {
    const node = queryNode(kind, this.node, lambdas, args, detail);
    return new Query(this.session, node, this.#options, this.#isPlain || kind === 'asPlain') as Next;
  }

  #with<Next>(kind: OperatorKind, other: unknown, lambdas?: readonly unknown[], args?: readonly unknown[]): Next {
    if (!(other instanceof Query) || other.session !== this.session)
      throw invalidQuery(`${kind} takes another query of the same context.`, 'Start both from one db.');
    return this.#then(kind, lambdas, args, other.node);
  }

  /** `pick` makes the terminal's result from the rows. Rows that are there at once are not waited for. */
  async #finish(query: QueryNode, pick: (rows: unknown[]) => unknown, options = this.#options): Promise<never> {
    const session = this.session();
    const running = runQuery(session, query, options);
    const rows = Array.isArray(running) ? running : await running;
    return pick(this.#isPlain ? plainResults(session.model, rows) : rows) as never;
  }

  #run(
    kind: OperatorKind,
    lambda: unknown,
    args: readonly unknown[],
    pick: (rows: unknown[]) => unknown,
    options?: CommandOptions,
  ): Promise<never> {
    return this.#finish(queryNode(kind, this.node, lambda === undefined ? NOTHING : [lambda], args), pick, options);
  }

  #value(kind: OperatorKind, lambda: unknown, args: readonly unknown[]): Promise<never> {
    return this.#run(kind, lambda, args, firstOrNull);
  }

  /** Keeps the rows for which the lambda is truthy. */
  where<Args extends unknown[]>(predicate: Lambda<Row, Args>, ...args: Args): Query<T, Row, Paths> {
    return this.#then('where', [predicate], args);
  }

  /** As `select`, where the result holds terminals of other queries. Each stands for its result. */
  select<Result, Args extends unknown[]>(
    selector: Lambda<Row, Args, Result & IfHoldsTerminals<Result>>,
    ...args: Args
  ): Query<WithResults<Result>>;
  /**
   * Turns each row into something else: a value, an object, related entities, or nested collections of any of them.
   * In the last `select`, what has no SQL form is finished in JavaScript.
   */
  select<Result, Args extends unknown[]>(selector: Lambda<Row, Args, Result>, ...args: Args): Query<Result>;
  select(selector: unknown, ...args: unknown[]): unknown {
    return this.#then('select', [selector], args);
  }

  /**
   * Gives a row for each item of each row's collection, and optionally combines the two. The collection may be another
   * query, which may use the row:
   *
   * ```ts
   * db.sizes.selectMany(_ => db.colours, (size, colour) => ({ size, colour }))
   * ```
   */
  selectMany<Item, Result, Args extends unknown[]>(
    collection: Lambda<Row, Args, Items<Item>>,
    result: (row: Row, item: Item, ...args: Args) => Result,
    ...args: Args
  ): Query<Result>;
  selectMany<Item, Args extends unknown[]>(collection: Lambda<Row, Args, Items<Item>>, ...args: Args): Query<Item>;
  selectMany(collection: unknown, ...rest: unknown[]): unknown {
    return this.#then('selectMany', ...withOptionalLambda(collection, rest));
  }

  /** Sorts by a lambda, or by a field's name such as `'blog.url'`, which is checked against the model. Nulls come first. */
  orderBy<Args extends unknown[]>(key: Lambda<Row, Args> | string, ...args: Args): OrderedQuery<T, Row, Paths> {
    return this.#then('orderBy', [key], args);
  }

  orderByDescending<Args extends unknown[]>(
    key: Lambda<Row, Args> | string,
    ...args: Args
  ): OrderedQuery<T, Row, Paths> {
    return this.#then('orderByDescending', [key], args);
  }

  /** @internal */
  thenBy(key: unknown, ...args: unknown[]): unknown {
    return this.#then('thenBy', [key], args);
  }

  /** @internal */
  thenByDescending(key: unknown, ...args: unknown[]): unknown {
    return this.#then('thenByDescending', [key], args);
  }

  /** @internal */
  after(...lastValues: unknown[]): unknown {
    return this.#then('after', NOTHING, lastValues);
  }

  skip(count: number): Query<T, Row, Paths> {
    return this.#then('skip', NOTHING, [count]);
  }

  take(count: number): Query<T, Row, Paths> {
    return this.#then('take', NOTHING, [count]);
  }

  /** The rows in the opposite order. The query must be sorted. */
  reverse(): Query<T, Row, Paths> {
    return this.#then('reverse');
  }

  /** The rows, or if there are none, one row that is `value` or null. Inside `selectMany` it makes a left join. */
  defaultIfEmpty(): Query<T | null, Row | null, Paths>;
  defaultIfEmpty<Default>(value: Default): Query<T | Default, Row | Default, Paths>;
  defaultIfEmpty(...value: unknown[]): unknown {
    return this.#then('defaultIfEmpty', NOTHING, value);
  }

  /** Drops repeated rows. Objects and arrays are compared by their members. */
  distinct(): Query<T, Row, Paths> {
    return this.#then('distinct');
  }

  /** Gives a row for each value of the key, which may be an object or an array of values. */
  groupBy<Key, Args extends unknown[]>(
    key: Lambda<Row, Args, Key>,
    ...args: Args
  ): Query<Group<Key, T>, Grouping<Key, Row>, Paths> {
    return this.#then('groupBy', [key], args);
  }

  /**
   * Pairs each row with each row of `inner` that has an equal key. A null key matches nothing; but in a key that is an
   * object or an array, a null part matches a null part.
   */
  join<Inner, Key, Result, Args extends unknown[]>(
    inner: Query<unknown, Inner>,
    outerKey: Lambda<Row, Args, Key>,
    innerKey: Lambda<Inner, Args, Key | null | undefined>,
    result: (outer: Row, inner: Inner, ...args: Args) => Result,
    ...args: Args
  ): Query<Result> {
    return this.#with('join', inner, [outerKey, innerKey, result], args);
  }

  /** As `join`, but a row with no match is kept, and paired with null. */
  leftJoin<Inner, Key, Result, Args extends unknown[]>(
    inner: Query<unknown, Inner>,
    outerKey: Lambda<Row, Args, Key>,
    innerKey: Lambda<Inner, Args, Key | null | undefined>,
    result: (outer: Row, inner: Inner | null, ...args: Args) => Result,
    ...args: Args
  ): Query<Result> {
    return this.#with('leftJoin', inner, [outerKey, innerKey, result], args);
  }

  /** As `join`, but a row of `inner` with no match is kept, and paired with null. The rows come in the order of `inner`. */
  rightJoin<Inner, Key, Result, Args extends unknown[]>(
    inner: Query<unknown, Inner>,
    outerKey: Lambda<Row, Args, Key>,
    innerKey: Lambda<Inner, Args, Key | null | undefined>,
    result: (outer: Row | null, inner: Inner, ...args: Args) => Result,
    ...args: Args
  ): Query<Result> {
    return this.#with('rightJoin', inner, [outerKey, innerKey, result], args);
  }

  /**
   * Pairs each row with the group of all rows of `inner` that have an equal key, which may be empty.
   *
   * ```ts
   * db.users.groupJoin(db.logins, u => u.email, l => l.email, (u, logins) => ({ name: u.name, logins: logins.length }))
   * ```
   */
  groupJoin<Inner, Key, Result, Args extends unknown[]>(
    inner: Query<unknown, Inner>,
    outerKey: Lambda<Row, Args, Key>,
    innerKey: Lambda<Inner, Args, Key | null | undefined>,
    result: (outer: Row, matches: Matches<Key, Inner>, ...args: Args) => Result,
    ...args: Args
  ): Query<Result> {
    return this.#with('groupJoin', inner, [outerKey, innerKey, result], args);
  }

  /** The rows of both queries. */
  concat<Other extends T>(other: Query<Other>): Query<T, Row, Paths> {
    return this.#with('concat', other);
  }

  /** The rows of both queries, without repeats. */
  union<Other extends T>(other: Query<Other>): Query<T, Row, Paths> {
    return this.#with('union', other);
  }

  /** The rows that the other query has too, without repeats. */
  intersect<Other extends T>(other: Query<Other>): Query<T, Row, Paths> {
    return this.#with('intersect', other);
  }

  /** The rows that the other query lacks, without repeats. */
  except<Other extends T>(other: Query<Other>): Query<T, Row, Paths> {
    return this.#with('except', other);
  }

  /** Keeps the entities of a derived class. */
  ofType<Derived extends T & object>(type: Class<Derived>): Query<Derived, Derived, Paths> {
    return this.#then('ofType', NOTHING, NOTHING, type);
  }

  /**
   * Also loads a navigation. It never changes which rows come back. A collection can be narrowed for each parent:
   *
   * ```ts
   * db.blogs.include(b => b.posts.filter(p => p.published).toSorted((x, y) => y.views - x.views).slice(0, 3))
   * ```
   */
  include<Entity, Result extends Navigable, Args extends unknown[]>(
    this: QueryOf<Entity>,
    navigation: Lambda<IncludeSource<Entity>, Args, Result | null | undefined>,
    ...args: Args
  ): IncludableQuery<
    Included<Entity, PathAfter<[], Entity, Result>>,
    IncludeTarget<Entity, Result>,
    PathAfter<[], Entity, Result>,
    Paths | IncludedPath<PathAfter<[], Entity, Result>>
  >;
  /** Also loads a navigation of a derived class, for the rows that are of that class. */
  include<Derived extends T & object, Result extends Navigable>(
    derived: Class<Derived>,
    navigation: Lambda<IncludeSource<Derived>, [], Result | null | undefined>,
  ): IncludableQuery<T, IncludeTarget<Derived, Result>, 'unknown', Paths | [Anything]>;
  /** Also loads a navigation, in code that is generic in the entity. */
  include(navigation: (row: T) => Navigable | null | undefined): Query<T, Row, Paths | [Anything]>;
  /** Also loads a path of navigations, such as `'posts.tags'`. */
  include(path: string): Query<T, Row, Paths | [Anything]>;
  include(...args: unknown[]): unknown {
    return this.#include('include', args);
  }

  /** @internal */
  thenInclude(...args: unknown[]): unknown {
    return this.#include('thenInclude', args);
  }

  #include(kind: OperatorKind, args: unknown[]): unknown {
    // The class only types the lambda; derived navigations are found by name.
    const [navigation, ...rest] = args.length > 1 && isClass(args[0]) ? args.slice(1) : args;
    return this.#then(kind, [navigation], rest);
  }

  /** Loads a tree, or a chain of ancestors, by one recursive query: to its end, or `depth` levels. It ends on cyclic data. */
  includeRecursive<Entity, Result extends Navigable>(
    this: QueryOf<Entity>,
    navigation: Lambda<IncludeSource<Entity>, [], Result | null | undefined>,
    options?: { readonly depth?: number },
  ): Query<
    Included<Entity, PathAfter<[], Entity, Result>>,
    Included<Entity, PathAfter<[], Entity, Result>>,
    Paths | RecursivePaths<PathAfter<[], Entity, Result>>
  >;
  includeRecursive(navigation: unknown, options: { readonly depth?: number } = {}): unknown {
    const { depth = Infinity } = options;
    return this.#then('includeRecursive', [navigation], depth === Infinity ? NOTHING : [depth]);
  }

  /** Gives objects that the context does not track. Each mention of a row is an object of its own. */
  asNoTracking(): Query<T, Row, Paths> {
    return this.#then('tracking', NOTHING, NOTHING, 'noTracking');
  }

  /** Gives objects that the context does not track, with one object for each row. */
  asNoTrackingWithIdentityResolution(): Query<T, Row, Paths> {
    return this.#then('tracking', NOTHING, NOTHING, 'identityResolution');
  }

  /**
   * Gives plain objects with no cycles, ready to be sent as JSON. An entity has its mapped fields, but for hidden ones,
   * and just the navigations that are included. Nothing is tracked. For its type, call it after the includes.
   *
   * ```ts
   * await db.posts.include(p => p.blog).asPlain().toArray(); // each has a blog, and no tags
   * ```
   */
  asPlain<Entity, Loaded = Paths>(this: QueryOf<Entity>): Query<PlainRow<Entity, Loaded>, Row>;
  asPlain(): unknown {
    return this.#then('asPlain');
  }

  /** Tracks the results, where the context's default is not to. */
  asTracking(): Query<T, Row, Paths> {
    return this.#then('tracking', NOTHING, NOTHING, 'track');
  }

  /** Loads each level of collections by a statement of its own. This is the default. */
  asSplitQuery(): Query<T, Row, Paths> {
    return this.#then('asSplitQuery');
  }

  /** Loads all by one statement, and so from one snapshot of the data. */
  asSingleQuery(): Query<T, Row, Paths> {
    return this.#then('asSingleQuery');
  }

  /** Switches off the named query filters, or with no names all of them, for the whole query. */
  ignoreQueryFilters(...names: (string | readonly string[])[]): Query<T, Row, Paths> {
    return this.#then('ignoreQueryFilters', NOTHING, NOTHING, names.length > 0 ? names.flat() : undefined);
  }

  ignoreAutoIncludes(): Query<T, Row, Paths> {
    return this.#then('ignoreAutoIncludes');
  }

  /** Locks the rows until the transaction ends. Entities that are tracked already take their current values. */
  forUpdate(options: { readonly skipLocked?: boolean; readonly noWait?: boolean } = {}): Query<T, Row, Paths> {
    return this.#then(
      'forUpdate',
      NOTHING,
      NOTHING,
      options.skipLocked ? 'skipLocked' : options.noWait ? 'noWait' : 'wait',
    );
  }

  /** Lets a signal cancel the query. */
  withSignal(signal: AbortSignal): Query<T, Row, Paths> {
    return new Query(this.session, this.node, { ...this.#options, signal }, this.#isPlain);
  }

  /** Limits how long each of the query's statements may take. */
  withTimeout(milliseconds: number): Query<T, Row, Paths> {
    return new Query(this.session, this.node, { ...this.#options, timeout: checkTimeout(milliseconds) }, this.#isPlain);
  }

  toArray(options?: CommandOptions): Promise<T[]> {
    if (options instanceof AbortSignal)
      return Promise.reject(badOption("toArray's argument", 'an object such as { signal }'));
    return this.#run('toArray', undefined, NOTHING, allRows, options && { ...this.#options, ...options });
  }

  /**
   * The rows by a key, each as itself or as what `value` gives. Both lambdas are translated, as in `select`. It is an
   * error if two rows have one key.
   */
  toMap<Key, Value, Args extends unknown[]>(
    key: Lambda<Row, Args, Key>,
    value: Lambda<Row, Args, Value>,
    ...args: Args
  ): Promise<Map<Key, Value>>;
  toMap<Key, Args extends unknown[]>(key: Lambda<Row, Args, Key>, ...args: Args): Promise<Map<Key, T>>;
  toMap(key: unknown, ...rest: unknown[]): Promise<unknown> {
    return this.#finish(queryNode('toMap', this.node, ...withOptionalLambda(key, rest)), mapOf);
  }

  /**
   * One page of the rows, and the number of rows on all pages. Pages count from 1.
   *
   * ```ts
   * const { items, total } = await db.posts.orderBy(p => p.id).toPage({ page: 2, size: 20 });
   * ```
   */
  async toPage(request: PageRequest): Promise<Page<T>> {
    const { page, size }: Partial<PageRequest> = request ?? {};
    if (!isWholeNumber(page, 1)) throw notAWholeNumber('The page of toPage()', page, 1);
    if (!isWholeNumber(size, 1)) throw notAWholeNumber('The size of toPage()', size, 1);
    const skipped = Math.min((page - 1) * size, Number.MAX_SAFE_INTEGER);
    // Both start now, so that they read the same values of the lambdas' variables.
    const [items, total] = await Promise.all([
      this.skip(skipped).take(size).toArray(),
      this.#finish(queryNode('count', this.node, NOTHING, NOTHING, 'ofPage'), firstOrNull),
    ]);
    return { items, total, page, size };
  }

  /** The first row. It is an error if there is none. */
  first<Args extends unknown[]>(predicate?: Lambda<Row, Args>, ...args: Args): Promise<T> {
    return this.#run('first', predicate, args, firstRow);
  }

  firstOrNull<Args extends unknown[]>(predicate?: Lambda<Row, Args>, ...args: Args): Promise<T | null> {
    return this.#value('first', predicate, args);
  }

  /** The last row of a sorted query. It is an error if there is none. */
  last<Args extends unknown[]>(predicate?: Lambda<Row, Args>, ...args: Args): Promise<T> {
    return this.#run('last', predicate, args, lastRow);
  }

  lastOrNull<Args extends unknown[]>(predicate?: Lambda<Row, Args>, ...args: Args): Promise<T | null> {
    return this.#value('last', predicate, args);
  }

  /** The only row. It is an error if there is none, or more than one. */
  single<Args extends unknown[]>(predicate?: Lambda<Row, Args>, ...args: Args): Promise<T> {
    return this.#run('single', predicate, args, singleRow);
  }

  /** The only row, or null. It is an error if there is more than one. */
  singleOrNull<Args extends unknown[]>(predicate?: Lambda<Row, Args>, ...args: Args): Promise<T | null> {
    return this.#value('single', predicate, args);
  }

  count<Args extends unknown[]>(predicate?: Lambda<Row, Args>, ...args: Args): Promise<number> {
    return this.#value('count', predicate, args);
  }

  any<Args extends unknown[]>(predicate?: Lambda<Row, Args>, ...args: Args): Promise<boolean> {
    return this.#value('any', predicate, args);
  }

  all<Args extends unknown[]>(predicate: Lambda<Row, Args>, ...args: Args): Promise<boolean> {
    return this.#value('all', predicate ?? null, args);
  }

  /** Missing values add nothing, and the sum of nothing is 0. Decimals are added exactly. */
  sum<Value extends Summable, Args extends unknown[]>(
    selector: Lambda<Row, Args, Value>,
    ...args: Args
  ): Promise<SumOf<Value>>;
  sum<Value extends Summable>(this: QueryOf<Value>): Promise<SumOf<Value>>;
  sum(selector?: unknown, ...args: unknown[]): Promise<unknown> {
    return this.#value('sum', selector, args);
  }

  /** Missing values are left out, and the least of nothing is null. */
  min<Value = T, Args extends unknown[] = []>(
    selector?: Lambda<Row, Args, Value>,
    ...args: Args
  ): Promise<NonNullable<Value> | null> {
    return this.#value('min', selector, args);
  }

  /** Missing values are left out, and the greatest of nothing is null. */
  max<Value = T, Args extends unknown[] = []>(
    selector?: Lambda<Row, Args, Value>,
    ...args: Args
  ): Promise<NonNullable<Value> | null> {
    return this.#value('max', selector, args);
  }

  /** Missing values are left out, and the average of nothing is null. */
  average<Args extends unknown[]>(selector: Lambda<Row, Args, Summable>, ...args: Args): Promise<number | null>;
  average<Value extends Summable>(this: QueryOf<Value>): Promise<number | null>;
  average(selector?: unknown, ...args: unknown[]): Promise<number | null> {
    return this.#value('average', selector, args);
  }

  /**
   * Changes the rows at once, by one statement, and gives their number. Tracked entities are not changed.
   *
   * ```ts
   * await db.posts.where(p => p.id === id).executeUpdate(p => ({ views: p.views + 1 }));
   * ```
   */
  executeUpdate<Entity, Values, Args extends unknown[]>(
    this: QueryOf<Entity>,
    values: Lambda<Row, Args, NewValues<Entity> & OnlyFieldsOf<Entity, Values> & Values>,
    ...args: Args
  ): Promise<number>;
  async executeUpdate(values: unknown, ...args: unknown[]): Promise<number> {
    return executeUpdate(this.session(), queryNode('executeUpdate', this.node, [values], args), this.#options);
  }

  /** Deletes the rows at once, and gives their number. Tracked entities are not changed. */
  async executeDelete(options: DeleteOptions = {}): Promise<number> {
    // Taking no notice of a predicate here would delete every row.
    if (!isPlainObject(options) || Object.keys(options).some(name => name !== 'permanently'))
      throw invalidQuery('executeDelete takes no arguments but { permanently }.', 'Pick the rows with where(…) first.');
    return executeDelete(this.session(), this.node, this.#options, isPermanent(options));
  }

  /** The SQL that `toArray` would run, with placeholders where its values go. */
  toSql(): string {
    return sqlOf(this.session(), queryNode('toArray', this.node));
  }

  /** Streams the rows. With `asNoTracking()` that takes constant memory. Leaving the loop frees the connection. */
  [Symbol.asyncIterator](): AsyncIterator<T> {
    const session = this.session();
    const results = streamQuery(session, queryNode('toArray', this.node), this.#options);
    return (this.#isPlain ? plainStream(session.model, results) : results) as AsyncIterator<T>;
  }
}
