// One UPDATE or DELETE for many rows. The model may not know a column's exact type, so each parameter takes it from an
// empty query of that column.
import type { RowBatch } from '../../sql/dialect.js';
import type { StoreType } from '../../sql/store-type.js';

/** Arrays do not nest, bytes would double in size, and a type of the user's own may be an array. */
export const canList = ({ kind, columnType }: StoreType): boolean =>
  !columnType && kind !== 'array' && kind !== 'bytes';

/** The given rows, each with its position from one as its last value. */
function givenRows(emptyQueries: readonly string[], rowCount: RowBatch['rowCount']): string {
  if (rowCount === 'listed') {
    const lists = emptyQueries.map((query, index) => `COALESCE($${index + 1}, ARRAY(${query}))`);
    return `unnest(${lists.join(', ')}) WITH ORDINALITY`;
  }
  // The first row gives the types, and matches nothing.
  const rows = [`(${emptyQueries.map(query => `(${query})`).join(', ')}, 0)`];
  for (let row = 0; row < rowCount; row++)
    rows.push(
      `(${emptyQueries.map((_, index) => `$${row * emptyQueries.length + index + 1}`).join(', ')}, ${row + 1})`,
    );
  return `(VALUES ${rows.join(', ')})`;
}

export function changeRows({ table, assigned, match, returning, rowCount }: RowBatch): string {
  const compared = match.filter(it => !it.isNull);
  const columns = [...assigned, ...compared.map(it => it.column)];
  const emptyQueries = columns.map(column => `SELECT ${column} FROM ${table} WHERE false`);
  const source = `${givenRows(emptyQueries, rowCount)} AS given (${columns.map((_, index) => `c${index}`).join(', ')}, n)`;
  const conditions = [
    ...compared.map((it, index) => `${it.stored(`target.${it.column}`)} = given.c${assigned.length + index}`),
    ...match.filter(it => it.isNull).map(it => `target.${it.column} IS NULL`),
  ];
  const change =
    assigned.length > 0
      ? `UPDATE ${table} AS target SET ${assigned.map((column, index) => `${column} = given.c${index}`).join(', ')} FROM`
      : `DELETE FROM ${table} AS target USING`;
  const results = ['given.n::int - 1', ...returning.map(it => it.selected(`target.${it.column}`))];
  return `${change} ${source} WHERE ${conditions.join(' AND ')} RETURNING ${results.join(', ')}`;
}
