// Finds the entity that each object of the input stands for, and checks the object against it.
import { noRows } from '../../errors/query-errors.js';
import { wrongTenant } from '../../errors/scope-errors.js';
import { mergeRefused, unknownKeyInObject } from '../../errors/tracking-errors.js';
import { describeType } from '../../errors/value-errors.js';
import { readPath } from '../../model/construction.js';
import { isKindOf, namesOf, qualifiedName } from '../../model/hierarchy.js';
import type { EntityType, Member, Navigation } from '../../model/metadata.js';
import { shapeOf } from '../../model/shapes.js';
import { isUnsetKey, keyFromValues } from '../../model/storage/keys.js';
import { isGeneratedKey } from '../../model/storage/scope.js';
import { isOwnTenant, requireTenant, tenancyIn } from '../../model/storage/tenants.js';
import { writeValue } from '../../model/values/codec.js';
import { runQuery } from '../../query/execute.js';
import { getOrAdd } from '../../support/get-or-add.js';
import { asCollection } from '../../tracking/collections.js';
import type { Entry } from '../../tracking/entry.js';
import { concreteTypeOf } from '../../tracking/instantiator.js';
import { knownByKey, needsNoQuery, queriesForKeys } from '../find.js';
import type { Session } from '../session.js';
import { type Fields, impliedForeignKey, type InputNode, keyValuesOf } from './input.js';

/** Finds each object's entity, by one query for each type. The database is asked even for tracked ones if filters apply. */
export async function findEntities(session: Session, nodes: readonly InputNode[]): Promise<void> {
  const { map } = session.tracker;
  const wanted = new Map<EntityType, InputNode[]>();
  for (const node of nodes) {
    takeTenant(session, node);
    const key = keyValuesOf(node);
    const known = key ? knownByKey(session, node.type, key) : ownedAtSamePlace(session, node);
    if (known && needsNoQuery(known)) node.entry = known;
    else if (key && !node.type.ownership) getOrAdd(wanted, node.type, () => []).push(node);
  }

  for (const [type, missing] of wanted) {
    const { properties } = type.primaryKey!;
    const keys = missing.map(node => keyValuesOf(node)!);
    const found = new Map<unknown, Entry>();
    for (const query of queriesForKeys(type, keys)) {
      for (const entry of (await runQuery(session, query, {})).map(entity => map.entryOf(entity as object)!))
        found.set(entry.key, entry);
    }
    missing.forEach((node, index) => (node.entry = found.get(keyFromValues(properties, keys[index]))));
  }
  nodes.forEach(checkNode);
}

/** Owned objects that have no key of their own are matched by position. */
function ownedAtSamePlace({ tracker }: Session, { type, parent }: InputNode): Entry | undefined {
  const owner = parent?.node.entry;
  if (!owner || !type.primaryKey!.properties.some(property => property.generator === 'ordinal')) return undefined;
  const entity = [...(asCollection(readPath(owner.entity, parent.navigation.path), parent.navigation) ?? [])][
    parent.position
  ];
  return entity && tracker.map.entryOf(entity);
}

function checkNode(node: InputNode): void {
  const { entry, data, isOnlyLinked } = node;
  const key = node.type.primaryKey!.properties;
  const mustExist =
    isOnlyLinked || (keyValuesOf(node) !== undefined && key.some(property => property.generator === 'identity'));
  if (mustExist && !entry)
    throw noRows(
      'merge',
      `There is no ${node.type.name} with the ${namesOf(key)} given for ${node.path || 'the object'}.${isOnlyLinked ? '' : ' For a new one, leave the key out.'}`,
    );
  if (isOnlyLinked) return;
  if (entry && !isKindOf(entry.type, node.type)) {
    throw mergeRefused(
      `The object for ${node.path || 'the root'} is a ${node.type.name}, and its row is a ${entry.type.name}.\nRemove the one and add the other.`,
    );
  }
  node.type = entry?.type ?? concreteTypeOf(node.type, data);
  checkFields(node.type.name, node.type.members, data, shapeOf(node.type.class!)!.fields);
  for (const navigation of node.children.keys()) {
    if (!node.type.navigations.includes(navigation))
      throw unknownKeyInObject(node.type.name, navigation.name, [...node.type.members.keys()]);
  }
}

function takeTenant(session: Session, node: InputNode): void {
  const tenancy = tenancyIn(session, node.type);
  if (!tenancy || isGeneratedKey(tenancy.property)) return;
  const given = node.data[tenancy.property.name];
  if (isUnsetKey(given)) node.tenant = requireTenant(session, tenancy);
  else if (!isOwnTenant(session, tenancy, given)) throw wrongTenant(tenancy.property.label);
}

function checkFields(owner: string, members: ReadonlyMap<string, Member>, data: Fields, declared: object): void {
  for (const [name, value] of Object.entries(data)) {
    const member = members.get(name);
    // Shadow properties are hidden from the class on purpose, so input from outside must not reach them either.
    const isKnown =
      Object.hasOwn(declared, name) || (member?.kind === 'property' && member === member.declaringType.discriminator);
    if (!isKnown) throw unknownKeyInObject(owner, name, Object.keys(declared));
    if (member?.kind === 'property')
      writeValue(member.codec, member.codec.fromPlain?.(value) ?? value, qualifiedName(member));
    if (member?.kind !== 'owned' || value === null || value === undefined) continue;
    if (typeof value !== 'object')
      throw mergeRefused(`merge needs an object for ${qualifiedName(member)}, and was given ${describeType(value)}.`);
    checkFields(qualifiedName(member), member.members, value as Fields, shapeOf(member.class)!.fields);
  }
}

export async function loadNavigations(session: Session, nodes: readonly InputNode[]): Promise<void> {
  const owners = new Map<Navigation, Set<Entry>>();
  for (const { entry, children } of nodes) {
    for (const navigation of entry && !entry.isNew ? children.keys() : []) {
      if (!navigation.targetType.ownership) getOrAdd(owners, navigation, () => new Set()).add(entry!);
    }
  }
  for (const [navigation, entries] of owners) await session.loadNavigation(navigation, [...entries], session.tracker);
}

/** A request about one parent must not take, and overwrite, the children of another. */
export function checkOwnership(
  node: InputNode,
  merged: ReadonlySet<Entry | undefined>,
  linked: readonly string[],
): void {
  const foreignKey = impliedForeignKey(node);
  const link = foreignKey && node.entry?.linkOf(foreignKey);
  if (
    !link ||
    link.key === null ||
    link.key === undefined ||
    (link.principal && merged.has(link.principal)) ||
    linked.includes(node.path)
  )
    return;
  throw mergeRefused(
    `A ${node.type.name} in ${node.path} belongs to another ${foreignKey.principalType.name}.\nTo let merge move it, list the navigation under link: merge(data, { link: ['${node.path}'] }).`,
  );
}
