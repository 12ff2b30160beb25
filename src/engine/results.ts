// What the terminals make of a query's rows.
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
export const singleRow = required('single');
