// Reading and comparing all of an entity's columns, which is done once for each entity, and so is specialized.
import { presenceFlagOf } from '../model/construction.js';
import { pathSource } from '../model/field-access.js';
import type { EntityType, ForeignKey, Key, Property } from '../model/metadata.js';
import { keyFromSnapshots, keySource, loadedKey } from '../model/storage/keys.js';
import { snapshotValue } from '../model/values/codec.js';
import { getOrAdd } from '../support/get-or-add.js';
import { type CodeWriter, specialize } from '../support/specialize.js';
import { Link, NO_LINKS } from './link.js';

type Shadow = unknown[] | undefined;

/** A key from an entity's current values: null if any part is null, undefined if any is not yet known. */
type KeyReader = (entity: object, shadow: Shadow) => unknown;

export interface Accessors {
  readonly type: EntityType;
  readonly hasShadow: boolean;
  values(entity: object, shadow: Shadow): unknown[];
  snapshot(entity: object, shadow: Shadow): unknown[];
  differs(entity: object, shadow: Shadow, original: readonly unknown[]): boolean;
  /** A link for each foreign key, with the value that it has now. */
  links(entity: object, shadow: Shadow): readonly Link[];
  /** A link for each foreign key, with the value that it was loaded with. */
  loadedLinks(original: readonly unknown[]): readonly Link[];
  /** In the order of `type.keys`. */
  readonly keys: readonly KeyReader[];
  readonly foreignKeys: readonly KeyReader[];
}

type Readers = Omit<Accessors, 'type' | 'hasShadow'>;

const byType = new WeakMap<EntityType, Accessors>();

export const accessorsOf = (type: EntityType): Accessors =>
  getOrAdd(byType, type, () => ({
    type,
    hasShadow: type.properties.some(property => property.isShadow),
    ...specialize(generalReaders(type), code => readersSource(code, type)),
  }));

export function valueOf(property: Property, entity: object, shadow: Shadow): unknown {
  if (property.isShadow) return shadow![property.index];
  return property.isPresenceFlag ? presenceFlagOf(entity, property) : property.access.read(entity);
}

function generalReaders({ properties, keys, foreignKeys }: EntityType): Readers {
  const snapshotOf = (property: Property, entity: object, shadow: Shadow): unknown =>
    snapshotValue(property.codec, valueOf(property, entity, shadow));
  const keyPart = (property: Property, entity: object, shadow: Shadow): unknown =>
    valueOf(property, entity, shadow) === undefined ? undefined : snapshotOf(property, entity, shadow);
  const keyReader =
    (key: Key | ForeignKey): KeyReader =>
    (entity, shadow) =>
      keyFromSnapshots(key.properties.map(it => keyPart(it, entity, shadow)));
  return {
    values: (entity, shadow) => properties.map(it => valueOf(it, entity, shadow)),
    snapshot: (entity, shadow) => properties.map(it => snapshotOf(it, entity, shadow)),
    differs: (entity, shadow, original) => properties.some(it => snapshotOf(it, entity, shadow) !== original[it.index]),
    links: (entity, shadow) => foreignKeys.map(it => new Link(keyReader(it)(entity, shadow))),
    loadedLinks: original => foreignKeys.map(it => new Link(loadedKey(it.properties, original))),
    keys: keys.map(keyReader),
    foreignKeys: foreignKeys.map(keyReader),
  };
}

function valueSource(property: Property): string {
  if (property.isShadow) return `shadow[${property.index}]`;
  return property.isPresenceFlag
    ? `(${pathSource(property.container!.path)} ? true : null)`
    : pathSource(property.path);
}

/** All are compiled from one source, and the engine compiles each only once it is called. */
function readersSource(code: CodeWriter, { properties, keys, foreignKeys }: EntityType): string {
  const giving = (result: string): string => code.function('entity, shadow, original', `return ${result};`);
  function snapshotOf(property: Property, whenAbsent: string): string {
    const { snapshot } = property.codec;
    return `((value = ${valueSource(property)}) == null ? ${whenAbsent} : ${snapshot ? `${code.use(snapshot)}(value)` : 'value'})`;
  }
  const currentKey = (key: Key | ForeignKey): string =>
    keySource(
      code,
      key.properties.map(it => snapshotOf(it, 'value')),
    );
  const keyAsLoaded = (key: ForeignKey): string =>
    keySource(
      code,
      key.properties.map(it => `(original[${it.index}] ?? ${it.absent})`),
    );
  const links = (keyOf: (key: ForeignKey) => string): string =>
    foreignKeys.length === 0
      ? code.use(NO_LINKS)
      : code.array(foreignKeys.map(it => `new ${code.use(Link)}(${keyOf(it)})`));
  const snapshots = properties.map(it => snapshotOf(it, 'null'));
  return `{
    values: ${giving(`[${properties.map(valueSource)}]`)},
    snapshot: ${giving(code.array(snapshots))},
    differs: ${giving(snapshots.map((it, index) => `${it} !== original[${index}]`).join(' || ') || 'false')},
    links: ${giving(links(currentKey))},
    loadedLinks: original => ${links(keyAsLoaded)},
    keys: [${keys.map(currentKey).map(giving)}],
    foreignKeys: [${foreignKeys.map(currentKey).map(giving)}],
  }`;
}
