import type { TableIndex } from '../../schema/tables.js';
import { block } from './blocks.js';
import { textLiteral } from './types.js';

type IsNullable = (column: string) => boolean;

/** SQL for the list of an index's columns, as the server prints it in the index's definition. */
function printedColumns({ columns }: TableIndex, isNullable: IsNullable): string {
  const places = columns.map(column => (isNullable(column) ? '%I NULLS FIRST' : '%I'));
  return `format(' USING btree (${places.join(', ')})', ${columns.map(textLiteral).join(', ')})`;
}

/**
 * Makes an index again when one of its columns becomes nullable or required, since queries then sort by it in another
 * way. One that is not as Relata would have made it, or that a constraint leans on, is left alone.
 */
export function reorderNullsSql(table: string, index: TableIndex, before: IsNullable, after: IsNullable): string {
  const [old, wanted] = [printedColumns(index, before), printedColumns(index, after)];
  const statements = `format('DROP INDEX %s; %s', indexrelid::regclass, replace(pg_get_indexdef(indexrelid), ${old}, ${wanted}))`;
  const conditions = [
    `indrelid = to_regclass(${textLiteral(table)})`,
    `relname = ${textLiteral(index.name)}`,
    "relkind = 'i'",
    `strpos(pg_get_indexdef(indexrelid), ${old}) > 0`,
    'NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid)',
  ];
  const query = `SELECT ${statements} FROM pg_index JOIN pg_class ON oid = indexrelid WHERE ${conditions.join(' AND ')}`;
  return block(`EXECUTE coalesce((${query}), '')`);
}
