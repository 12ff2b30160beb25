// A table's keys, indexes and checks as one list, and what they say.
import { haveSameItems } from '../model/hierarchy.js';
import {
  type CheckConstraint,
  type ForeignKeyConstraint,
  isSameTable,
  type KeyConstraint,
  type Table,
  type TableIndex,
} from './tables.js';

/** Anything with a name that belongs to a table, other than a column. */
export type Constraint =
  | ({ readonly kind: 'primaryKey' | 'uniqueKey' } & KeyConstraint)
  | ({ readonly kind: 'foreignKey' } & ForeignKeyConstraint)
  | ({ readonly kind: 'index' } & TableIndex)
  | ({ readonly kind: 'check' } & CheckConstraint);

export type ConstraintKind = Constraint['kind'];

export function constraintsOf(table: Table): Constraint[] {
  return [
    ...(table.primaryKey ? [{ ...table.primaryKey, kind: 'primaryKey' as const }] : []),
    ...table.uniqueKeys.map(it => ({ ...it, kind: 'uniqueKey' as const })),
    ...table.checks.map(it => ({ ...it, kind: 'check' as const })),
    ...table.indexes.map(it => ({ ...it, kind: 'index' as const })),
    ...table.foreignKeys.map(it => ({ ...it, kind: 'foreignKey' as const })),
  ];
}

/** The table with these constraints in place of its own. */
export function withConstraints(table: Table, constraints: readonly Constraint[]): Table {
  const only = <Kind extends ConstraintKind>(kind: Kind): (Constraint & { kind: Kind })[] =>
    constraints.filter((it): it is Constraint & { kind: Kind } => it.kind === kind);
  return {
    ...table,
    primaryKey: only('primaryKey').at(-1),
    uniqueKeys: only('uniqueKey'),
    checks: only('check'),
    indexes: only('index'),
    foreignKeys: only('foreignKey'),
  };
}

/** A foreign key's columns, in the order of the given columns of its principal. */
export function columnsInOrderOf(foreignKey: ForeignKeyConstraint, principalColumns: readonly string[]): string[] {
  return principalColumns.map(name => foreignKey.columns[foreignKey.principalColumns.indexOf(name)]);
}

/** Whether the same columns refer to the same columns, in whatever order they are listed. */
export function isSameReference(left: ForeignKeyConstraint, right: ForeignKeyConstraint): boolean {
  return (
    isSameTable(left.principal, right.principal) &&
    haveSameItems(left.columns, columnsInOrderOf(right, left.principalColumns)) &&
    left.columns.length === right.columns.length
  );
}
