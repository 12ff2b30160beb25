// Owned objects that have a table of their own. They have entries, but are values, and parts of their owner.
import { canBeOwned, replaceMember } from '../model/construction.js';
import type { EntityType, Navigation } from '../model/metadata.js';
import { loadedKey } from '../model/storage/keys.js';
import { isOwnedRows, storageOf } from '../model/storage/storage.js';
import { asCollection } from './collections.js';
import type { Entry } from './entry.js';
import type { IdentityMap } from './identity-map.js';
import { holdsAllRows } from './narrowed-includes.js';

/** An entry, and after it those of all that it owns. */
export function withOwnedRows(entry: Entry): Entry[] {
  const owned = storageOf(entry.type).ownedRows.flatMap(foreignKey => [...entry.dependentsOf(foreignKey)]);
  return [entry, ...owned.flatMap(withOwnedRows)];
}

/** All that own an owned row, at any height, and those that did when it was loaded. */
export function ownersOf(entry: Entry, map: IdentityMap): Entry[] {
  const { ownership } = entry.type;
  if (!ownership) return [];
  const former = entry.original && map.principalFor(ownership, loadedKey(ownership.properties, entry.original));
  const owners = new Set([entry.linkOf(ownership).principal, former]);
  return [...owners].flatMap(owner => (owner ? [owner, ...ownersOf(owner, map)] : []));
}

export const ownedNavigationsOf = (type: EntityType): Navigation[] => type.navigations.filter(isOwnedRows);

export function itemsOf(owner: object, navigation: Navigation): object[] {
  const value = navigation.access.read(owner);
  if (navigation.isCollection) return [...(asCollection(value, navigation) ?? [])];
  return canBeOwned(value) ? [value] : [];
}

/** Gives an owner other items. `isShared` says that its collection may be another owner's too, and must be left as it is. */
export function setItems(owner: object, navigation: Navigation, items: object[], isShared: boolean): void {
  const collection = navigation.isCollection ? asCollection(navigation.access.read(owner), navigation) : undefined;
  if (!navigation.isCollection) {
    replaceMember(owner, navigation, items[0] ?? navigation.absent);
  } else if (isShared || !collection || Object.isFrozen(collection)) {
    replaceMember(owner, navigation, navigation.isSet ? new Set(items) : items);
  } else if (Array.isArray(collection)) {
    collection.length = items.length;
    items.forEach((item, index) => (collection[index] = item));
  } else {
    collection.clear();
    for (const item of items) collection.add(item);
  }
}

/**
 * Whether an update of its owner deletes an owned row and inserts it again, because nothing says if it is stored. That
 * is not so for a required object, which must be, nor for one whose key was generated.
 */
export function isWrittenAnew({ type, entity }: Entry): boolean {
  const { isCollection, isNullable, isOptional } = type.ownership!.principalToDependent!;
  const hasGeneratedKey = type.primaryKey!.properties.some(property => property.generator);
  return (isCollection || isNullable || isOptional) && !hasGeneratedKey && saysAll(type, entity);
}

/** Whether an owned object has all that its rows hold, and no token that an update should check. */
function saysAll(type: EntityType, entity: object): boolean {
  const { tokens, stamps } = storageOf(type);
  const hasUnknowns = type.properties.some(
    it => it.isShadow && !it.isKey && it.generator !== 'position' && !type.ownership!.properties.includes(it),
  );
  const isWhole = (navigation: Navigation): boolean =>
    holdsAllRows(entity, navigation) && itemsOf(entity, navigation).every(item => saysAll(navigation.targetType, item));
  return !hasUnknowns && tokens.length + stamps.length === 0 && ownedNavigationsOf(type).every(isWhole);
}
