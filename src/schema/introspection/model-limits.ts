// Where a database says more than a model can. Scaffolding and the diff must agree on this.
import { haveSameItems } from '../../model/hierarchy.js';
import { isSameReference } from '../constraints.js';
import { isSameTable } from '../tables.js';
import type { LiveForeignKey, LiveIndex, LiveKey, LiveTable } from './live-schema.js';

export const haveSameMembers = <T>(left: readonly T[], right: readonly T[]): boolean =>
  left.length === right.length && left.every(item => right.includes(item));

/** The indexes that make their columns unique over all rows. */
export const uniqueIndexesOf = (table: LiveTable): LiveIndex[] =>
  table.indexes.filter(index => index.isUnique && index.filter === undefined && !index.beyondModel);

/** The primary key or unique index on just these columns, in any order. */
export function uniqueKeyOn(table: LiveTable, columns: readonly string[]): LiveKey | undefined {
  return [table.primaryKey, ...uniqueIndexesOf(table)].find(key => key && haveSameMembers(key.columns, columns));
}

/** Why no relationship can stand for a foreign key, whatever the types of the fields, as a phrase. */
export function whyNoRelationship(
  foreignKey: LiveForeignKey,
  table: LiveTable,
  tables: readonly LiveTable[],
): string | undefined {
  const principal = tables.find(it => it.kind === 'table' && isSameTable(it, foreignKey.principal));
  if (!principal) return 'refers to a table that is missing or left out';
  if (
    foreignKey.columns.length !== foreignKey.principalColumns.length ||
    !uniqueKeyOn(principal, foreignKey.principalColumns)
  )
    return 'refers to columns that are not a key';
  if (principal === table && haveSameItems(foreignKey.columns, foreignKey.principalColumns))
    return 'refers to its own columns';
  if (table.foreignKeys.find(other => isSameReference(other, foreignKey)) !== foreignKey) return 'repeats another';
  return undefined;
}

/** What a table has that no model can describe, each as a phrase. */
export function featuresBeyondModel(table: LiveTable): string[] {
  const onForeignKeys = table.foreignKeys.flatMap(({ columns, onDelete, onUpdate }) => [
    ...(onDelete === 'SET DEFAULT' ? [`ON DELETE SET DEFAULT on (${columns.join(', ')})`] : []),
    ...(onUpdate === 'NO ACTION' || onUpdate === 'RESTRICT'
      ? []
      : [`ON UPDATE ${onUpdate} on (${columns.join(', ')})`]),
  ]);
  const indexes = table.indexes
    .filter(index => index.beyondModel)
    .map(index => `the index ${index.name}, which ${index.beyondModel}`);
  return [...new Set([...table.extras, ...onForeignKeys, ...indexes])];
}
