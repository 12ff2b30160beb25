import type { ConstraintKind } from '../../schema/constraints.js';
import type { Operation } from '../../schema/migrations/operations.js';
import { tableLabel } from '../../schema/tables.js';

const NOUNS: Record<ConstraintKind, string> = {
  primaryKey: 'primary key',
  uniqueKey: 'unique constraint',
  foreignKey: 'foreign key',
  check: 'check constraint',
  index: 'index',
};

/** An operation in a few words. */
export function describeOperation(operation: Operation): string {
  if (operation.kind === 'sql' || operation.kind === 'run') return 'run a step written by hand';
  if (operation.kind === 'moveRows') return `move rows of ${tableLabel(operation.from.at(-1)!)}`;
  const table = tableLabel(operation.table);
  switch (operation.kind) {
    case 'createTable':
      return `create the table ${table}`;
    case 'dropTable':
      return `drop the table ${table}`;
    case 'renameTable':
      return `rename the table ${table} to ${tableLabel(operation.to)}`;
    case 'addColumn':
      return `add the column ${table}.${operation.column.name}`;
    case 'alterColumn':
      return `alter the column ${table}.${operation.column.name}`;
    case 'dropColumn':
      return `drop the column ${table}.${operation.name}`;
    case 'renameColumn':
      return `rename the column ${table}.${operation.name} to ${operation.to}`;
    case 'addConstraint':
      return `add the ${NOUNS[operation.constraint.kind]} ${operation.constraint.name}`;
    case 'dropConstraint':
      return `drop the ${NOUNS[operation.of]} ${operation.name}`;
    case 'renameConstraint':
      return `rename ${operation.name} to ${operation.to}`;
    case 'insertData':
      return `insert seed data into ${table}`;
    case 'updateData':
      return `update rows of ${table}`;
    case 'deleteData':
      return `delete seed data from ${table}`;
  }
}
