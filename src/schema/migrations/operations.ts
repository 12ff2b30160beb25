// The steps of a migration as plain data: what the differ makes, the builder records, and an editor carries out.
import type { TableName } from '../../sql/nodes.js';
import type { RowValues } from '../seed-rows.js';
import type { CheckConstraint, Column, ForeignKeyConstraint, KeyConstraint, Table, TableIndex } from '../tables.js';
import type { MigrationDatabase } from './migration.js';

/** Anything with a name that belongs to a table, other than a column. */
export type Constraint =
  | ({ readonly kind: 'primaryKey' | 'uniqueKey' } & KeyConstraint)
  | ({ readonly kind: 'foreignKey' } & ForeignKeyConstraint)
  | ({ readonly kind: 'index' } & TableIndex)
  | ({ readonly kind: 'check' } & CheckConstraint);

export type ConstraintKind = Constraint['kind'];

/** A column, with where its existing rows get their values. */
export interface ColumnChange {
  readonly column: Column;
  readonly fill?: unknown;
  readonly fillSql?: string;
  readonly using?: string;
}

export interface MoveTarget {
  readonly table: TableName;
  readonly columns: Readonly<Record<string, readonly [TableName, string]>>;
  readonly values: RowValues;
}

export interface Move {
  readonly key: readonly string[];
  readonly from: readonly TableName[];
  readonly where: RowValues;
  readonly notIn: readonly TableName[];
  readonly to: readonly MoveTarget[];
  readonly deleteFrom: readonly TableName[];
}

type OnTable<Kind extends string, Details = object> = { readonly kind: Kind; readonly table: TableName } & Details;

export type Operation =
  | { readonly kind: 'createTable'; readonly table: Table }
  | OnTable<'dropTable'>
  | OnTable<'renameTable', { readonly to: TableName }>
  | OnTable<'addColumn', ColumnChange>
  | OnTable<'alterColumn', ColumnChange>
  | OnTable<'dropColumn', { readonly name: string }>
  | OnTable<'renameColumn', { readonly name: string; readonly to: string }>
  | OnTable<'addConstraint', { readonly constraint: Constraint }>
  | OnTable<'dropConstraint', { readonly of: ConstraintKind; readonly name: string }>
  | OnTable<'renameConstraint', { readonly isIndex: boolean; readonly name: string; readonly to: string }>
  | OnTable<'insertData', { readonly rows: readonly RowValues[] }>
  | OnTable<'updateData', { readonly key: RowValues; readonly values: RowValues }>
  | OnTable<'deleteData', { readonly keys: readonly RowValues[] }>
  | ({ readonly kind: 'moveRows' } & Move)
  /** `effects` are what the SQL does to the schema. They are noted, and not run. */
  | { readonly kind: 'sql'; readonly sql: string; readonly effects: readonly Operation[] }
  | { readonly kind: 'run'; readonly step: (database: MigrationDatabase) => unknown };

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

export const columnOf = (table: Table | undefined, name: string): Column | undefined =>
  table?.columns.find(column => column.name === name);

export const nameOf = ({ name, schema }: TableName): TableName => (schema ? { name, schema } : { name });

/** A table's name in a message. */
export const labelOf = ({ name, schema }: TableName): string => (schema ? `${schema}.${name}` : name);

export const isSameTable = (left: TableName, right: TableName): boolean =>
  left.name === right.name && (left.schema ?? '') === (right.schema ?? '');
