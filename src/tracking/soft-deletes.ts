// How a soft-deleted entity leaves the tracker, and how it comes back.
import { notRestorable, referenceToDeleted } from '../errors/scope-errors.js';
import { keyNotSet } from '../errors/tracking-errors.js';
import { labelsOf, namesOf } from '../model/hierarchy.js';
import { assumedDeleted, liveValueOf } from '../model/storage/soft-deletes.js';
import { isOwnedRows, storageOf } from '../model/storage/storage.js';
import { Entry } from './entry.js';
import { hasUnsetGeneratedKey } from './initial-values.js';
import { LazyHandle } from './lazy.js';
import { itemsOf, setItems, withOwnedRows } from './owned-rows.js';
import { Tracker } from './tracker.js';

/** Has the next save clear an entity's mark. A deletion that is not saved yet is only taken back. */
export function restore(tracker: Tracker, entity: object): void {
  const entry = tracker.entryFor(entity);
  const { type } = entry;
  if (!type.softDelete) throw notRestorable(type.name);
  const { mark } = type.softDelete;
  const wasPending = entry.isDeleted;
  if (entry.status === 'detached') {
    if (hasUnsetGeneratedKey(entry)) throw keyNotSet(type.name, namesOf(type.primaryKey!.properties));
    if (entry.original) keepOnlyCompanions(tracker, entry);
    tracker.track([entity], 'attach');
  }
  if (entry.isDeleted) tracker.undelete(entry);
  const blocked = type.foreignKeys.find(it => entry.isDeleted && entry.linkOf(it).principal?.isDeleted);
  if (blocked) throw referenceToDeleted(labelsOf(blocked.properties), blocked.principalType.name);

  // What the context has seen of the row may be out of date, so the mark is cleared whatever that was.
  if (entry.original && !wasPending) {
    entry.setOriginal(assumedDeleted(mark, entry.original));
    entry.ensureExtras.isAttached = true;
  }
  entry.set(mark, liveValueOf(mark));
}

/**
 * Its collections are as they were at its deletion. The dependents that stayed alive may have moved or gone since, and
 * fix-up puts back those that have not.
 */
function keepOnlyCompanions({ map }: Tracker, { entity, type }: Entry): void {
  const isCompanion = (item: object): boolean => !map.entryOf(item) && map.detachedEntryOf(item) !== undefined;
  for (const navigation of type.navigations) {
    if (navigation.isOnDependent || navigation.targetForeignKey || isOwnedRows(navigation)) continue;
    const items = itemsOf(entity, navigation).filter(item => !(item instanceof LazyHandle));
    if (!items.every(isCompanion)) setItems(entity, navigation, items.filter(isCompanion), false);
  }
}

/** Stops tracking entities whose rows have been marked. Their entries are remembered, for the shadow values. */
export function forgetMarked(tracker: Tracker, entries: readonly Entry[]): void {
  const { map, navigations } = tracker;
  for (const entry of entries) {
    // It will not come back with its principals, and so must not stay in their collections.
    const { byCascade } = entry.type.softDelete!;
    if (byCascade && entry.get(byCascade)) continue;
    for (const foreignKey of entry.type.foreignKeys) navigations.withdraw(entry, foreignKey);
  }
  const parts = entries.flatMap(withOwnedRows);
  const linksOf = (entry: Entry): Entry[] => storageOf(entry.type).links.flatMap(it => [...entry.dependentsOf(it)]);
  tracker.forget([...new Set([...parts, ...parts.flatMap(linksOf)])]);
  for (const entry of parts) map.rememberDetached(entry);
}
