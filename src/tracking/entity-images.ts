// Images of the mapped fields of an entity. They are found by the model, so accessors work and other fields are spared.
import { isPlainObject, readPath } from '../model/construction.js';
import type { EntityType, MemberBase, Property } from '../model/metadata.js';
import { type Codec, restoreValue, snapshotValue } from '../model/values/codec.js';
import { getOrAdd } from '../support/get-or-add.js';
import type { ObjectImages } from './object-images.js';

type Fields = Record<string, unknown>;

/** An entity's mapped fields, with each owned object ahead of its own members. */
interface Layout {
  readonly fields: readonly MemberBase[];
  /** By position in `fields`: the property, if its values can be edited in place. */
  readonly editable: readonly (Property | undefined)[];
  readonly putBack: (entity: object, values: readonly unknown[]) => void;
}

const layouts = new WeakMap<EntityType, Layout>();

function makeLayout(type: EntityType): Layout {
  const properties = type.properties.filter(it => !it.isShadow && !it.isPresenceFlag);
  const owned = type.ownedObjects.toSorted((left, right) => left.path.length - right.path.length);
  const fields = [...owned, ...properties, ...type.navigations];
  return {
    fields,
    editable: fields.map(it => (it.kind === 'property' && it.codec.snapshot ? it : undefined)),
    putBack: (entity, values) => fields.forEach((field, index) => putBackField(entity, field, values[index])),
  };
}

function putBackField(entity: object, { path, access }: MemberBase, value: unknown): void {
  if (Object.is(access.read(entity), value)) return;
  const holder = path.length === 1 ? entity : readPath(entity, path.slice(0, -1));
  if (typeof holder === 'object' && holder !== null) Reflect.set(holder, path.at(-1)!, value);
}

/** Adds images of an entity's fields, and of the values, owned objects and collections in them. */
export function addEntityImage(images: ObjectImages, type: EntityType, entity: object): void {
  const { fields, editable, putBack } = layouts.get(type) ?? getOrAdd(layouts, type, () => makeLayout(type));
  const values = fields.map(field => field.access.read(entity));
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (typeof value !== 'object' || value === null) continue;
    const property = editable[index];
    if (property) addPropertyValue(images, entity, property, value);
    else if (Array.isArray(value) || value instanceof Set) images.addCollection(value);
  }
  images.add(putBack, entity, values);
}

function addPropertyValue(images: ObjectImages, entity: object, property: Property, value: object): void {
  const { codec } = property;
  if (codec.kind === 'opaque' || codec.kind === 'json')
    images.add(replaceIfStillChanged, entity, { property, snapshot: snapshotValue(codec, value) });
  addValueImage(images, value, codec);
}

/** A value of a class may keep its state where no image reaches. The field then gets a new value that equals the old. */
function replaceIfStillChanged(
  entity: object,
  { property, snapshot }: { property: Property; snapshot: unknown },
): void {
  const { codec, access, absent } = property;
  const isUnstorable = Number.isNaN(snapshot);
  if (isUnstorable || snapshotValue(codec, access.read(entity)) === snapshot) return;
  const restored = restoreValue(codec, snapshot, absent);
  putBackField(entity, property, restored);
}

/** Goes into an instance of a class only as far as the codec knows its members: the rest may lead anywhere. */
export function addValueImage(images: ObjectImages, value: unknown, codec?: Codec, seen?: Set<object>): void {
  if (typeof value !== 'object' || value === null) return;
  if (value instanceof Date) return images.addDate(value);
  if (value instanceof Uint8Array) return images.addBytes(value);
  if (seen?.has(value)) return;
  const visited = (seen ?? new Set<object>()).add(value);

  if (Array.isArray(value) || value instanceof Set || value instanceof Map) {
    images.addCollection(value);
    for (const item of value.values()) addValueImage(images, item, codec?.element?.codec, visited);
  } else if (codec?.members || isPlainObject(value)) {
    images.addFields(value);
    for (const name of codec?.members?.keys() ?? Object.keys(value))
      addValueImage(images, (value as Fields)[name], codec?.members?.get(name)?.codec, visited);
  }
}
