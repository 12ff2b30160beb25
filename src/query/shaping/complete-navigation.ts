// What is left to do for a navigation once its related rows have been read.
import { isKindOf, orderColumnOf } from '../../model/hierarchy.js';
import type { Navigation } from '../../model/metadata.js';
import { isOwnedRows } from '../../model/storage/storage.js';
import { asCollection, emptyCollection } from '../../tracking/collections.js';
import { Entry } from '../../tracking/entry.js';
import { LazyHandle } from '../../tracking/lazy.js';
import { noteNarrowing } from '../../tracking/narrowed-includes.js';
import { withOwnedRows } from '../../tracking/owned-rows.js';
import { unguard } from '../../tracking/strict-loading.js';
import type { Tracker } from '../../tracking/tracker.js';
import type { EntityOrEntry, Request } from './plan.js';

export const entityIn = (item: EntityOrEntry): object => (item instanceof Entry ? item.entity : item);

/** How a navigation's rows were read. */
export interface Completion {
  readonly navigation: Navigation;
  /** Whether the query asked for their order. */
  readonly isOrdered?: boolean;
  /** Whether an include's own `filter` or `slice` may have left some out. */
  readonly isFiltered?: boolean;
  /** Whether they are an owner's owned rows under a lock, so that any others which are tracked are gone. */
  readonly refreshes?: boolean;
}

export function completeNavigation(
  { navigation, isOrdered, isFiltered, refreshes }: Completion,
  owner: EntityOrEntry,
  items: readonly EntityOrEntry[],
  tracker: Tracker | undefined,
): void {
  if ((isFiltered || isOrdered) && isOwnedRows(navigation))
    noteNarrowing(entityIn(owner), navigation, isFiltered ? 'filtered' : 'sorted');
  if (owner instanceof Entry) {
    if (refreshes) forgetGone(tracker!, owner, navigation, new Set(items));
    const takesOrder = isOrdered || (refreshes && orderColumnOf(navigation.targetType));
    return completeTracked(owner, navigation, tracker!, takesOrder ? items : undefined, isFiltered);
  }
  const { inverse, isCollection, isSet, absent } = navigation;
  unguard(owner, navigation);
  const entities = tracker ? items.map(entityIn) : items;
  if (isCollection) navigation.access.write(owner, isSet ? new Set(entities) : entities);
  else navigation.access.write(owner, entities[0] ?? absent);
  if (!inverse || inverse.isCollection) return;
  for (const entity of entities) {
    // An include that led back has put an entity there already, with includes of its own.
    const held = inverse.access.read(entity);
    if (tracker || !held || held instanceof LazyHandle) inverse.access.write(entity, owner);
  }
}

function forgetGone(
  tracker: Tracker,
  owner: Entry,
  { foreignKey }: Navigation,
  found: ReadonlySet<EntityOrEntry>,
): void {
  const gone = [...owner.dependentsOf(foreignKey)].filter(it => !found.has(it) && it.state === 'Unchanged');
  if (gone.length > 0) tracker.forget(gone.flatMap(withOwnedRows));
}

/** Fix-up has linked the rows already. */
function completeTracked(
  owner: Entry,
  navigation: Navigation,
  tracker: Tracker,
  order?: readonly EntityOrEntry[],
  isFiltered = false,
): void {
  const { entity } = owner;
  unguard(entity, navigation);
  const value = navigation.access.read(entity);
  // What was loaded whole stays so.
  if (!isFiltered) owner.extras?.partlyLoaded?.delete(navigation);
  else if (!owner.isLoaded(navigation)) (owner.ensureExtras.partlyLoaded ??= new Set()).add(navigation);
  owner.setLoaded(navigation, true);
  if (!navigation.isCollection) {
    // A dependent whose principal a filter hides keeps "not loaded": null there would read as taking it away.
    if (!navigation.isOnDependent && (value === undefined || value instanceof LazyHandle))
      navigation.access.write(entity, navigation.absent);
    return;
  }
  const collection = asCollection(value, navigation) ?? emptyCollection(navigation);
  if (collection !== value) navigation.access.write(entity, collection);
  if (collection !== value || owner.extras?.unfilled?.has(navigation)) {
    tracker.map.makeDeferredJoins();
    tracker.navigations.fill(owner, navigation);
  }
  if (order && Array.isArray(collection) && order.some((item, index) => entityIn(item) !== collection[index])) {
    const positions = new Map(order.map((item, index) => [entityIn(item), index]));
    collection.sort((left, right) => (positions.get(left) ?? order.length) - (positions.get(right) ?? order.length));
  }
}

/** Marks each level that a recursive include has read in full. */
export function completeRecursion(
  navigation: Navigation,
  requests: readonly Request[],
  reached: readonly Entry[],
  depth: number,
  tracker: Tracker,
): void {
  const wasRead = new Set(reached);
  let level = requests.flatMap(({ owner }) => (owner instanceof Entry ? [owner] : []));
  const seen = new Set(level);
  for (let remaining = depth; remaining > 0 && level.length > 0; remaining--) {
    const next: Entry[] = [];
    for (const entry of level.filter(it => isKindOf(it.type, navigation.declaringType))) {
      completeTracked(entry, navigation, tracker);
      const { foreignKey, isOnDependent } = navigation;
      for (const related of isOnDependent ? [entry.linkOf(foreignKey).principal] : entry.dependentsOf(foreignKey)) {
        if (!related || seen.has(related) || !wasRead.has(related)) continue;
        seen.add(related);
        next.push(related);
      }
    }
    level = next;
  }
}
