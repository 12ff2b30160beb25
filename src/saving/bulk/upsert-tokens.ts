// An upsert must not overwrite a row that has changed since the version or the token that it was given was read,
// nor a row of another class or tenant, nor one that is deleted.
import type { Property } from '../../model/metadata.js';
import { keyFromValues, keyIn } from '../../model/storage/keys.js';
import { isLiveSql, isRowDeleted, markBeside } from '../../model/storage/soft-deletes.js';
import { comparedAs, storageOf } from '../../model/storage/storage.js';
import { isOfOtherTenant, tenancyIn } from '../../model/storage/tenants.js';
import { type Dialect, quoteTable } from '../../sql/dialect.js';
import type { Row } from '../../sql/driver.js';
import type { Entry } from '../../tracking/entry.js';
import type { Change } from '../change.js';
import { readCell } from '../returned-values.js';
import type { RowWriter } from '../row-writer.js';
import { indexRows, isOfOtherClass, keyOfRow, lockForLatest, readRows, visibilityColumns } from '../stored-rows.js';
import { gives } from './rows.js';

/** The tokens whose values came with the row, and not from its class or from Relata. */
export const carriedTokens = ({ entry, row, shape, generated }: Change): Property[] =>
  storageOf(entry.type).tokens.filter(
    token => shape.written.includes(token) && !generated.includes(token) && gives(row!, entry, token),
  );

/** The condition that the existing row has the proposed tokens and class. Undefined if there is nothing to check. */
export function isCurrentSql(dialect: Dialect, change: Change): string | undefined {
  const table = quoteTable(dialect, change.shape.tables[0].table);
  const { type } = change.shape;
  const tenant = tenancyIn(change.tenants, type)?.property;
  const conditions = [...carriedTokens(change), ...(tenant ? [tenant] : [])].map(({ columnName, codec }) => {
    const column = dialect.quote(columnName);
    const sides = [`${table}.${column}`, dialect.writes.proposed(column)];
    const [stored, proposed] = sides.map(sql => codec.mapping.canonical?.(sql) ?? sql);
    return `(${stored} = ${proposed} OR ${sides[0]} IS NULL AND ${sides[1]} IS NULL)`;
  });
  const mark = type.softDelete?.mark;
  if (mark && !isRowDeleted(type, change.snapshot))
    conditions.push(isLiveSql(mark, `${table}.${dialect.quote(mark.columnName)}`));
  const { classCheck } = storageOf(type);
  if (classCheck) {
    const column = dialect.quote(classCheck.columnName);
    conditions.push(`${comparedAs(type, classCheck, `${table}.${column}`)} = ${dialect.writes.proposed(column)}`);
  }
  return conditions.length > 0 ? conditions.join(' AND ') : undefined;
}

/** The stale ones, where the statement left them out of the rows that it returned. Those begin with `matchOn`. */
export function notReturned(changes: readonly Change[], matchOn: readonly Property[], rows: readonly Row[]): Entry[] {
  const valuesIn = (row: Row): unknown[] => matchOn.map((property, position) => readCell(property, row[position]));
  const returned = new Set(rows.map(row => keyFromValues(matchOn, valuesIn(row))));
  return changes.filter(change => !returned.has(keyIn(matchOn, change.snapshot))).map(change => change.entry);
}

/** The stale ones, where the statement failed without saying which they are. */
export async function staleAmong(
  writer: RowWriter,
  changes: readonly Change[],
  by: readonly Property[],
): Promise<Entry[]> {
  const { type, tables } = changes[0].shape;
  const tokens = carriedTokens(changes[0]);
  const columns = [...by, ...tokens, ...storageOf(type).identifying, ...visibilityColumns(type)];
  const request = {
    type,
    tables: [tables[0].table],
    columns,
    by,
    lock: lockForLatest(writer),
    mark: markBeside(type, by),
  };
  const wanted = changes.map(change => change.values);
  const rows = indexRows(by, await readRows(writer, request, wanted));
  const stale = changes.filter(({ values }) => {
    const row = rows.get(keyOfRow(by, values));
    if (!row) return false;
    if (isOfOtherTenant(writer.options.tenants, type, row) || isRowDeleted(type, row)) return true;
    return isOfOtherClass(type, row) || tokens.some(token => keyOfRow([token], row) !== keyOfRow([token], values));
  });
  return (stale.length > 0 ? stale : changes).map(change => change.entry);
}
