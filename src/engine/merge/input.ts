// Reads the object that `merge` is given into a tree, and refuses navigations that it may not follow.
import { mergeRefused } from '../../errors/tracking-errors.js';
import { describeType } from '../../errors/value-errors.js';
import type { AnyFunction } from '../../lambda/capture.js';
import { readPath } from '../../model/construction.js';
import { fieldName } from '../../model/fluent/selectors.js';
import { familyNavigations, namesOf, qualifiedName } from '../../model/hierarchy.js';
import type { EntityType, ForeignKey, Navigation, Property } from '../../model/metadata.js';
import { isUnsetKey } from '../../model/storage/keys.js';
import { typeOfObject } from '../../model/storage/storage.js';
import { writeValue } from '../../model/values/codec.js';
import type { Entry } from '../../tracking/entry.js';

export type Fields = Record<string, unknown>;

/** One object of the input, and the entity that it stands for. */
export interface InputNode {
  readonly data: Fields;
  type: EntityType;
  readonly path: string;
  readonly parent?: { readonly node: InputNode; readonly navigation: Navigation; readonly position: number };
  readonly isOnlyLinked: boolean;
  /** The context's, for an object that names none. */
  tenant?: unknown;
  readonly children: Map<Navigation, InputNode[]>;
  entry?: Entry;
}

type Paths = readonly (string | AnyFunction)[];
export type AllowedPaths = Paths | { readonly follow?: Paths; readonly link?: Paths };

/** Gives the objects level by level from the root, and the paths whose entities are only linked. */
export function readInput(
  type: EntityType,
  data: object,
  allowed: AllowedPaths,
): { levels: InputNode[][]; linked: string[] } {
  const { follow = [], link = [] } = Array.isArray(allowed)
    ? { follow: allowed }
    : (allowed as Exclude<AllowedPaths, Paths>);
  const [followed, linked] = [follow, link].map(paths => paths.map(path => checkPath(type, fieldName('merge', path))));
  function modeOf(path: string): 'follow' | 'link' | undefined {
    if (followed.includes(path) || [...followed, ...linked].some(it => it.startsWith(`${path}.`))) return 'follow';
    return linked.includes(path) ? 'link' : undefined;
  }

  const levels: InputNode[][] = [];
  let level = [nodeFor(type, data, '', undefined, false)];
  for (; level.length > 0; level = level.flatMap(node => childrenOf(node, modeOf))) levels.push(level);
  return { levels, linked };
}

function checkPath(type: EntityType, path: string): string {
  for (let [current, rest] = [type, path]; rest !== '';) {
    const navigations = familyNavigations(current);
    const navigation = navigations.find(it => `${rest}.`.startsWith(`${it.name}.`));
    if (!navigation)
      throw mergeRefused(
        `${current.name} has no navigation "${rest}" for merge to follow.\nUse one of: ${namesOf(navigations) || '(none)'}.`,
      );
    [current, rest] = [navigation.targetType, rest.slice(navigation.name.length + 1)];
  }
  return path;
}

function nodeFor(
  declared: EntityType,
  data: unknown,
  path: string,
  parent: InputNode['parent'],
  isOnlyLinked: boolean,
): InputNode {
  if (typeof data !== 'object' || data === null || Array.isArray(data))
    throw mergeRefused(`merge needs an object for ${path || declared.name}, and was given ${describeType(data)}.`);
  return { data: data as Fields, type: typeOfObject(declared, data), path, parent, isOnlyLinked, children: new Map() };
}

function childrenOf(node: InputNode, modeOf: (path: string) => 'follow' | 'link' | undefined): InputNode[] {
  for (const navigation of node.isOnlyLinked ? [] : familyNavigations(node.type)) {
    const value = readPath(node.data, navigation.path);
    if (value === undefined || (node.parent?.navigation.inverse === navigation && value === node.parent.node.data))
      continue;
    const path = node.path ? `${node.path}.${navigation.name}` : navigation.name;
    const mode = navigation.targetType.ownership ? 'follow' : modeOf(path);
    if (!mode)
      throw mergeRefused(
        `The object has ${path}, which merge was not allowed to follow.\nLeave it out, or list it: merge(data, { follow: ['${path}'] }).`,
      );
    if (navigation.isCollection && !Array.isArray(value) && !(value instanceof Set))
      throw mergeRefused(`merge needs an array for ${path}, and was given ${describeType(value)}.`);
    const items = navigation.isCollection ? [...(value as Iterable<unknown>)] : value === null ? [] : [value];
    node.children.set(
      navigation,
      items.map((item, position) =>
        nodeFor(navigation.targetType, item, path, { node, navigation, position }, mode === 'link'),
      ),
    );
  }
  return [...node.children.values()].flat();
}

/** The foreign key that an object has from its place in the input, whatever its own fields say. */
export function impliedForeignKey({ parent }: InputNode): ForeignKey | undefined {
  return parent && !parent.navigation.isOnDependent && !parent.navigation.targetForeignKey
    ? parent.navigation.foreignKey
    : undefined;
}

const givenValue = ({ type, data, tenant }: InputNode, property: Property): unknown =>
  tenant !== undefined && property === type.tenancy?.property ? tenant : data[property.name];

/** Undefined if the object does not give its whole key, and so is new. */
export function keyValuesOf(node: InputNode): unknown[] | undefined {
  const foreignKey = impliedForeignKey(node);
  const values = node.type.primaryKey!.properties.map(property => {
    const source = foreignKey?.principalKey.properties[foreignKey.properties.indexOf(property)];
    const owner = node.parent?.node;
    const value = source ? (owner!.entry?.get(source) ?? givenValue(owner!, source)) : givenValue(node, property);
    return property.generator && isUnsetKey(value) ? undefined : value;
  });
  if (values.some(value => value === undefined || value === null)) return undefined;
  node.type.primaryKey!.properties.forEach((property, index) =>
    writeValue(property.codec, values[index], qualifiedName(property)),
  );
  return values;
}
