import { plainCopy } from '../engine/plain-copy.js';
import { badOption } from '../errors/database-errors.js';
import type { LoadedValue, RoleOf, ScalarValue } from '../model/field-types.js';
import { DbContext } from './db-context.js';

/** An entity as `toPlain` gives it. A navigation may be missing: it led back up, or is known not to be loaded. */
export type Plain<T> = T extends ScalarValue | null | undefined
  ? T
  : T extends Iterable<infer Item>
    ? Plain<Item>[]
    : { [K in keyof T as PlainRole<T[K]> extends 'scalar' ? K : never]: T[K] } & {
        [K in keyof T as PlainRole<T[K]> extends 'reference' | 'collection' ? K : never]?: Plain<LoadedValue<T[K]>>;
      };

type PlainRole<Value> = [Value] extends [(...args: never[]) => unknown] ? 'method' : RoleOf<Value>;

/**
 * A copy of entities as plain objects with no cycles, ready for `JSON.stringify`. Each entity's related entities are
 * given where it is nearest to the root; elsewhere it has its own fields only. A navigation that leads back up is left out.
 *
 * Given the context that tracks them, it also leaves out the navigations that were not loaded. Those may look empty, and
 * `merge` would take that for a wish to empty them.
 */
export function toPlain<T>(root: T, context: DbContext): Plain<T>;
export function toPlain<T>(root: T): Plain<T>;
export function toPlain<T>(root: T, context?: unknown): Plain<T> {
  // As a callback of `map` it is given an index.
  const tracker = context instanceof DbContext ? DbContext.trackerOf(context) : undefined;
  if (root instanceof Promise)
    throw badOption('The argument of toPlain', 'an entity or an array of them; await the query first');
  return plainCopy(root, tracker) as Plain<T>;
}
