// Source code that reads an entity. It expects `entity`, `shadow` and `original`, and a variable `value` to work in.
import type { EntityType, Property } from '../model/metadata.js';
import { access, type GeneratedFunction } from '../support/generated-function.js';
import { compositeKey, pairKey } from '../model/storage/keys.js';

export const pathSource = (path: readonly string[]): string => `entity${path.map(access).join('?.')}`;

export function valueSource(property: Property): string {
  if (property.isShadow) return `shadow[${property.index}]`;
  return property.isPresenceFlag
    ? `(${pathSource(property.container!.path)} ? true : null)`
    : pathSource(property.path);
}

/** `whenAbsent` is the source of the result for null and undefined, which are then in `value`. */
export function snapshotSource(code: GeneratedFunction, property: Property, whenAbsent = 'null'): string {
  const { snapshot } = property.codec;
  return `((value = ${valueSource(property)}) == null ? ${whenAbsent} : ${snapshot ? `${code.use(snapshot)}(value)` : 'value'})`;
}

export const snapshotsSource = (code: GeneratedFunction, type: EntityType): string =>
  code.array(type.properties.map(property => snapshotSource(code, property)));

/** One comparable value for the sources of a key's parts. */
export function joinedKeySource(code: GeneratedFunction, parts: readonly string[]): string {
  if (parts.length === 2) return `${code.use(pairKey)}(${parts.join(', ')})`;
  return parts.length === 1 ? parts[0] : `${code.use(compositeKey)}([${parts.join(', ')}])`;
}

export const keySource = (code: GeneratedFunction, properties: readonly Property[]): string =>
  joinedKeySource(
    code,
    properties.map(property => snapshotSource(code, property, 'value')),
  );

/** What `keySource` gave when the entity was loaded. */
export const storedKeySource = (code: GeneratedFunction, properties: readonly Property[]): string =>
  joinedKeySource(
    code,
    properties.map(({ index, absent }) => `(original[${index}] ?? ${absent})`),
  );
