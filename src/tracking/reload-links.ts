import type { Navigation } from '../model/metadata.js';
import { asCollection, holds } from './collections.js';
import type { Entry } from './entry.js';
import { isHidden, itemIn } from './navigation-writer.js';
import { setItems } from './owned-rows.js';
import type { Tracker } from './tracker.js';

/**
 * Drops the edits of an entity's links through one many-to-many, made at either end, and forgets the links that are
 * gone. `stored` are its joins as another tracker has just loaded them. Says whether some, or their far ends, are not tracked.
 */
export function reloadLinks(tracker: Tracker, owner: Entry, navigation: Navigation, stored: readonly Entry[]): boolean {
  const { foreignKey } = navigation;
  const storedKeys = new Set(stored.map(row => row.key));
  tracker.map.makeDeferredJoins();
  tracker.forget([...owner.dependentsOf(foreignKey)].filter(join => join.isNew || !storedKeys.has(join.key)));

  const joins = tracker.map.entriesBy(foreignKey.declaringType.primaryKey!);
  for (const row of stored) {
    const join = joins.get(row.key);
    if (join?.isDeleted) tracker.reload(join, row.values);
  }
  dropUndetectedEdits(tracker, owner, navigation);
  return stored.map(row => joins.get(row.key)).some(join => !join || !itemIn(navigation, join));
}

function dropUndetectedEdits(tracker: Tracker, owner: Entry, navigation: Navigation): void {
  const { navigations, map } = tracker;
  const { foreignKey, inverse, targetType } = navigation;
  const joins = [...owner.dependentsOf(foreignKey)].filter(join => !isHidden(join, navigation));
  const linked = new Set(joins.flatMap(join => itemIn(navigation, join)?.entity ?? []));
  const collection = asCollection(navigation.access.read(owner.entity), navigation);
  if (collection) {
    const kept = [...collection].filter(item => linked.has(item));
    setItems(owner.entity, navigation, [...new Set([...kept, ...linked])], false);
  }
  if (!inverse) return;

  for (const join of joins) navigations.place(join, inverse, false);
  for (const target of map.entriesBy(targetType.primaryKey!).values()) {
    const isUnlinked = !linked.has(target.entity) && target.type.navigations.includes(inverse);
    if (isUnlinked && holds(inverse.access.read(target.entity), owner.entity))
      navigations.evict(target, inverse, owner);
  }
  navigations.flush();
}
