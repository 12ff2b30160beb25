// Copies column values onto an entity, and out of it.
import { construct, readPath, writePath } from '../model/construction.js';
import type { Member, Property } from '../model/metadata.js';
import { holdsOwnedObject } from '../model/storage/storage.js';
import { snapshotValue } from '../model/values/codec.js';
import type { Entry } from './entry.js';

type Fields = Record<string, unknown>;
/** An owned object stored as JSON gets its class, and that class's defaults, as one in columns does. */
export function ownedFromPlain(member: Member | undefined, value: unknown): unknown {
  return member?.kind === 'property' && member.codec.fromPlain ? member.codec.fromPlain(value) : value;
}

/** Sets all of an entry's properties, making or dropping owned objects as their columns say. */
export function writeAllValues(entry: Entry, valueOf: (property: Property) => unknown): void {
  for (const owned of entry.type.ownedObjects) {
    const isThere = holdsOwnedObject(owned, valueOf);
    if (isThere && readPath(entry.entity, owned.path)) continue;
    const values = Object.fromEntries(
      [...owned.members].map(([name, it]) => [name, it.kind === 'property' ? valueOf(it) : undefined]),
    );
    const instance = isThere ? construct(owned.class, owned.constructorFields, values) : owned.absent;
    if (instance && owned.ownerField) instance[owned.ownerField] = entry.entity;
    writePath(entry.entity, owned.path, instance);
  }
  for (const property of entry.type.properties) entry.set(property, valueOf(property) ?? property.absent);
}

/** Copies the column fields that `source` has. Navigations, and names that are not mapped, are left alone. */
export function copyValues(entry: Entry, source: object, members = entry.type.members): void {
  for (const [name, member] of members) {
    const value = (source as Fields)[name];
    if (member.kind === 'navigation' || (value === undefined && (!(name in source) || member.absent !== undefined)))
      continue;
    if (member.kind === 'property') {
      entry.set(member, ownedFromPlain(member, value));
    } else if (typeof value !== 'object' || value === null) {
      writePath(entry.entity, member.path, value);
    } else {
      if (!readPath(entry.entity, member.path))
        writePath(entry.entity, member.path, construct(member.class, member.constructorFields, value as Fields));
      copyValues(entry, value, member.members);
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
  const current = entry.accessors.values(entry.entity, entry.shadow);
  const edited = new Set(
    keepsEdits ? entry.type.properties.filter(property => entry.isPropertyModified(property)) : [],
  );
  writeAllValues(entry, property => (edited.has(property) ? current : stored)[property.index]);
  entry.setOriginal(entry.type.properties.map(({ codec, index }) => snapshotValue(codec, stored[index])));
  if (!keepsEdits && entry.extras) entry.extras.markedModified = undefined;
}
