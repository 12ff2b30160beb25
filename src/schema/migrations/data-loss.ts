import { tableLabel } from '../tables.js';
import { isWidening, typeLabel } from './conversion.js';
import type { Operation } from './operations.js';
import type { SchemaState } from './schema-state.js';

/** What an operation can lose, in words, if it is applied to these tables. */
export function lossOf(operation: Operation, state: SchemaState): string | undefined {
  switch (operation.kind) {
    case 'dropTable':
      return `drops the table ${tableLabel(operation.table)}`;
    case 'dropColumn':
      if (state.column(operation.table, operation.name)?.computed) return undefined;
      return `drops the column ${tableLabel(operation.table)}.${operation.name}`;
    case 'deleteData':
      return `deletes ${operation.keys.length === 1 ? 'a row' : `${operation.keys.length} rows`} of ${tableLabel(operation.table)}`;
    case 'alterColumn': {
      const { table, column } = operation;
      const before = state.column(table, column.name) ?? column;
      const label = `${tableLabel(table)}.${column.name}`;
      const losses = [
        !isWidening(before.type, column.type) &&
          `changes ${label} from ${typeLabel(before.type)} to ${typeLabel(column.type)}`,
        before.isNullable && !column.isNullable && `makes ${label} required, so that its NULLs cannot stay`,
      ];
      return losses.filter(Boolean).join(', and ') || undefined;
    }
    default:
      return undefined;
  }
}

/** What these operations can lose. The state is moved on past them. */
export function lossesOf(operations: readonly Operation[], state: SchemaState): string[] {
  return operations.flatMap(operation => {
    const loss = lossOf(operation, state);
    state.apply(operation);
    return loss ?? [];
  });
}
