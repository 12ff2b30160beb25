// The type of what `asPlain` gives. A query keeps the paths that it includes as a union of tuples of names.
import type { LoadedValue, RoleOf, ScalarValue, TargetOf, Unloaded } from '../model/field-types.js';
import type { IncludedValue } from './query-types.js';

/** Ends a path below which the types cannot tell what is included. */
export type Anything = '*';

/** A path as `PathAfter` gives it, in the form in which a query keeps it. */
export type IncludedPath<Path> = Path extends readonly PropertyKey[] ? Path : [Anything];

/** The paths of `includeRecursive`, whose further levels depend on the data. */
export type RecursivePaths<Path> = Path extends readonly PropertyKey[] ? Path | [...Path, Anything] : [Anything];

type PathsBelow<Paths, Name> = Paths extends readonly [Anything]
  ? Paths
  : Paths extends readonly [Name, ...infer Rest]
    ? Rest
    : never;

/** An owned object, which is always loaded, looks like a navigation unless one of these tells them apart. */
type IsSurelyNavigation<T, Name extends keyof T> = 'id' extends keyof TargetOf<T[Name]>
  ? true
  : `${Name & string}Id` extends keyof T
    ? true
    : [Extract<T[Name], Unloaded<unknown>>] extends [never]
      ? false
      : true;

type PresenceOf<T, Name extends keyof T, Paths> = [T[Name]] extends [(...args: never[]) => unknown]
  ? 'absent'
  : RoleOf<T[Name]> extends 'scalar'
    ? 'column'
    : [Name] extends Paths
      ? 'included'
      : [Anything] extends Paths
        ? 'possible'
        : IsSurelyNavigation<T, Name> extends true
          ? 'absent'
          : 'possible';

type NamesThatAre<Presence, T, Paths> = keyof T &
  { [K in keyof T]-?: PresenceOf<T, K, Paths> extends Presence ? K : never }[keyof T];

type PlainField<Value> = Value extends ReadonlySet<infer Item> ? Item[] : Value;

type PlainRelated<Value, Paths> = Value extends null | undefined
  ? Value
  : Value extends Iterable<infer Item>
    ? PlainEntity<Item, Paths>[]
    : PlainEntity<Value, Paths>;

type Flat<T> = { [K in keyof T]: T[K] };

type PlainEntity<T, Paths> = Flat<
  { -readonly [K in keyof T as PresenceOf<T, K, Paths> extends 'column' ? K : never]: PlainField<T[K]> } & {
    [K in NamesThatAre<'included', T, Paths>]: PlainRelated<IncludedValue<T, K>, PathsBelow<Paths, K>>;
  } & {
    [K in NamesThatAre<'possible', T, Paths>]?: PlainRelated<LoadedValue<T[K]>, PathsBelow<Paths, K>>;
  }
>;

/**
 * A row as `asPlain` gives it. An entity has its columns, and the navigations on `Paths`. An object that `select` made
 * has all its members.
 */
export type PlainRow<T, Paths = never> = T extends ScalarValue | null | undefined
  ? T
  : '__relataJson' extends keyof T
    ? T
    : T extends readonly unknown[] & { readonly key: infer Key }
      ? PlainRow<T[number], Paths>[] & { readonly key: PlainRow<Key> }
      : T extends readonly unknown[] | Record<string, unknown>
        ? { [K in keyof T]: PlainRow<T[K], Paths> }
        : T extends ReadonlySet<infer Item>
          ? PlainRow<Item, Paths>[]
          : PlainEntity<T, Paths>;
