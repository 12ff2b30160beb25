import { canBeOwned, copyOf } from '../model/construction.js';
import type { EntityType, Navigation } from '../model/metadata.js';
import { storageOf } from '../model/storage/storage.js';
import { holds } from './collections.js';
import type { Entry } from './entry.js';
import { narrowingOf } from './narrowed-includes.js';
import { itemsOf, ownedNavigationsOf, ownersOf, setItems, withOwnedRows } from './owned-rows.js';
import type { Tracker } from './tracker.js';

/**
 * Goes before a detection's scan of each owner, and leaves it with objects that can each be one row: its own alone, and
 * where rows are numbered, with numbers in the order of its array.
 */
export class OwnItems {
  readonly #tracker: Tracker;
  /** The untracked items, and the collections, that owners have been found to hold. */
  readonly #taken = new Set<unknown>();

  constructor(tracker: Tracker) {
    this.#tracker = tracker;
  }

  settle(owner: Entry): void {
    if (!owner.isAlive || storageOf(owner.type).ownedRows.length === 0) return;
    for (const navigation of ownedNavigationsOf(owner.type)) {
      const items = itemsOf(owner.entity, navigation);
      const value = navigation.access.read(owner.entity);
      const own = items.map(item => this.#ownOf(owner, navigation, item));
      const isShared =
        this.#taken.has(value) || items.some(item => this.#otherHolding(owner, navigation, item) === value);
      const isReplaced = own.some((item, index) => item !== items[index]);
      if (isReplaced || (items.length > 0 && Object.isFrozen(value))) setItems(owner.entity, navigation, own, isShared);
      if (navigation.isCollection) this.#taken.add(value);
      this.#renumber(owner, navigation, own);
    }
  }

  /** What the navigation holds in another owner, if the item is tracked as that one's and is still there. */
  #otherHolding(owner: Entry, navigation: Navigation, item: object): unknown {
    const known = this.#tracker.map.entryOf(item);
    const ownership = known?.type.ownership;
    const other = ownership && known.linkOf(ownership).principal;
    if (!other || (other === owner && ownership === navigation.foreignKey)) return NOT_HELD;
    const value = ownership.principalToDependent!.access.read(other.entity);
    return holds(value, item) ? value : NOT_HELD;
  }

  #ownOf(owner: Entry, navigation: Navigation, item: object): object {
    if (!canBeOwned(item)) return item;
    const { targetType } = navigation;
    const known = this.#tracker.map.entryOf(item);
    // One that this pass has begun to track is not linked to its owner yet.
    const isAnothers = this.#taken.has(item) || this.#otherHolding(owner, navigation, item) !== NOT_HELD;
    if (!known) this.#taken.add(item);
    if (!isAnothers && (known || !Object.isFrozen(item))) return item;

    const copy = copyOf(targetType, item);
    for (const inner of ownedNavigationsOf(targetType)) setItems(copy, inner, itemsOf(item, inner), true);
    navigation.inverse?.access.write(copy, owner.entity);
    if (isAnothers) this.#startAfresh(targetType, copy, known);
    return copy;
  }

  /** A row cannot change its key. An item that needs another is stored as a new row, and its old one deleted. */
  #renumber(owner: Entry, navigation: Navigation, items: readonly object[]): void {
    const { foreignKey, targetType, isSet } = navigation;
    const hasOwnOrder = !isSet && !narrowingOf(owner.entity, navigation);
    const ordinal = hasOwnOrder ? targetType.properties.find(it => it.generator === 'ordinal') : undefined;
    const isKeyedByOwner = foreignKey.properties.some(it => it.isKey);
    let last = 0;
    for (const item of new Set(items)) {
      const known = this.#tracker.map.entryOf(item);
      if (known?.status === 'removed' || (known && !known.type.ownership)) continue;
      const isLinked = known?.type === targetType && known.linkOf(foreignKey).principal === owner;
      const isBack = known?.type === targetType && known.original && ownersOf(known, this.#tracker.map)[0] === owner;
      const number = (isLinked || isBack) && ordinal ? (known!.get(ordinal) as number) : Infinity;
      const staysAsItIs =
        isLinked || isBack ? !ordinal || number > last : !isKeyedByOwner && known?.type === targetType;
      if (known && !staysAsItIs) this.#handOver(known);
      last = staysAsItIs ? number : Infinity;
    }
  }

  /** The entries go on with copies, which no owner holds, and so the application's own objects are new again. */
  #handOver(item: Entry): void {
    const { map } = this.#tracker;
    const entries = withOwnedRows(item);
    for (const entry of entries) {
      const { entity, type } = entry;
      map.delete(entry);
      Object.assign(entry, { entity: copyOf(type, entity) });
      map.add(entry);
      this.#startAfresh(type, entity, entry);
    }
    for (const entry of entries) {
      for (const navigation of ownedNavigationsOf(entry.type)) {
        const owned = [...entry.dependentsOf(navigation.foreignKey)].map(it => it.entity);
        setItems(entry.entity, navigation, owned, true);
        for (const it of owned) navigation.inverse?.access.write(it, entry.entity);
      }
    }
  }

  /** Has an object stand for a new row, with the shadow values of the row that it was, or is a copy of. */
  #startAfresh(type: EntityType, entity: object, source: Entry | undefined): void {
    const entry = this.#tracker.detachedEntry(type, entity);
    for (const property of type.properties) {
      const isPlace = type.ownership!.properties.includes(property) || (property.isKey && property.generator);
      if (isPlace) entry.set(property, undefined);
      else if (property.isShadow && source?.type === type) entry.set(property, source.get(property));
    }
  }
}

const NOT_HELD = Symbol('not held');
