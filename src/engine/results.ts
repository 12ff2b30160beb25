// What the terminals make of a query's rows.
import { QueryError } from '../errors/errors.js';
import { noRows } from '../errors/query-errors.js';

export const allRows = (rows: unknown[]): unknown[] => rows;

export const firstOrNull = (rows: unknown[]): unknown => (rows.length > 0 ? rows[0] : null);

const required =
  (terminal: string) =>
  (rows: unknown[]): unknown => {
    if (rows.length === 0) throw noRows(terminal, `Use ${terminal}OrNull() where there may be none.`);
    return rows[0];
  };

export const firstRow = required('first');
export const lastRow = required('last');
export const singleRow = required('single');

/** For rows that are each a key and a value. */
export function mapOf(rows: unknown[]): Map<unknown, unknown> {
  const map = new Map(rows as [unknown, unknown][]);
  if (map.size === rows.length) return map;
  throw new QueryError(
    'too-many-rows',
    'toMap() found more than one row with the same key.\nUse a unique key, or keep them all: groupBy(…).toMap(g => g.key).',
  );
}
