// Where ON DELETE leaves part of a cascade undone. It cannot reach the base table of a dependent whose foreign key is in a
// derived one, and a principal that is spread over several tables has no constraint at all.
import type { TableName } from '../../sql/nodes.js';
import { getOrAdd } from '../../support/get-or-add.js';
import { familyOf } from '../hierarchy.js';
import type { EntityType, ForeignKey, Property } from '../metadata.js';

export const cascades = ({ deleteBehavior }: ForeignKey): boolean =>
  deleteBehavior === 'Cascade' || deleteBehavior === 'ClientCascade';

/** Whether a dependent that is not tracked keeps its principal from being deleted. */
export const restricts = ({ deleteBehavior }: ForeignKey): boolean =>
  deleteBehavior !== 'Cascade' && deleteBehavior !== 'SetNull';

const storedReferencesTo = (type: EntityType): ForeignKey[] =>
  [...new Set(familyOf(type).flatMap(it => it.referencingForeignKeys))].filter(
    ({ declaringType }) => declaringType.primaryKey && !declaringType.isView,
  );

/** The relationships whose dependents a deletion changes whether or not they are tracked. */
export const storedCascades = (type: EntityType): ForeignKey[] => storedReferencesTo(type).filter(it => !restricts(it));

/** A table, with the class whose rows are meant. */
export interface Home {
  readonly table: TableName;
  readonly type: EntityType;
}

/** The tables that hold some of a type's properties. */
export function homesOf(type: EntityType, properties: readonly Property[]): Home[] {
  if (type.mappingStrategy === 'TPC') return type.concreteTypes.map(it => ({ table: it.table!, type: it }));
  const home = type.tables.findLast(it => properties.every(property => it.properties.includes(property)));
  return home ? [{ table: home.table, type }] : [];
}

/** All tables that may hold a part of an entity of this type or one below it, in the order in which to delete. */
export function tablesToDeleteFrom(type: EntityType): TableName[] {
  const below = type.mappingStrategy === 'TPT' ? familyOf(type) : [type];
  return [...new Set(below.flatMap(it => it.tables.map(({ table }) => table)))].toReversed();
}

/** ON DELETE SET NULL clears every column, and so cannot serve a foreign key that shares a required one, such as a tenant. */
export const clearsInPart = ({ deleteBehavior, isRequired, properties }: ForeignKey): boolean =>
  deleteBehavior === 'SetNull' && !isRequired && properties.some(it => !it.isNullable);

export function isLeftToRelata(foreignKey: ForeignKey): boolean {
  const { principalType, declaringType, properties, deleteBehavior } = foreignKey;
  if (clearsInPart(foreignKey)) return true;
  if (principalType.mappingStrategy === 'TPC' && principalType.concreteTypes.length > 1) return true;
  if (deleteBehavior !== 'Cascade' || declaringType.mappingStrategy !== 'TPT') return false;
  return homesOf(declaringType, properties).some(({ table }) => table !== declaringType.rootType.table);
}

const unfinished = new WeakMap<EntityType, readonly ForeignKey[]>();

/** The cascades and restrictions from a type that the database leaves undone, there or further down. */
export function unfinishedCascades(type: EntityType): readonly ForeignKey[] {
  const isUnfinished = (it: ForeignKey): boolean =>
    isLeftToRelata(it) ||
    (it.deleteBehavior === 'Cascade' && storedReferencesTo(it.declaringType).some(isLeftToRelata));
  return getOrAdd(unfinished, type, () => storedReferencesTo(type).filter(it => leadsTo(it, isUnfinished)));
}

/** Whether a deletion that comes through `first` meets a relationship that is wanted, there or further down. */
export function leadsTo(first: ForeignKey, isWanted: (foreignKey: ForeignKey) => boolean): boolean {
  const reached = new Set([first]);
  for (const foreignKey of reached) {
    if (isWanted(foreignKey)) return true;
    if (foreignKey.deleteBehavior === 'Cascade')
      storedCascades(foreignKey.declaringType).forEach(it => reached.add(it));
  }
  return false;
}

/** Whether a foreign key is a join type's, to one of its two ends. */
export const isLink = (foreignKey: ForeignKey): boolean =>
  foreignKey.declaringType.joinedNavigations.some(
    it => it.foreignKey === foreignKey || it.targetForeignKey === foreignKey,
  );
