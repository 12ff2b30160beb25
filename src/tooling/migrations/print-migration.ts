import type { Constraint, ConstraintKind } from '../../schema/constraints.js';
import type { Move, Operation } from '../../schema/migrations/operations.js';
import { stringLiteral } from '../shapes/shape-code.js';
import {
  columnDefinition,
  foreignKeyDefinition,
  indexDefinition,
  keyDefinition,
  tableDefinition,
  tableReference,
  unlessEmpty,
} from './definition-writer.js';
import type { Changes } from './differ.js';
import { printCall } from './print-value.js';

const NOUNS: Record<ConstraintKind, string> = {
  primaryKey: 'PrimaryKey',
  uniqueKey: 'UniqueConstraint',
  foreignKey: 'ForeignKey',
  check: 'CheckConstraint',
  index: 'Index',
};

function constraintDefinition(constraint: Constraint): object {
  if (constraint.kind === 'check') return { name: constraint.name, sql: constraint.sql };
  if (constraint.kind === 'foreignKey') return foreignKeyDefinition(constraint);
  return constraint.kind === 'index' ? indexDefinition(constraint) : keyDefinition(constraint);
}

function moveDefinition({ key, from, where, notIn, to, deleteFrom }: Move): object {
  const targets = to.map(({ table, columns, values }) => {
    const sources = Object.entries(columns).map(([name, [sourceTable, column]]) => [
      name,
      [tableReference(sourceTable), column],
    ]);
    return {
      table: tableReference(table),
      columns: unlessEmpty(Object.fromEntries(sources)),
      values: unlessEmpty(values),
    };
  });
  return {
    key,
    from: from.map(tableReference),
    where: unlessEmpty(where),
    notIn: unlessEmpty(notIn.map(tableReference)),
    to: targets,
    deleteFrom: unlessEmpty(deleteFrom.map(tableReference)),
  };
}

const oneOrAll = (rows: readonly object[]): object => (rows.length === 1 ? rows[0] : rows);

/** The builder's method for an operation, and then its arguments. */
function callOf(operation: Operation): [string, ...unknown[]] {
  if (operation.kind === 'sql' || operation.kind === 'run') throw new Error('Only people write such steps.');
  if (operation.kind === 'moveRows') return ['moveRows', moveDefinition(operation)];
  const table = tableReference(operation.table);
  switch (operation.kind) {
    case 'createTable':
      return ['createTable', table, tableDefinition(operation.table)];
    case 'dropTable':
      return ['dropTable', table];
    case 'renameTable':
      return ['renameTable', table, tableReference(operation.to)];
    case 'addColumn':
    case 'alterColumn': {
      const { kind, column, fill, fillSql } = operation;
      const options = (fill ?? fillSql) === undefined ? undefined : { fill, fillSql };
      return [kind, table, column.name, columnDefinition(column), options];
    }
    case 'dropColumn':
      return ['dropColumn', table, operation.name];
    case 'renameColumn':
      return ['renameColumn', table, operation.name, operation.to];
    case 'addConstraint': {
      const { kind } = operation.constraint;
      return [(kind === 'index' ? 'create' : 'add') + NOUNS[kind], table, constraintDefinition(operation.constraint)];
    }
    case 'dropConstraint':
      return [`drop${NOUNS[operation.of]}`, table, operation.name];
    case 'renameConstraint':
      return [operation.isIndex ? 'renameIndex' : 'renameConstraint', table, operation.name, operation.to];
    case 'insertData':
      return ['insertData', table, oneOrAll(operation.rows)];
    case 'updateData':
      return ['updateData', table, operation.key, operation.values];
    case 'deleteData':
      return ['deleteData', table, oneOrAll(operation.keys)];
  }
}

function printFunction(name: string, { operations, notes }: Changes, isTypeScript: boolean): string {
  const statements = operations.map(operation => {
    const [method, ...args] = callOf(operation);
    const note = notes.get(operation)?.replace(/\s/g, ' ');
    return (note ? `  // ${note}\n` : '') + printCall(`migration.${method}`, args, '  ');
  });
  const isLong = (at: number): boolean => statements[at].includes('\n');
  const body = statements
    .map((it, at) => (at > 0 && (isLong(at) || isLong(at - 1)) ? `\n${it}\n` : `${it}\n`))
    .join('');
  // An unused parameter is an error in many projects.
  const parameter = body ? 'migration' : '_migration';
  const head = isTypeScript
    ? `export function ${name}(${parameter}: MigrationBuilder): void`
    : `/** @param {import('relata').MigrationBuilder} ${parameter} */\nexport function ${name}(${parameter})`;
  return `${head} {${body && '\n'}${body}}\n`;
}

/** The source of a migration's file. */
export function printMigration(id: string, up: Changes, down: Changes, isTypeScript: boolean): string {
  return [
    ...(isTypeScript ? ["import type { MigrationBuilder } from 'relata';\n"] : []),
    `export const id = ${stringLiteral(id)};\n`,
    printFunction('up', up, isTypeScript),
    printFunction('down', down, isTypeScript),
  ].join('\n');
}
