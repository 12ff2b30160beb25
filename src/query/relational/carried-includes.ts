// Includes go with their entities, wherever later operators take those.
import { invalidQuery } from '../../errors/query-errors.js';
import { qualifiedName } from '../../model/hierarchy.js';
import type { Navigation } from '../../model/metadata.js';
import { groupBy } from '../../support/group-by.js';
import type { RowSet } from '../symbolic/row-set.js';
import type { EntityValue, Include, Sequence } from '../symbolic/values.js';

export function twoFilters(navigation: Navigation): Error {
  return invalidQuery(
    `${qualifiedName(navigation)} is included with two different filters.`,
    'Filter one of its includes, and leave the others plain.',
  );
}

/** One tree that loads all that these do. */
export function mergeIncludes(includes: readonly Include[]): Include[] {
  return [...groupBy(includes, it => it.navigation)].map(([navigation, same]) => {
    const [filter, ...otherFilters] = same.flatMap(it => it.filter ?? []);
    if (otherFilters.some(it => it.source !== filter.source)) throw twoFilters(navigation);
    const recursion = same.find(it => it.recursion)?.recursion;
    return { navigation, filter, recursion, children: mergeIncludes(same.flatMap(it => it.children)) };
  });
}

/** What the owner's includes load below one of its navigations. */
function includesBelow(owner: EntityValue, navigation: Navigation): Include[] {
  const found = owner.includes.find(it => it.navigation === navigation);
  if (!found) return [];

  // A filter such as `p => p.blog.posts.filter(…)` starts from the owner, which the result may no longer have.
  function rebased(include: Include, depth: number): Include {
    const { filter } = include;
    const children = include.children.map(child => rebased(child, depth + 1));
    if (filter?.levelsUp !== depth) return { ...include, children };
    const collectionOf = (target: EntityValue): Sequence =>
      filter.collectionOf({ ...owner, includes: [], references: new Map([[navigation, target]]) });
    return { ...include, children, filter: { ...filter, levelsUp: depth - 1, collectionOf } };
  }
  return [...found.children.map(child => rebased(child, 1)), ...(found.recursion ? [found] : [])];
}

/** The target of a reference, with what the owner includes through that reference. */
export function includedReference(owner: EntityValue, navigation: Navigation, target: EntityValue): EntityValue {
  const includes = includesBelow(owner, navigation);
  return includes.length > 0 ? { ...target, includes } : target;
}

/** A collection whose items have what the owner includes through that collection. */
export function includedCollection(owner: EntityValue, navigation: Navigation, collection: Sequence): Sequence {
  const includes = includesBelow(owner, navigation);
  if (includes.length === 0) return collection;
  return { ...collection, open: () => setIncludes(collection.open(), includes) };
}

/** Gives rows of entities other includes. */
export function setIncludes(rows: RowSet, includes: readonly Include[]): RowSet {
  const { element, joinRow } = rows;
  rows.element = { ...(element as EntityValue), includes };
  if (joinRow?.target === element) rows.joinRow = { ...joinRow, target: rows.element };
  return rows;
}
