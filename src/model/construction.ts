import type { Class } from './field-types.js';
import type { Property } from './metadata.js';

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

/** The value at the end of a path of fields; undefined where an object on the way is absent. */
export function readPath(entity: object, path: readonly string[]): unknown {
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
