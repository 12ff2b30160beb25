// The steps of a migration as plain data: what the differ makes, the builder records, and an editor carries out.
import type { TableName } from '../../sql/nodes.js';
import type { Constraint, ConstraintKind } from '../constraints.js';
import type { RowValues } from '../seed-rows.js';
import type { Column, Table } from '../tables.js';
import type { MigrationDatabase } from './migration.js';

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
