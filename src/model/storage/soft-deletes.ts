// What a soft delete marks, and how far it goes.
import { getOrAdd } from '../../support/get-or-add.js';
import { familyOf } from '../hierarchy.js';
import type { EntityType, ForeignKey, Index, Key, Property } from '../metadata.js';
import { snapshotValue } from '../values/codec.js';
import { cascades, isLink, leadsTo, storedCascades } from './cascades.js';

/** Takes a mark's value, or its snapshot. */
export const isMarked = (value: unknown): boolean => value !== null && value !== undefined && value !== false;

/** Whether a row is soft-deleted, by its values or their snapshots. */
export const isRowDeleted = ({ softDelete }: EntityType, row: readonly unknown[]): boolean =>
  softDelete !== undefined && isMarked(row[softDelete.mark.index]);

export const liveValueOf = (mark: Property): unknown => (mark.isNullable ? mark.absent : false);

export const deletedValueOf = (mark: Property, now: number): unknown =>
  mark.codec.kind === 'Date' ? new Date(now) : true;

/** A copy of a row's snapshots which says that it is deleted, for a row that the application wants restored. */
export function assumedDeleted(mark: Property, original: readonly unknown[]): unknown[] {
  const assumed = [...original];
  if (!isMarked(assumed[mark.index])) assumed[mark.index] = snapshotValue(mark.codec, deletedValueOf(mark, 0));
  return assumed;
}

/** Whether a mark's column is itself a condition. */
export const isPlainBoolean = ({ isNullable, codec, storeType }: Property): boolean =>
  !isNullable && storeType.kind === 'boolean' && !codec.stored;

/**
 * The condition that a row is not deleted. `column` is the SQL for its mark. It goes into migrations, which run on any
 * database, and queries must say the same for a partial index to serve them.
 */
export function isLiveSql(mark: Property, column: string): string {
  const { isNullable, codec } = mark;
  if (isNullable) return `${column} IS NULL`;
  return isPlainBoolean(mark)
    ? `NOT ${column}`
    : `${column} = ${codec.mapping.literal(codec.toNeutral(false) as never)}`;
}

/** The mark that a row needs, besides its values of `by`, to be the only one: a unique index leaves out deleted rows. */
export function markBeside({ keys, indexes }: EntityType, by: readonly Property[]): Property | undefined {
  const isWithin = ({ properties }: Key | Index): boolean => properties.every(it => by.includes(it));
  return keys.some(isWithin) ? undefined : indexes.find(index => index.mark && isWithin(index))?.mark;
}

/** Whether the soft delete of a principal marks its dependents. All others stay as they are, for it to be restored. */
export function spreadsMark(foreignKey: ForeignKey): boolean {
  const { principalType, declaringType } = foreignKey;
  const isWritable = declaringType.primaryKey !== undefined && !declaringType.isView;
  return cascades(foreignKey) && isWritable && Boolean(principalType.softDelete && declaringType.softDelete);
}

/** The relationships through which marks go down from a class, or one below it. */
export const markCascadesFrom = (type: EntityType): ForeignKey[] =>
  [...new Set(familyOf(type).flatMap(it => it.referencingForeignKeys))].filter(spreadsMark);

/** The relationships through which they come to it. */
export const markCascadesTo = (type: EntityType): ForeignKey[] =>
  [...new Set(familyOf(type).flatMap(it => it.foreignKeys))].filter(spreadsMark);

/** Whether to write the marks of a type's rows is to write other rows as well. */
export const hasMarksToSpread = (type: EntityType): boolean =>
  type.softDelete!.copies.length > 0 || markCascadesFrom(type).length > 0;

const destructive = new WeakMap<EntityType, readonly ForeignKey[]>();

const destroysKeptRows = ({ deleteBehavior, declaringType }: ForeignKey): boolean =>
  deleteBehavior === 'Cascade' && declaringType.softDelete !== undefined;

/** The cascades through which really deleting a row would destroy rows that are only ever to be marked. */
export const destructiveCascades = (type: EntityType): readonly ForeignKey[] =>
  getOrAdd(destructive, type, () => storedCascades(type).filter(it => leadsTo(it, destroysKeptRows)));

/** Whether a live row may not be given a deleted principal: the cascade would have marked it, or it is a link. */
export const needsLivePrincipal = (foreignKey: ForeignKey): boolean =>
  spreadsMark(foreignKey) || (foreignKey.principalType.softDelete !== undefined && isLink(foreignKey));
