// Tables as a migration or a snapshot spells them: the reverse of DefinitionReader. What is usual is left out.
import type {
  ColumnDefinition,
  ForeignKeyDefinition,
  IndexDefinition,
  KeyDefinition,
  TableDefinition,
  TableReference,
  TypeDefinition,
} from '../../schema/migrations/migration.js';
import type { Column, ForeignKeyConstraint, KeyConstraint, Table, TableIndex } from '../../schema/tables.js';
import type { TableName } from '../../sql/nodes.js';
import type { StoreType } from '../../sql/store-type.js';

export const unlessEmpty = <T extends object>(items: T): T | undefined =>
  Object.keys(items).length > 0 ? items : undefined;

export const tableReference = ({ name, schema }: TableName): TableReference => (schema ? { schema, name } : name);

export function typeDefinition(type: StoreType): TypeDefinition {
  const { kind, element, maxLength, precision, scale, columnType, asEfCore } = type;
  return {
    type: kind,
    element: element && typeDefinition(element),
    maxLength,
    precision,
    scale: scale || undefined,
    columnType,
    asEfCore: (asEfCore && kind === 'uuid') || undefined,
  };
}

export function columnDefinition(column: Column): ColumnDefinition {
  return {
    ...typeDefinition(column.type),
    nullable: column.isNullable || undefined,
    identity: column.isIdentity || undefined,
    sequence: column.sequence && tableReference(column.sequence),
    defaultValue: column.defaultValue as ColumnDefinition['defaultValue'],
    defaultSql: column.defaultSql,
    computedSql: column.computed?.sql,
    stored: column.computed?.isStored || undefined,
  };
}

export const keyDefinition = ({ name, columns }: KeyConstraint): KeyDefinition => ({ name, columns });

export const foreignKeyDefinition = (key: ForeignKeyConstraint): ForeignKeyDefinition => ({
  ...keyDefinition(key),
  principalTable: tableReference(key.principal),
  principalColumns: key.principalColumns,
  onDelete: key.onDelete === 'NO ACTION' ? undefined : (key.onDelete as ForeignKeyDefinition['onDelete']),
});

export const indexDefinition = (index: TableIndex): IndexDefinition => ({
  ...keyDefinition(index),
  unique: index.isUnique || undefined,
  filter: index.filter,
});

export function tableDefinition(table: Table): TableDefinition {
  return {
    columns: Object.fromEntries(table.columns.map(column => [column.name, columnDefinition(column)])),
    primaryKey: table.primaryKey && keyDefinition(table.primaryKey),
    uniqueConstraints: unlessEmpty(table.uniqueKeys.map(keyDefinition)),
    foreignKeys: unlessEmpty(table.foreignKeys.map(foreignKeyDefinition)),
    checkConstraints: unlessEmpty(table.checks.map(({ name, sql }) => ({ name, sql }))),
    indexes: unlessEmpty(table.indexes.map(indexDefinition)),
  };
}
