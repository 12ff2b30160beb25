// From the entities and keys that a call on links is given to primary keys. Nothing here reaches the database.
import { endNotStored, joinNotPlain, notAnEnd, notManyToMany } from '../../errors/link-errors.js';
import { keyNotSet } from '../../errors/tracking-errors.js';
import { describeType } from '../../errors/value-errors.js';
import { isPlainObject, readPath } from '../../model/construction.js';
import type { Class } from '../../model/field-types.js';
import { familyOf, isKindOf, namesOf, qualifiedName } from '../../model/hierarchy.js';
import type { Navigation, Property } from '../../model/metadata.js';
import { isUnsetKey } from '../../model/storage/keys.js';
import { checkWritable, storageOf } from '../../model/storage/storage.js';
import { writeValue } from '../../model/values/codec.js';
import { joinTypeOf } from '../../saving/links/join-rows.js';
import { indexRows, rowValues, type RowValues } from '../../saving/stored-rows.js';
import type { Entry } from '../../tracking/entry.js';
import type { Tracker } from '../../tracking/tracker.js';

export type LinkCall = 'link' | 'unlink' | 'setLinks';

export function checkLinkable(call: LinkCall, navigation: Navigation): void {
  if (!navigation.targetForeignKey) {
    const reference = navigation.isCollection ? navigation.inverse : undefined;
    throw notManyToMany(call, qualifiedName(navigation), reference && qualifiedName(reference));
  }
  const join = joinTypeOf(navigation);
  checkWritable(join);
  if (familyOf(join.rootType).length > 1 || storageOf(join).ownedRows.length > 0)
    throw joinNotPlain(call, qualifiedName(navigation), join.name);
}

export function storedKeyOf(call: LinkCall, navigation: Navigation, entry: Entry): RowValues {
  if (entry.isNew && entry.status !== 'detached') throw endNotStored(call, qualifiedName(navigation), entry.type.name);
  const { key } = storageOf(entry.type);
  const values = key.map(property => entry.get(property));
  const isUnset = (property: Property, position: number): boolean =>
    property.generator ? isUnsetKey(values[position]) : (values[position] ?? null) === null;
  if (key.some(isUnset)) throw keyNotSet(entry.type.name, namesOf(key));
  return checkedKey(key, values);
}

/** Each target once, however often it is given. */
export function targetKeysOf(call: LinkCall, navigation: Navigation, tracker: Tracker, given: unknown): RowValues[] {
  const { key } = storageOf(navigation.targetType);
  if (typeof given !== 'object' || given === null || !(Symbol.iterator in given))
    throw refusal(call, navigation, `${describeType(given)} in place of a list`);
  const rows = [...(given as Iterable<unknown>)].map(item => targetKeyOf(call, navigation, tracker, item));
  return [...indexRows(key, rows).values()];
}

function targetKeyOf(call: LinkCall, navigation: Navigation, tracker: Tracker, item: unknown): RowValues {
  const { targetType } = navigation;
  const { key } = storageOf(targetType);
  const isObject = typeof item === 'object' && item !== null;
  const type = isObject ? tracker.model.findEntityType(item.constructor as Class) : undefined;
  if (type && !isKindOf(type, targetType)) throw refusal(call, navigation, `a ${type.name}`);
  if (type) return storedKeyOf(call, navigation, tracker.entryFor(item as object));

  const values = keyPartsIn(item, key);
  if (values.length !== key.length || values.some(value => value === null || value === undefined))
    throw refusal(call, navigation, describeType(item));
  return checkedKey(key, values);
}

function keyPartsIn(item: unknown, key: readonly Property[]): readonly unknown[] {
  // A converted key may itself be an object or an array.
  const isConverted = key.length === 1 && key[0].codec.kind === 'opaque';
  if (isPlainObject(item) && (!isConverted || key[0].name in item)) return key.map(it => readPath(item, it.path));
  if (!Array.isArray(item) || isConverted) return [item];
  return key.length > 1 ? item : [];
}

function checkedKey(key: readonly Property[], values: readonly unknown[]): RowValues {
  key.forEach((property, position) => writeValue(property.codec, values[position], property.label));
  // As the database gives them back, so that two spellings of one UUID are one key.
  const usual = key.map(({ codec }, position) => codec.fromNeutral(codec.toNeutral(values[position]) as never));
  return rowValues(key, usual);
}

function refusal(call: LinkCall, navigation: Navigation, found: string): Error {
  const { targetType } = navigation;
  return notAnEnd(call, qualifiedName(navigation), targetType.name, namesOf(storageOf(targetType).key), found);
}
