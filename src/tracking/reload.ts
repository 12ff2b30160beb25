import type { Navigation } from '../model/metadata.js';
import { storageOf } from '../model/storage/storage.js';
import { Entry } from './entry.js';
import { forgetNarrowing } from './narrowed-includes.js';
import { ownedNavigationsOf, ownersOf, setItems, withOwnedRows } from './owned-rows.js';
import type { Tracker } from './tracker.js';

/** Makes all of an entity what another tracker has just loaded, dropping its edits. `stored` is undefined if it is gone. */
export function reloadWhole(tracker: Tracker, entry: Entry, stored: Entry | undefined): void {
  const hasOwnedRows = storageOf(entry.type).ownedRows.length > 0;
  // An orphan is no longer among its owner's dependents.
  const orphans = hasOwnedRows ? tracker.map.all().filter(it => it.type.ownership && it.isDeleted) : [];

  function reload(own: Entry, row: Entry): void {
    tracker.reload(own, row.values);
    for (const navigation of ownedNavigationsOf(own.type)) {
      forgetNarrowing(own.entity, navigation);
      const rows = [...row.dependentsOf(navigation.foreignKey)];
      const items = own.status === 'detached' ? rows : reloadRows(own, navigation, rows);
      setItems(
        own.entity,
        navigation,
        items.map(it => it.entity),
        false,
      );
    }
  }

  function reloadRows(owner: Entry, { foreignKey, targetType }: Navigation, rows: readonly Entry[]): Entry[] {
    const wasOwners = (it: Entry): boolean => it.type === targetType && ownersOf(it, tracker.map)[0] === owner;
    const tracked = new Set([...owner.dependentsOf(foreignKey), ...orphans.filter(wasOwners)]);
    const keys = new Set(rows.map(row => row.key));
    tracker.forget([...tracked].filter(it => it.isNew || !keys.has(it.key)).flatMap(withOwnedRows));
    const entries = tracker.map.entriesBy(targetType.primaryKey!);
    return rows.map(row => {
      let own = entries.get(row.key);
      if (!own) {
        own = new Entry(row.accessors, row.entity, row.shadow?.slice(), row.original, row.key);
        entries.set(own.key, own);
        tracker.map.add(own);
      }
      reload(own, row);
      return own;
    });
  }

  if (stored) reload(entry, stored);
  else tracker.reload(entry, undefined);
}
