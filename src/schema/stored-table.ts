import { shortened } from '../model/naming.js';
import type { Dialect } from '../sql/dialect.js';
import type { Column, Table } from './tables.js';

const DEFAULT_INDEXED_LENGTH = 255;
/** Room, in characters, that is left for each column of another type. */
const OTHER_COLUMN_LENGTH = 36;

const isUnbounded = ({ type }: Column): boolean =>
  (type.kind === 'text' || type.kind === 'bytes') && !type.maxLength && !type.columnType;

/** A database's tables as it can hold them. */
export function storedTables(dialect: Dialect, tables: readonly Table[]): Table[] {
  const stored = tables.map(table => storedTable(dialect, table));
  if (!dialect.ddl.sharedCheckName) return stored;
  const names = tables.flatMap(table => table.checks.map(check => check.name));
  // Such a name would end the comment that it is written in.
  const isShared = (name: string): boolean => names.indexOf(name) !== names.lastIndexOf(name) && !name.includes('*/');
  const ownName = (check: string, table: string): string =>
    shortened(`${check}_${table.replaceAll('*', '_')}`, dialect.maxNameLength);
  return stored.map(table => ({
    ...table,
    checks: table.checks.map(it => (isShared(it.name) ? { ...it, ownName: ownName(it.name, table.name) } : it)),
  }));
}

/** The table as this database can hold it. */
export function storedTable(dialect: Dialect, table: Table): Table {
  const stored = withIndexableColumns(dialect, table);
  if (dialect.ddl.setsRequiredColumnsNull) return stored;
  // Setting a required column to NULL could only fail, and so comes to the same as RESTRICT.
  const isRequired = (name: string): boolean => table.columns.some(it => it.name === name && !it.isNullable);
  const foreignKeys = table.foreignKeys.map(key =>
    key.onDelete === 'SET NULL' && key.columns.some(isRequired) ? { ...key, onDelete: 'RESTRICT' as const } : key,
  );
  return { ...stored, foreignKeys };
}

/** Some databases put text and bytes into a key or an index only if they have a length. */
function withIndexableColumns({ ddl }: Dialect, table: Table): Table {
  const { maxIndexedLength } = ddl;
  if (!maxIndexedLength) return table;
  const lengths = new Map<Column, number>();
  for (const key of [
    ...(table.primaryKey ? [table.primaryKey] : []),
    ...table.uniqueKeys,
    ...table.foreignKeys,
    ...table.indexes,
  ]) {
    const columns = table.columns.filter(column => key.columns.includes(column.name));
    const unbounded = columns.filter(isUnbounded);
    const taken = columns.reduce(
      (sum, it) => sum + (isUnbounded(it) ? 0 : (it.type.maxLength ?? OTHER_COLUMN_LENGTH)),
      0,
    );
    const share = Math.max(1, Math.floor((maxIndexedLength - taken) / unbounded.length));
    for (const column of unbounded) lengths.set(column, Math.min(lengths.get(column) ?? DEFAULT_INDEXED_LENGTH, share));
  }
  const columns = table.columns.map(it =>
    lengths.has(it) ? { ...it, type: { ...it.type, maxLength: lengths.get(it) } } : it,
  );
  return { ...table, columns };
}
