// The one comparison of schemas. `migrations add` turns its result into steps, and `database diff` into a report.
import { haveSameItems } from '../../model/hierarchy.js';
import { isSameReference } from '../constraints.js';
import {
  type CheckConstraint,
  type Column,
  type ForeignKeyConstraint,
  type KeyConstraint,
  type Table,
  tableId,
  type TableIndex,
} from '../tables.js';
import type { ColumnOf, Equivalence } from './equivalence.js';
import {
  type Named,
  type Pair,
  pairByKey,
  pairByTests,
  type Pairing,
  type PairingTest,
  withDetails,
} from './pairing.js';

/** For each aspect of a column, whether it differs. */
export type ColumnDifferences = Readonly<Record<'type' | 'nullability' | 'identity' | 'computed' | 'default', boolean>>;

export interface ConstraintDifferences {
  readonly name: boolean;
  /** Its columns and their order, its uniqueness, its filter or its SQL. */
  readonly definition: boolean;
  readonly onDelete: boolean;
}

export type ConstraintComparison<Before, After> = Pairing<Before, After, { readonly differs: ConstraintDifferences }>;

export interface TableDifferences<Before extends Table, After extends Table> {
  readonly columns: Pairing<ColumnOf<Before>, ColumnOf<After>, { readonly differs: ColumnDifferences }>;
  /** By `ConstraintKind`. */
  readonly constraints: {
    readonly primaryKey: ConstraintComparison<KeyConstraint, KeyConstraint>;
    readonly uniqueKey: ConstraintComparison<KeyConstraint, KeyConstraint>;
    readonly foreignKey: ConstraintComparison<Before['foreignKeys'][number], ForeignKeyConstraint>;
    readonly index: ConstraintComparison<Before['indexes'][number], TableIndex>;
    readonly check: ConstraintComparison<CheckConstraint, CheckConstraint>;
  };
}

export type TableComparison<Before extends Table, After extends Table> = Pair<Before, After> &
  TableDifferences<Before, After>;

export type SchemaComparison<Before extends Table, After extends Table> = Pairing<
  Before,
  After,
  TableDifferences<Before, After>
>;

/** Tables and columns are paired by name, so both sides must go by the same names. Constraints need not. */
export function compareSchemas<Before extends Table, After extends Table>(
  before: readonly Before[],
  after: readonly After[],
  equivalenceIn: (table: Before) => Equivalence<Before>,
): SchemaComparison<Before, After> {
  return withDetails(pairTables(before, after), (old, table) => {
    const equivalence = equivalenceIn(old);
    return {
      columns: withDetails(pairColumns(old, table), (oldColumn, column) => ({
        differs: compareColumns(oldColumn, column, equivalence),
      })),
      constraints: compareConstraints(old, table, equivalence),
    };
  });
}

export function pairTables<Before extends Table, After extends Table>(
  before: readonly Before[],
  after: readonly After[],
): Pairing<Before, After> {
  return pairByKey(before, after, tableId);
}

export function pairColumns<Before extends Table, After extends Table>(
  before: Before,
  after: After,
): Pairing<ColumnOf<Before>, ColumnOf<After>> {
  return pairByKey(before.columns, after.columns, column => column.name);
}

export function compareColumns<Before extends Table>(
  before: ColumnOf<Before>,
  after: Column,
  equivalence: Equivalence<Before>,
): ColumnDifferences {
  const isComputedAlike =
    equivalence.isSameStorage(before, after) &&
    equivalence.isSameSql(before.computed?.sql, after.computed?.sql, before);
  return {
    type: !equivalence.isSameType(before, after),
    nullability: before.isNullable !== after.isNullable,
    identity: !equivalence.isSameIdentity(before, after),
    computed: !isComputedAlike,
    default: !equivalence.isSameDefault(before, after),
  };
}

export const differsAtAll = (differences: ColumnDifferences): boolean => Object.values(differences).includes(true);

const hasSameName = (before: Named, after: Named): boolean => before.name === after.name;

const hasSameColumns = (before: KeyConstraint, after: KeyConstraint): boolean =>
  haveSameItems(before.columns, after.columns);

/** Of several that are alike, each is paired with its namesake first. */
function withSameName<Before extends Named, After extends Named>(
  test: PairingTest<Before, After>,
): PairingTest<Before, After> {
  return (before, after) => hasSameName(before, after) && test(before, after);
}

function compareConstraints<Before extends Table>(
  old: Before,
  table: Table,
  equivalence: Equivalence<Before>,
): TableDifferences<Before, Table>['constraints'] {
  type OldIndex = Before['indexes'][number];
  const isSameIndex = (before: OldIndex, after: TableIndex): boolean =>
    hasSameColumns(before, after) &&
    before.isUnique === after.isUnique &&
    equivalence.isSameSql(before.filter, after.filter);
  const isRenamedIndex = (before: OldIndex, after: TableIndex): boolean =>
    !equivalence.isKnownOnlyByName(before) && isSameIndex(before, after);
  const isSameCheck = (before: CheckConstraint, after: CheckConstraint): boolean =>
    equivalence.isSameSql(before.sql, after.sql);
  const isSameAction = (before: ForeignKeyConstraint, after: ForeignKeyConstraint): boolean =>
    equivalence.isSameAction(before.onDelete, after.onDelete);

  function compare<Old extends Named, New extends Named>(
    pairing: Pairing<Old, New>,
    isSameDefinition: PairingTest<Old, New>,
    isSameOnDelete: PairingTest<Old, New> = () => true,
  ): ConstraintComparison<Old, New> {
    return withDetails(pairing, (before, after) => ({
      differs: {
        name: !equivalence.isSameConstraintName(before.name, after.name),
        definition: !isSameDefinition(before, after),
        onDelete: !isSameOnDelete(before, after),
      },
    }));
  }

  const primaryKeyOf = ({ primaryKey }: Table): KeyConstraint[] => (primaryKey ? [primaryKey] : []);
  const primaryKeys = pairByTests(primaryKeyOf(old), primaryKeyOf(table), [() => true]);
  const uniqueKeys = pairByTests(old.uniqueKeys, table.uniqueKeys, [withSameName(hasSameColumns), hasSameColumns]);
  const indexes = pairByTests(old.indexes, table.indexes, [withSameName(isSameIndex), isRenamedIndex, hasSameName]);
  const checks = pairByTests(old.checks, table.checks, [hasSameName, isSameCheck]);
  const foreignKeys = pairByTests(old.foreignKeys, table.foreignKeys, [withSameName(isSameReference), isSameReference]);
  return {
    primaryKey: compare(primaryKeys, hasSameColumns),
    uniqueKey: compare(uniqueKeys, hasSameColumns),
    index: compare(indexes, isSameIndex),
    check: compare(checks, isSameCheck),
    foreignKey: compare(foreignKeys, hasSameColumns, isSameAction),
  };
}
