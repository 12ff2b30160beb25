import { type Dialect, quoteTable } from '../sql/dialect.js';
import type { TableName } from '../sql/nodes.js';
import { companionIndexesOf } from './companion-indexes.js';
import { storedTables } from './stored-table.js';
import {
  type CheckConstraint,
  type Column,
  findColumn,
  type ForeignKeyConstraint,
  type KeyConstraint,
  sequencesOf,
  type Table,
  type TableIndex,
} from './tables.js';

const list = (dialect: Dialect, names: readonly string[]): string => names.map(name => dialect.quote(name)).join(', ');

export function defaultSql(dialect: Dialect, column: Column): string | undefined {
  if (column.sequence) return dialect.ddl.nextValue?.(column.sequence);
  if (column.defaultSql !== undefined) return `(${column.defaultSql})`;
  return column.defaultValue === undefined
    ? undefined
    : dialect.mapType(column.type).literal(column.defaultValue as never);
}

/** A column's definition, and whether it declares the table's primary key itself. */
export function columnSql(dialect: Dialect, column: Column, keyName = ''): { sql: string; isPrimaryKey: boolean } {
  const { ddl } = dialect;
  const name = dialect.quote(column.name);
  const { declaration } = dialect.mapType(column.type);
  const byDefault = defaultSql(dialect, column);
  if (column.isIdentity && byDefault === undefined) {
    const identity = ddl.identity(declaration, dialect.quote(keyName));
    return { sql: `${name} ${identity.sql}`, isPrimaryKey: identity.isPrimaryKey };
  }
  const { computed } = column;
  const parts = [
    name,
    declaration,
    ddl.collation(column.type),
    computed &&
      `GENERATED ALWAYS AS (${computed.sql}) ${computed.isStored || !ddl.hasVirtualColumns ? 'STORED' : 'VIRTUAL'}`,
    !column.isNullable && (!computed || ddl.hasRequiredComputedColumns) && 'NOT NULL',
    byDefault !== undefined && `DEFAULT ${byDefault}`,
  ];
  return { sql: parts.filter(Boolean).join(' '), isPrimaryKey: false };
}

export function keySql(dialect: Dialect, kind: 'PRIMARY KEY' | 'UNIQUE', key: KeyConstraint): string {
  return `CONSTRAINT ${dialect.quote(key.name)} ${kind} (${list(dialect, key.columns)})`;
}

export const checkNameSql = (dialect: Dialect, { name, ownName }: CheckConstraint): string =>
  ownName === undefined ? dialect.quote(name) : dialect.ddl.sharedCheckName!(name, ownName);

export function checkSql(dialect: Dialect, check: CheckConstraint): string {
  return `CONSTRAINT ${checkNameSql(dialect, check)} CHECK (${check.sql})`;
}

export function foreignKeySql(
  dialect: Dialect,
  { name, columns, principal, principalColumns, onDelete }: ForeignKeyConstraint,
): string {
  const target = `${quoteTable(dialect, principal)} (${list(dialect, principalColumns)})`;
  // Left unsaid, it would be RESTRICT on MariaDB.
  const action = ` ON DELETE ${onDelete}`;
  return `CONSTRAINT ${dialect.quote(name)} FOREIGN KEY (${list(dialect, columns)}) REFERENCES ${target}${action}`;
}

export function createTableSql(dialect: Dialect, table: Table): string {
  const columns = table.columns.map(column => columnSql(dialect, column, table.primaryKey?.name));
  const lines = [
    ...columns.map(column => column.sql),
    ...(table.primaryKey && !columns.some(column => column.isPrimaryKey)
      ? [keySql(dialect, 'PRIMARY KEY', table.primaryKey)]
      : []),
    ...table.uniqueKeys.map(key => keySql(dialect, 'UNIQUE', key)),
    ...table.checks.map(check => checkSql(dialect, check)),
    ...(dialect.ddl.declaresForeignKeysInline ? table.foreignKeys.map(key => foreignKeySql(dialect, key)) : []),
  ];
  const options = dialect.ddl.tableOptions ? ` ${dialect.ddl.tableOptions}` : '';
  return `CREATE TABLE ${quoteTable(dialect, table)} (\n  ${lines.join(',\n  ')}\n)${options}`;
}

/** Whether an index needs a hidden column to stand in for its filter. That column has the index's name. */
export const hasFilterColumn = ({ ddl }: Dialect, index: TableIndex): boolean =>
  index.filter !== undefined && index.isUnique && !ddl.hasFilteredIndexes;

/** Queries sort nulls first, and an index serves them only if it does so too. */
function indexedColumnSql(dialect: Dialect, table: TableName | Table, name: string): string {
  const isNullable = 'columns' in table && findColumn(table, name)?.isNullable;
  return dialect.quote(name) + (isNullable && !dialect.sortsNullsFirst ? ' NULLS FIRST' : '');
}

/** `table` is only a name where its definition is not known. */
export function createIndexSql(dialect: Dialect, table: TableName | Table, index: TableIndex): string {
  if (hasFilterColumn(dialect, index)) {
    const name = dialect.quote(index.name);
    const column = `${name} tinyint GENERATED ALWAYS AS (CASE WHEN ${index.filter} THEN 1 END) VIRTUAL INVISIBLE`;
    return `ALTER TABLE ${quoteTable(dialect, table)} ADD COLUMN ${column}, ADD UNIQUE INDEX ${name} (${list(dialect, index.columns)}, ${name})`;
  }
  const columns = index.columns.map(name => indexedColumnSql(dialect, table, name));
  const target = `${quoteTable(dialect, table)} (${columns.join(', ')})`;
  const filter = index.filter === undefined || !dialect.ddl.hasFilteredIndexes ? '' : ` WHERE ${index.filter}`;
  return `CREATE ${index.isUnique ? 'UNIQUE ' : ''}INDEX ${dialect.quote(index.name)} ON ${target}${filter}`;
}

export function addForeignKeySql(dialect: Dialect, table: TableName, key: ForeignKeyConstraint): string {
  return `ALTER TABLE ${quoteTable(dialect, table)} ADD ${foreignKeySql(dialect, key)}`;
}

/** The schemas and sequences that must exist before these tables can. */
export function prerequisitesSql(dialect: Dialect, tables: readonly Table[]): string[] {
  const schemas = new Set(dialect.hasSchemas ? tables.flatMap(table => table.schema ?? []) : []);
  const { createSequence } = dialect.ddl;
  return [
    ...[...schemas].map(schema => `CREATE SCHEMA IF NOT EXISTS ${dialect.quote(schema)}`),
    ...(createSequence ? sequencesOf(tables).map(sequence => createSequence(quoteTable(dialect, sequence))) : []),
  ];
}

/** The statements that make these tables in an empty database. */
export function createSchemaSql(dialect: Dialect, wanted: readonly Table[]): string[] {
  const tables = storedTables(dialect, wanted);
  const separateKeys = dialect.ddl.declaresForeignKeysInline ? [] : tables;
  return [
    ...prerequisitesSql(dialect, tables),
    ...tables.map(table => createTableSql(dialect, table)),
    ...tables.flatMap(table => table.indexes.map(index => createIndexSql(dialect, table, index))),
    ...tables.flatMap(table => companionIndexesOf(dialect, table).map(index => index.sql)),
    ...separateKeys.flatMap(table => table.foreignKeys.map(key => addForeignKeySql(dialect, table, key))),
  ];
}
