// The text of INSERT, UPDATE and DELETE statements for rows that are named by their keys.
import type { Model, Property } from '../model/metadata.js';
import { isLiveSql } from '../model/storage/soft-deletes.js';
import { comparedAs } from '../model/storage/storage.js';
import { keySourceOf } from '../schema/model-tables.js';
import { type Dialect, quoteTable, type RowBatch } from '../sql/dialect.js';
import type { TableName } from '../sql/nodes.js';
import type { TableWrite } from './write-shape.js';

export const columnsOf = (dialect: Dialect, properties: readonly Property[]): string[] =>
  properties.map(it => dialect.quote(it.columnName));

const selected = ({ codec }: Property, sql: string): string => codec.mapping.selected?.(sql) ?? sql;

export const selectedSql = (dialect: Dialect, properties: readonly Property[]): string =>
  properties.map(it => selected(it, dialect.quote(it.columnName))).join(', ');

function returningSql(dialect: Dialect, properties: readonly Property[]): string {
  return properties.length > 0 && dialect.writes.hasReturning ? ` RETURNING ${selectedSql(dialect, properties)}` : '';
}

export interface InsertOptions {
  /** Whether the first of `written` is a key that was reserved from the column's own sequence. */
  readonly hasReservedKeys?: boolean;
  readonly onConflict?: string;
}

export function insertSql(
  model: Model,
  write: Pick<TableWrite, 'table' | 'written' | 'returned'>,
  rowCount: number,
  options: InsertOptions = {},
): string {
  const { dialect } = model;
  const { table, written, returned } = write;
  const columns = columnsOf(dialect, written);
  const identity = returned.find(property => property.generator === 'identity' && !written.includes(property));
  const source = identity && keySourceOf(model, identity, table);
  const sharedKey = source?.shared && dialect.writes.nextSharedKey?.(source);
  if (sharedKey) columns.push(dialect.quote(source.column));

  const rows = Array.from({ length: rowCount }, (_, row) => {
    const cells = written.map((__, index) => dialect.placeholder(row * written.length + index));
    return `(${(sharedKey ? [...cells, sharedKey] : cells).join(', ')})`;
  });
  const overriding =
    options.hasReservedKeys && dialect.writes.overridingKeys ? `${dialect.writes.overridingKeys} ` : '';
  const isDefaultRow = columns.length === 0 && rowCount === 1;
  const values = isDefaultRow
    ? dialect.writes.defaultRow
    : `(${columns.join(', ')}) ${overriding}VALUES ${rows.join(', ')}`;
  return `INSERT INTO ${quoteTable(dialect, table)} ${values}${options.onConflict ? ` ${options.onConflict}` : ''}${returningSql(dialect, returned)}`;
}

function rowBatch(dialect: Dialect, write: TableWrite, rowCount: RowBatch['rowCount']): RowBatch {
  return {
    table: quoteTable(dialect, write.table),
    assigned: columnsOf(dialect, write.written),
    match: write.match.map(property => ({
      column: dialect.quote(property.columnName),
      isNull: write.nullTokens.includes(property),
      stored: sql => comparedAs(write.type, property, sql),
    })),
    returning: write.returned.map(property => ({
      column: dialect.quote(property.columnName),
      selected: sql => selected(property, sql),
    })),
    rowCount,
  };
}

/** Gives one placeholder after another. */
function placeholders(dialect: Dialect): () => string {
  let position = 0;
  return () => dialect.placeholder(position++);
}

const matchSql = (match: RowBatch['match'], next: () => string): string =>
  match.map(it => (it.isNull ? `${it.column} IS NULL` : `${it.stored(it.column)} = ${next()}`)).join(' AND ');

const equalSql = (columns: readonly string[], next: () => string): string =>
  columns.map(column => `${column} = ${next()}`).join(' AND ');

const forEachRow = (rowCount: number, separator: string, sql: (position: number) => string): string =>
  Array.from({ length: rowCount }, (_, position) => sql(position)).join(separator);

/**
 * The condition for the rows that have any of `rowCount` values of a key, and are not deleted by `mark`. It takes those
 * values one after another.
 */
export function anyKeySql(dialect: Dialect, key: readonly Property[], rowCount: number, mark?: Property): string {
  if (mark) return `(${anyKeySql(dialect, key, rowCount)}) AND ${isLiveSql(mark, dialect.quote(mark.columnName))}`;
  const columns = columnsOf(dialect, key);
  const next = placeholders(dialect);
  if (columns.length === 1 && rowCount > 1) return `${columns[0]} IN (${forEachRow(rowCount, ', ', next)})`;
  return forEachRow(rowCount, ' OR ', () => equalSql(columns, next));
}

const updateOrDelete = (table: string, assignments: readonly string[]): string =>
  assignments.length > 0 ? `UPDATE ${table} SET ${assignments.join(', ')}` : `DELETE FROM ${table}`;

/** The UPDATE or DELETE for `rowCount` rows. With more than one, it returns each found row's position first. */
export function changeSql(dialect: Dialect, write: TableWrite, rowCount: RowBatch['rowCount']): string {
  const batch = rowBatch(dialect, write, rowCount);
  if (rowCount !== 1) return dialect.writes.changeRows!(batch);
  const next = placeholders(dialect);
  const change = updateOrDelete(
    batch.table,
    batch.assigned.map(column => `${column} = ${next()}`),
  );
  return `${change} WHERE ${matchSql(batch.match, next)}${returningSql(dialect, write.returned)}`;
}

/** Locks the rows that are as expected, and gives their positions. It takes each row's key, then each row's `match`. */
export function findRowsSql(dialect: Dialect, write: TableWrite, key: readonly Property[], rowCount: number): string {
  const { table, match } = rowBatch(dialect, write, rowCount);
  const next = placeholders(dialect);
  const positions = forEachRow(
    rowCount,
    ' ',
    position => `WHEN ${equalSql(columnsOf(dialect, key), next)} THEN ${position}`,
  );
  return `SELECT CASE ${positions} END FROM ${table} WHERE ${forEachRow(rowCount, ' OR ', () => matchSql(match, next))} FOR UPDATE`;
}

/** The UPDATE or DELETE of rows that have been found. It takes each row's key and value for each column, then the keys. */
export function changeByKeysSql(
  dialect: Dialect,
  write: TableWrite,
  key: readonly Property[],
  rowCount: number,
): string {
  const next = placeholders(dialect);
  const hasKey = (): string => equalSql(columnsOf(dialect, key), next);
  const assignments = columnsOf(dialect, write.written).map(
    column =>
      `${column} = CASE ${forEachRow(rowCount, ' ', () => `WHEN ${hasKey()} THEN ${next()}`)} ELSE ${column} END`,
  );
  return `${updateOrDelete(quoteTable(dialect, write.table), assignments)} WHERE ${forEachRow(rowCount, ' OR ', hasKey)}`;
}

/** Reads `matchedBy` and `returned` of some rows. The lock shows them as they are now, whatever the isolation level. */
export function readRowsSql(
  dialect: Dialect,
  table: TableName,
  matchedBy: readonly Property[],
  returned: readonly Property[],
  rowCount: number,
  mark: Property | undefined,
): string {
  const columns = selectedSql(dialect, [...matchedBy, ...returned]);
  const rows = anyKeySql(dialect, matchedBy, rowCount, mark);
  return `SELECT ${columns} FROM ${quoteTable(dialect, table)} WHERE ${rows} FOR UPDATE`;
}
