// What a plain object leaves out. Writing the class's default in its place would erase what is stored.
import { incompleteUpdate } from '../errors/tracking-errors.js';
import { isPlainObject, readPath } from '../model/construction.js';
import type { Member, Property } from '../model/metadata.js';
import type { Codec } from '../model/values/codec.js';

/** Whether a plain object says anything of a member. Null, or an instance, in place of an owned object says all of it. */
export function mentions(plain: object, { path }: Member): boolean {
  let value: unknown = plain;
  for (const name of path) {
    if (!isPlainObject(value)) return true;
    value = value[name];
    if (value === undefined) return false;
  }
  return true;
}

/** The path to a member that a plain owned object leaves out, where it is to be stored as one JSON value. */
function missingInJson({ members }: Codec, value: unknown): string | undefined {
  if (!members || !isPlainObject(value)) return undefined;
  for (const [name, { codec, absent }] of members) {
    if (value[name] === undefined && !absent.includes(undefined)) return name;
    const inner = codec.fromPlain && missingInJson(codec, value[name]);
    if (inner) return `${name}.${inner}`;
  }
  return undefined;
}

/** Refuses a plain object that gives only part of a JSON column, since that is written whole. */
export function checkWholeJson(call: string, plain: object, property: Property): void {
  if (property.codec.fromPlain) checkWholeJsonValue(call, property, readPath(plain, property.path));
}

export function checkWholeJsonValue(call: string, property: Property, value: unknown): void {
  const missing = property.codec.fromPlain && missingInJson(property.codec, value);
  if (missing) throw incompleteUpdate(call, property.declaringType.name, `${property.name}.${missing}`);
}
