import type { TableComparison } from '../../schema/comparison/compare-schemas.js';
import type { Equivalence } from '../../schema/comparison/equivalence.js';
import { areEqual } from '../../schema/migrations/values.js';
import type { Column } from '../../schema/tables.js';
import { typeDefinition } from './definition-writer.js';
import type { SnapshotTable } from './snapshot.js';

/** A table of the old snapshot beside that of the new. */
export type SnapshotComparison = TableComparison<SnapshotTable, SnapshotTable>;

const defaultOf = ({ defaultValue, defaultSql, sequence }: Column): object => ({ defaultValue, defaultSql, sequence });

/** Snapshots hold for every database, so two parts of them are the same only if they are written alike. */
export const SNAPSHOT_EQUIVALENCE: Equivalence = {
  isSameType: (before, after) => areEqual(typeDefinition(before.type), typeDefinition(after.type)),
  isSameIdentity: (before, after) => Boolean(before.isIdentity) === Boolean(after.isIdentity),
  isSameDefault: (before, after) => areEqual(defaultOf(before), defaultOf(after)),
  isSameStorage: (before, after) => before.computed?.isStored === after.computed?.isStored,
  // SQL may be given by provider.
  isSameSql: areEqual,
  isSameConstraintName: (before, after) => before === after,
  isSameAction: (before, after) => before === after,
  isKnownOnlyByName: () => false,
};
