// Where a column's own index is not in the order of its values, a second one, on an expression, is. It follows from the
// table, so no model, snapshot or migration mentions it, and a database that lacks it only answers more slowly.
import { type Dialect, quoteTable } from '../sql/dialect.js';
import { findColumn, type Table } from './tables.js';

export const COMPANION_ENDING = '_by_value';

export interface CompanionIndex {
  readonly name: string;
  readonly table: string;
  readonly columns: readonly string[];
  readonly sql: string;
}

/** One for each list of columns that a key or an index has, if any of them needs it. */
export function companionIndexesOf(dialect: Dialect, table: Table): CompanionIndex[] {
  const keys = [...(table.primaryKey ? [table.primaryKey] : []), ...table.uniqueKeys, ...table.indexes];
  const companions = new Map<string, CompanionIndex>();
  for (const { columns } of keys) {
    const wrappers = columns.map(name => {
      const column = findColumn(table, name);
      return column && dialect.mapType(column.type).indexed;
    });
    if (wrappers.every(wrap => !wrap)) continue;
    const terms = columns.map(dialect.quote).map((column, index) => wrappers[index]?.(column) ?? column);
    const name = `IX_${table.name}_${columns.join('_')}${COMPANION_ENDING}`;
    const sql = `CREATE INDEX IF NOT EXISTS ${dialect.quote(name)} ON ${quoteTable(dialect, table)} (${terms.join(', ')})`;
    companions.set(name, { name, table: table.name, columns, sql });
  }
  return [...companions.values()];
}
