// Copies column values onto an entity, and out of it.
import { valueDoesNotFit, wrongType } from '../errors/value-errors.js';
import { canBeOwned, construct, readPath, replaceMember } from '../model/construction.js';
import { qualifiedName } from '../model/hierarchy.js';
import type { Member, OwnedObject, Property } from '../model/metadata.js';
import { holdsOwnedObject } from '../model/storage/storage.js';
import { snapshotValue } from '../model/values/codec.js';
import type { Entry } from './entry.js';

type Fields = Record<string, unknown>;

/** An owned object stored as JSON gets its class. What a plain one leaves out is as in `current`, or else the class's default. */
export function ownedFromPlain(member: Member | undefined, value: unknown, current?: unknown): unknown {
  return member?.kind === 'property' && member.codec.fromPlain ? member.codec.fromPlain(value, current) : value;
}

/** Refuses what cannot be an owned object. Its members would all be read as missing, and stored as NULL. */
export function checkOwnedValue(member: Member, value: unknown): void {
  if (value !== null && value !== undefined && !canBeOwned(value))
    throw valueDoesNotFit(qualifiedName(member), wrongType('an object', value));
}

/** Sets all of an entry's properties, making or dropping owned objects as their columns say. */
export function writeAllValues(entry: Entry, valueOf: (property: Property) => unknown): void {
  for (const owned of entry.type.ownedObjects) {
    const isThere = holdsOwnedObject(owned, valueOf);
    if (isThere && readPath(entry.entity, owned.path)) continue;
    const values = Object.fromEntries(
      [...owned.members].flatMap(([name, it]) =>
        it.kind === 'property' && !it.isShadow ? [[name, valueOf(it) ?? it.absent]] : [],
      ),
    );
    if (isThere || readPath(entry.entity, owned.path) !== owned.absent)
      replaceMember(entry.entity, owned, isThere ? newOwned(entry, owned, values) : owned.absent);
  }
  for (const property of entry.type.properties) entry.setOwn(property, valueOf(property) ?? property.absent);
}

function newOwned({ entity }: Entry, owned: OwnedObject, values: Fields): object {
  const instance = construct(owned.class, owned.constructorFields, values);
  if (owned.ownerField) instance[owned.ownerField] = entity;
  return instance;
}

/** Copies the column fields that `source` has, all or none. Navigations, and names that are not mapped, are left alone. */
export function copyValues(entry: Entry, source: object, members = entry.type.members): void {
  checkOwnedValues(members, source);
  copyMembers(entry, source, members);
}

function checkOwnedValues(members: ReadonlyMap<string, Member>, source: object): void {
  for (const [name, member] of members) {
    if (member.kind !== 'owned') continue;
    const value = (source as Fields)[name];
    checkOwnedValue(member, value);
    if (value) checkOwnedValues(member.members, value);
  }
}

function copyMembers(entry: Entry, source: object, members: ReadonlyMap<string, Member>): void {
  const { entity } = entry;
  for (const [name, member] of members) {
    if (member.kind === 'navigation') continue;
    const value = (source as Fields)[name];
    if (value === undefined && (!(name in source) || member.absent !== undefined)) continue;
    if (member.kind === 'property') {
      entry.setOwn(member, ownedFromPlain(member, value, entry.get(member)));
    } else if (value === null || value === undefined) {
      if (readPath(entity, member.path) !== value) replaceMember(entity, member, value);
    } else {
      if (!readPath(entity, member.path)) replaceMember(entity, member, newOwned(entry, member, value as Fields));
      copyMembers(entry, value, member.members);
    }
  }
}

/** Property values as a plain object, with owned objects nested. */
export function valuesAsObject(members: ReadonlyMap<string, Member>, valueOf: (property: Property) => unknown): Fields {
  const pairs = [...members].flatMap(([name, member]): [string, unknown][] => {
    if (member.kind === 'property') return [[name, valueOf(member)]];
    if (member.kind === 'navigation') return [];
    return [[name, holdsOwnedObject(member, valueOf) ? valuesAsObject(member.members, valueOf) : member.absent]];
  });
  return Object.fromEntries(pairs);
}

/** Takes in what the database now holds. With `keepsEdits`, a property that was changed keeps its value. */
export function takeStoredValues(entry: Entry, stored: readonly unknown[], keepsEdits: boolean): void {
  const current = entry.values;
  const edited = new Set(
    keepsEdits ? entry.type.properties.filter(property => entry.isPropertyModified(property)) : [],
  );
  writeAllValues(entry, property => (edited.has(property) ? current : stored)[property.index]);
  entry.setOriginal(entry.type.properties.map(({ codec, index }) => snapshotValue(codec, stored[index])));
  if (!keepsEdits && entry.extras) entry.extras.markedModified = undefined;
}
