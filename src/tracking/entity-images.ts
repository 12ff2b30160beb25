// Images of the mapped fields of an entity. They are found by the model, so accessors work and other fields are spared.
import { isPlainObject, readPath } from '../model/construction.js';
import { guardAt, guards } from '../model/field-guards.js';
import type { EntityType, MemberBase, Navigation, Property } from '../model/metadata.js';
import { type Codec, restoreValue, snapshotValue } from '../model/values/codec.js';
import { forgetNarrowing, narrowingOf, noteNarrowing } from './narrowed-includes.js';
import type { ObjectImages, PutBack } from './object-images.js';
import { guardUnloaded, unguard } from './strict-loading.js';

type Fields = Record<string, unknown>;

interface Layout {
  /** The mapped fields, with each owned object ahead of its own members. */
  readonly fields: readonly MemberBase[];
  /** The properties whose values can be edited in place. */
  readonly editable: readonly Property[];
  readonly collections: readonly Navigation[];
  readonly putBack: PutBack<object>;
}

const layouts = new WeakMap<EntityType, Layout>();

function makeLayout(type: EntityType): Layout {
  const properties = type.properties.filter(it => !it.isShadow && !it.isPresenceFlag);
  const owned = type.ownedObjects.toSorted((left, right) => left.path.length - right.path.length);
  const fields = [...owned, ...properties, ...type.navigations];
  const layout: Layout = {
    fields,
    editable: properties.filter(it => it.codec.snapshot),
    collections: type.navigations.filter(it => it.isCollection),
    putBack: (entity, values) => fields.forEach((field, index) => putBackField(entity, field, values[index])),
  };
  layouts.set(type, layout);
  return layout;
}

function putBackField(entity: object, { path, access }: MemberBase, value: unknown): void {
  if (Object.is(access.read(entity), value)) return;
  if (guardAt(entity, path)) return access.write(entity, value);
  const holder = path.length === 1 ? entity : readPath(entity, path.slice(0, -1));
  if (typeof holder === 'object' && holder !== null) Reflect.set(holder, path.at(-1)!, value);
}

/** Adds images of an entity's fields, and of the values, owned objects and collections in them. */
export function addEntityImage(images: ObjectImages, type: EntityType, entity: object): void {
  const { fields, editable, collections, putBack } = layouts.get(type) ?? makeLayout(type);
  if (guards.areInUse) addGuards(images, type, entity);
  for (const property of editable) addPropertyValue(images, entity, property);
  for (const navigation of collections) {
    const items = navigation.access.read(entity);
    if (Array.isArray(items) || items instanceof Set) images.addCollection(items);
    if (navigation.targetType.ownership) addNarrowing(images, entity, navigation);
  }
  for (const { access } of fields) images.write(access.read(entity));
  images.finish(entity, putBack);
}

/** Which navigations have guards. Images are put back last first, so this follows the fields' own values. */
function addGuards(images: ObjectImages, { navigations }: EntityType, entity: object): void {
  images.write(navigations);
  for (const { path } of navigations) images.write(guardAt(entity, path) !== undefined);
  images.finish(entity, putBackGuards);
}

function putBackGuards(entity: object, [navigations, ...areGuarded]: unknown[]): void {
  (navigations as Navigation[]).forEach((navigation, index) => {
    if (areGuarded[index]) guardUnloaded(entity, navigation);
    else unguard(entity, navigation);
  });
}

/** Whether an owned collection holds all its rows, in their order, goes back with its items. */
function addNarrowing(images: ObjectImages, entity: object, navigation: Navigation): void {
  images.write(navigation);
  images.write(narrowingOf(entity, navigation));
  images.finish(entity, putBackNarrowing);
}

function putBackNarrowing(entity: object, values: unknown[]): void {
  const [navigation, narrowing] = values as [Navigation, ReturnType<typeof narrowingOf>];
  forgetNarrowing(entity, navigation);
  if (narrowing) noteNarrowing(entity, navigation, narrowing);
}

function addPropertyValue(images: ObjectImages, entity: object, property: Property): void {
  const { codec, access } = property;
  const value = access.read(entity);
  if (typeof value !== 'object' || value === null) return;
  if (codec.kind === 'opaque' || codec.kind === 'json') {
    images.write(property);
    images.write(snapshotValue(codec, value));
    images.finish(entity, replaceIfStillChanged);
  }
  addValueImage(images, value, codec);
}

/** A value of a class may keep its state where no image reaches. The field then gets a new value that equals the old. */
function replaceIfStillChanged(entity: object, values: unknown[]): void {
  const [property, snapshot] = values as [Property, unknown];
  const { codec, access, absent } = property;
  const isUnstorable = Number.isNaN(snapshot);
  if (isUnstorable || snapshotValue(codec, access.read(entity)) === snapshot) return;
  putBackField(entity, property, restoreValue(codec, snapshot, absent));
}

/** Goes into an instance of a class only as far as the codec knows its members: the rest may lead anywhere. */
function addValueImage(images: ObjectImages, value: unknown, codec?: Codec, seen?: Set<object>): void {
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
