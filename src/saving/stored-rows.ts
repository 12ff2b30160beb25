// Reads the columns of rows that a write is about, past the tracker and the query filters.
import type { EntityType, Property } from '../model/metadata.js';
import { keyFromValues } from '../model/storage/keys.js';
import { storageOf } from '../model/storage/storage.js';
import { snapshotValue, writeValue } from '../model/values/codec.js';
import { quoteTable } from '../sql/dialect.js';
import type { TableName } from '../sql/nodes.js';
import { readCell } from './returned-values.js';
import type { RowWriter } from './row-writer.js';
import { anyKeySql, columnsOf, selectedSql } from './statements.js';

/** Some of a row's values as its fields hold them, by property index. */
export type RowValues = readonly unknown[];

export interface RowRequest {
  readonly type: EntityType;
  /** Several are joined by the type's key. */
  readonly tables: readonly TableName[];
  readonly columns: readonly Property[];
  readonly by: readonly Property[];
  readonly lock?: 'exclusive' | 'shared';
  /** Leaves out the rows that are deleted, by this column. */
  readonly mark?: Property;
}

export function rowValues(properties: readonly Property[], values: readonly unknown[]): unknown[] {
  const row: unknown[] = [];
  properties.forEach((property, position) => (row[property.index] = values[position]));
  return row;
}

export const valuesIn = (properties: readonly Property[], row: RowValues): unknown[] =>
  properties.map(property => row[property.index]);

export const keyOfRow = (properties: readonly Property[], row: RowValues): unknown =>
  keyFromValues(properties, valuesIn(properties, row));

/** Of rows with one key, the last is kept. */
export const indexRows = (by: readonly Property[], rows: readonly RowValues[]): Map<unknown, RowValues> =>
  new Map(rows.map(row => [keyOfRow(by, row), row]));

export const driverValues = (properties: readonly Property[], rows: readonly RowValues[]): unknown[] =>
  rows.flatMap(row => properties.map(it => writeValue(it.codec, row[it.index], it.label)));

/** Whether a stored row is of another class than this one or one below it. It must have the type's `classCheck`, if that has one. */
export function isOfOtherClass(type: EntityType, row: RowValues): boolean {
  const { classCheck } = storageOf(type);
  return classCheck !== undefined && !type.concreteTypes.some(it => it.discriminatorValue === row[classCheck.index]);
}

/** Writers that take their rows in one order cannot wait for each other in a circle. */
export function compareRows(properties: readonly Property[], left: RowValues, right: RowValues): number {
  for (const { codec, index } of properties) {
    const [first, second] = [snapshotValue(codec, left[index]), snapshotValue(codec, right[index])] as string[];
    if (first !== second) return first < second ? -1 : 1;
  }
  return 0;
}

export function* chunksOf<T>(items: readonly T[], size: number): Generator<readonly T[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

/** The lock that a read needs to see what others have committed since its transaction first read. */
export const lockForLatest = ({ model }: RowWriter): RowRequest['lock'] =>
  model.dialect.writes.locksToReadLatest ? 'exclusive' : undefined;

/** The rows that have the same values of `by` as one of the `wanted`. */
export async function readRows(
  writer: RowWriter,
  { type, tables, columns, by, lock, mark }: RowRequest,
  wanted: readonly RowValues[],
): Promise<RowValues[]> {
  const { dialect } = writer.model;
  const key = columnsOf(dialect, storageOf(type).key).join(', ');
  const [first, ...joined] = tables.map(table => quoteTable(dialect, table));
  const from = [first, ...joined.map(table => `JOIN ${table} USING (${key})`)].join(' ');
  const lockClause = lock && dialect.writes.rowLocks?.[lock];
  const ending = lockClause ? ` ORDER BY ${columnsOf(dialect, by).join(', ')} ${lockClause}` : '';
  const ordered = lockClause ? wanted.toSorted((left, right) => compareRows(by, left, right)) : wanted;

  const found: RowValues[] = [];
  for (const chunk of chunksOf(ordered, writer.rowsPerStatement(by.length))) {
    const sql = `SELECT ${selectedSql(dialect, columns)} FROM ${from} WHERE ${anyKeySql(dialect, by, chunk.length, mark)}${ending}`;
    const { rows } = await writer.run(sql, driverValues(by, chunk), chunk.length === 1);
    for (const row of rows) {
      const values = columns.map((property, position) => readCell(property, row[position]));
      found.push(rowValues(columns, values));
    }
  }
  return found;
}

/** As `readRows`, from whichever tables hold the columns. Rows have their keys, and those of other classes are left out. */
export async function readEntities(
  writer: RowWriter,
  request: Omit<RowRequest, 'tables'>,
  wanted: readonly RowValues[],
): Promise<RowValues[]> {
  const { type, by, mark } = request;
  const { key, identifying, classCheck } = storageOf(type);
  const columns = [...new Set([...(classCheck ? identifying : key), ...request.columns])];
  const needed = [...columns, ...by, ...(mark ? [mark] : [])].filter(it => !key.includes(it));
  const found: RowValues[][] = [];
  for (const holder of type.mappingStrategy === 'TPC' ? type.concreteTypes : [type]) {
    // The last table says that a row is of this class.
    const { tables: all } = storageOf(holder);
    const tables = all.filter(it => it === all.at(-1) || it.properties.some(one => needed.includes(one)));
    found.push(await readRows(writer, { ...request, columns, tables: tables.map(it => it.table) }, wanted));
  }
  return found.flat().filter(row => !isOfOtherClass(type, row));
}

/** The columns that say whether a context can see a row. */
export const visibilityColumns = ({ tenancy, softDelete }: EntityType): Property[] =>
  [tenancy?.property, softDelete?.mark].filter(it => it !== undefined);
