// Queries that have further operators, because of the one that came last.
import type { Class } from '../model/field-types.js';
import type { Anything, IncludedPath } from './plain-types.js';
import type { Query } from './query.js';
import type { Included, IncludeSource, IncludeTarget, Lambda, Navigable, PathAfter } from './query-types.js';

/** A query that `include` has made, which `thenInclude` can go on from. */
export interface IncludableQuery<T, Last, Path, Paths = never> extends Query<T, T, Paths> {
  /** Also loads a navigation of what the last include loaded. */
  thenInclude<Result extends Navigable, Args extends unknown[]>(
    navigation: Lambda<IncludeSource<Last>, Args, Result | null | undefined>,
    ...args: Args
  ): IncludableQuery<
    Included<T, PathAfter<Path, Last, Result>>,
    IncludeTarget<Last, Result>,
    PathAfter<Path, Last, Result>,
    Paths | IncludedPath<PathAfter<Path, Last, Result>>
  >;
  thenInclude<Derived extends Last & object, Result extends Navigable>(
    derived: Class<Derived>,
    navigation: Lambda<IncludeSource<Derived>, [], Result | null | undefined>,
  ): IncludableQuery<T, IncludeTarget<Derived, Result>, 'unknown', Paths | [Anything]>;
}

/** A sorted query. */
export interface OrderedQuery<T, Row = T, Paths = never> extends Query<T, Row, Paths> {
  thenBy<Args extends unknown[]>(key: Lambda<Row, Args> | string, ...args: Args): OrderedQuery<T, Row, Paths>;
  thenByDescending<Args extends unknown[]>(key: Lambda<Row, Args> | string, ...args: Args): OrderedQuery<T, Row, Paths>;
  /**
   * Keyset paging: the rows that come after the one whose sort keys had these values. End the keys with a unique one.
   *
   * ```ts
   * db.posts.orderByDescending(p => p.createdAt).thenBy(p => p.id).after(last.createdAt, last.id).take(20)
   * ```
   */
  after(...lastValues: unknown[]): Query<T, Row, Paths>;
}
