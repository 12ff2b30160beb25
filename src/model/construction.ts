import { copyGuards, guardAt } from './field-guards.js';
import type { Class } from './field-types.js';
import type { EntityType, MemberBase, Property } from './metadata.js';

/** Calls a class's constructor, giving each parameter the value of the field that it is named after. */
export function construct(
  type: Class,
  fields: readonly (string | undefined)[],
  values: Readonly<Record<string, unknown>>,
): Record<string, unknown> {
  return Reflect.construct(
    type,
    fields.map(name => (name === undefined ? undefined : values[name])),
  );
}

/** Whether a value is an object literal, as opposed to an instance of a class. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** The value at the end of a path of fields; undefined where an object on the way is absent, or the field has a guard. */
export function readPath(entity: object, path: readonly string[]): unknown {
  if (guardAt(entity, path)) return undefined;
  let value: unknown = (entity as Record<string, unknown>)[path[0]];
  for (let step = 1; step < path.length; step++)
    value = (value as Record<string, unknown> | null | undefined)?.[path[step]];
  return value;
}

/** Sets the field at the end of a path. Does nothing where an object on the way is absent. */
export function writePath(entity: object, path: readonly string[], value: unknown): void {
  const holder = path.length === 1 ? entity : readPath(entity, path.slice(0, -1));
  if (holder) (holder as Record<string, unknown>)[path[path.length - 1]] = value;
}

/** The value of the column that records whether an owned object is there. */
export const presenceFlagOf = (entity: object, { container }: Property): true | null =>
  readPath(entity, container!.path) ? true : null;

/** An instance with these values. One that freezes itself must take them all through its constructor. */
export function instantiate(
  type: Class,
  fields: readonly (string | undefined)[],
  values: Readonly<Record<string, unknown>>,
): Record<string, unknown> {
  const instance = construct(type, fields, values);
  for (const name of Object.keys(values)) {
    if (!fields.includes(name) || instance[name] !== values[name]) instance[name] = values[name];
  }
  return instance;
}

/** A copy of an entity or an owned object, with some `changes`. */
export function copyOf(
  type: Pick<EntityType, 'class' | 'constructorFields' | 'members'>,
  source: object,
  changes?: object,
): Record<string, unknown> {
  // A mapped field may be an accessor, which spreading would miss.
  const mapped = [...type.members.keys()].filter(name => name in source).map(name => [name, readPath(source, [name])]);
  const copy = instantiate(type.class!, type.constructorFields, {
    ...Object.fromEntries(mapped),
    ...source,
    ...changes,
  });
  copyGuards(source, copy);
  return copy;
}

/** Sets a member. An owned object on the way may be shared or frozen, so the entity gets a changed copy of it. */
export function replaceMember(
  entity: object,
  { path, container }: Pick<MemberBase, 'path' | 'container'>,
  value: unknown,
): void {
  if (!container) return writePath(entity, path, value);
  const current = readPath(entity, container.path) as object | undefined;
  if (current) replaceMember(entity, container, copyOf(container, current, { [path.at(-1)!]: value }));
}

/** False for text, numbers, lists, dates and the like. */
export const canBeOwned = (value: unknown): value is object =>
  Object.prototype.toString.call(value) === '[object Object]';
