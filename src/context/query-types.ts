import type { LoadedValue, RoleOf, TargetOf, Unloaded } from '../model/field-types.js';

/** The rows that share a key, inside the lambdas that follow `groupBy`. It is also an array of them. */
export interface Grouping<Key, T> extends ReadonlyArray<T> {
  readonly key: Key;
  count(predicate?: (item: T) => unknown): number;
  sum<Value extends Summable>(selector: (item: T) => Value): SumOf<Value>;
  min<Value>(selector: (item: T) => Value): NonNullable<Value> | NullIfMissing<Value>;
  max<Value>(selector: (item: T) => Value): NonNullable<Value> | NullIfMissing<Value>;
  average<Value extends Summable>(selector: (item: T) => Value): number | NullIfMissing<Value>;
}

type NullIfMissing<Value> = Value extends null | undefined ? null : never;

/** What can be added up: numbers, bigints and `Decimal`s, any of which may be missing. */
export type Summable = number | bigint | { toDecimalPlaces: unknown } | null | undefined;

/** The type of a sum of these values. */
export type SumOf<Value> = Value extends number ? number : Value extends bigint ? bigint : NonNullable<Value>;

/** A group as a query gives it: an array with a `key`. */
export type Group<Key, T> = T[] & { readonly key: Key };

/** The rows that `groupJoin` has found for one row. Their `key` is that row's. */
export interface Matches<Key, T> extends Array<T>, Omit<Grouping<Key, T>, keyof ReadonlyArray<T>> {
  /** The rows, or else one null. Flattening that makes a left join. */
  defaultIfEmpty(): (T | null)[];
}

/** What `selectMany` can flatten: a collection, which may be missing, or a query. */
export type Items<Item> = Iterable<Item> | QueryOf<Item> | null | undefined;

/** Which page `toPage` gives. */
export interface PageRequest {
  /** Counted from 1. */
  readonly page: number;
  /** The most rows that a page has. */
  readonly size: number;
}

/** What `toPage` gives. */
export interface Page<T> extends PageRequest {
  readonly items: T[];
  /** The number of rows on all pages. */
  readonly total: number;
}

/**
 * A query, as the `this` of an operator that works out types from its entity. Were that operator to use the class's own
 * type parameter, TypeScript could not see that a query of a subtype is a query of its base.
 */
export type QueryOf<T> = AsyncIterable<T>;

/** Records in a type which navigation an include's lambda went through. Nothing has it at run time. */
export interface Via<Name> {
  readonly __relataVia?: Name;
}

/** A collection inside an include's lambda. */
export interface IncludedCollection<Item, Name> extends Array<Item>, Via<Name> {
  filter(predicate: (item: Item, index: number, items: Item[]) => unknown): IncludedCollection<Item, Name>;
  toSorted(compare?: (left: Item, right: Item) => number): IncludedCollection<Item, Name>;
  toReversed(): IncludedCollection<Item, Name>;
  slice(start?: number, end?: number): IncludedCollection<Item, Name>;
}

/** Dates, arrays and JSON are objects too, so a mark keeps them from being taken for navigations. */
type MarkedAsColumn<Value> = Value extends string | number | bigint | boolean | null | undefined
  ? Value
  : Value & { readonly __relataColumn?: true };

/** What an include's lambda may give. */
export type Navigable = object & { readonly __relataColumn?: never };

/** An entity inside an include's lambda. */
export type IncludeSource<T> = {
  [K in keyof T]-?: RoleOf<T[K]> extends 'scalar'
    ? MarkedAsColumn<T[K]>
    : RoleOf<T[K]> extends 'collection'
      ? IncludedCollection<TargetOf<T[K]>, K>
      : TargetOf<T[K]> & Via<K>;
};

/** The path so far, with the navigation that a lambda's result came through. It ends where that is not known. */
export type PathAfter<Path, From, Result> = Path extends readonly PropertyKey[]
  ? Result extends Via<infer Name extends keyof From>
    ? '__relataVia' extends keyof Result
      ? [...Path, Name]
      : 'unknown'
    : 'unknown'
  : 'unknown';

/** The entity type that an include's lambda leads to. */
export type IncludeTarget<From, Result> = '__relataVia' extends keyof Result
  ? Result extends Via<infer Name extends keyof From>
    ? TargetOf<From[Name]>
    : never
  : TargetOf<Result>;

/** An optional reference stays so once it is loaded, unless `null` or a required foreign key field says otherwise. */
type MayStayUndefined<T, Name extends keyof T> =
  RoleOf<T[Name]> extends 'collection'
    ? false
    : null extends LoadedValue<T[Name]>
      ? false
      : `${Name & string}Id` extends infer Key extends keyof T
        ? [Extract<T[Key], null | undefined>] extends [never]
          ? false
          : true
        : true;

/** A navigation's value once it is included. */
export type IncludedValue<T, Name extends keyof T> =
  MayStayUndefined<T, Name> extends true ? LoadedValue<T[Name]> : Exclude<LoadedValue<T[Name]>, undefined>;

type WithTargets<Value, Rest> = Value extends readonly unknown[]
  ? Included<Value[number], Rest>[]
  : Value extends ReadonlySet<infer Item>
    ? Set<Included<Item, Rest>>
    : Value extends object
      ? Included<Value, Rest>
      : Value;

/** Whether a navigation on the path may be undefined or a promise until it is loaded. */
type NeedsLoading<T, Path> = Path extends readonly [infer Name extends keyof T, ...infer Rest]
  ? [Extract<T[Name], undefined | Unloaded<unknown>>] extends [never]
    ? NeedsLoading<TargetOf<T[Name]>, Rest>
    : true
  : false;

/** `T` with the navigations on a path known to be loaded. */
export type Included<T, Path> =
  NeedsLoading<T, Path> extends false
    ? T
    : Path extends readonly [infer Name extends keyof T, ...infer Rest]
      ? Record<Name, WithTargets<IncludedValue<T, Name>, Rest>> & T
      : T;

/** The new values that `executeUpdate` takes. */
export type NewValues<T> = {
  [K in keyof T as RoleOf<T[K]> extends 'collection' ? never : K]?: RoleOf<T[K]> extends 'reference'
    ? NewValues<NonNullable<T[K]>> | Extract<T[K], null>
    : T[K];
};

/** TypeScript does not look for excess fields in what a lambda returns, so this refuses them. */
export type OnlyFieldsOf<T, Values> = { [K in Exclude<keyof Values, keyof T>]: never };

/** A lambda over a query's rows. Its further parameters take the arguments that follow it in the call. */
export type Lambda<T, Args extends unknown[], Result = unknown> = (row: T, ...args: Args) => Result;

/** Options of the calls that delete. */
export interface DeleteOptions {
  /** Really deletes, where `hasSoftDelete` would only mark: the rows themselves, and all that they cascade to. */
  readonly permanently?: boolean;
}
