import type { TableName } from '../../sql/nodes.js';
import { type Constraint, constraintsOf, withConstraints } from '../constraints.js';
import {
  type Column,
  findColumn,
  type ForeignKeyConstraint,
  isSameTable,
  type Table,
  tableId,
  tableNameOf,
} from '../tables.js';
import type { Operation } from './operations.js';

/**
 * The tables as migrations have left them. A step on something that it does not know is passed over, since raw SQL
 * may have made that; the database is the one to refuse it.
 */
export class SchemaState {
  readonly #tables: Map<string, Table>;

  constructor(tables: readonly Table[] = []) {
    this.#tables = new Map(tables.map(table => [tableId(table), table]));
  }

  get tables(): Table[] {
    return [...this.#tables.values()];
  }

  table(name: TableName): Table | undefined {
    return this.#tables.get(tableId(name));
  }

  column(table: TableName, name: string): Column | undefined {
    return findColumn(this.table(table), name);
  }

  constraint(table: TableName, name: string): Constraint | undefined {
    const found = this.table(table);
    return found && constraintsOf(found).find(it => it.name === name);
  }

  /** The foreign keys that refer to a table, each with the table that has it. */
  referencesTo(principal: TableName): { table: Table; key: ForeignKeyConstraint }[] {
    return this.tables.flatMap(table =>
      table.foreignKeys.filter(key => isSameTable(key.principal, principal)).map(key => ({ table, key })),
    );
  }

  applyAll(operations: readonly Operation[]): void {
    for (const operation of operations) this.apply(operation);
  }

  apply(operation: Operation): void {
    switch (operation.kind) {
      case 'createTable':
        return void this.#tables.set(tableId(operation.table), operation.table);
      case 'dropTable':
        return void this.#tables.delete(tableId(operation.table));
      case 'renameTable':
        return this.#renameTable(operation.table, operation.to);
      case 'addColumn':
      case 'alterColumn':
        return this.#setColumn(operation.table, operation.column);
      case 'dropColumn':
        return this.#change(operation.table, table => ({
          ...table,
          columns: table.columns.filter(it => it.name !== operation.name),
        }));
      case 'renameColumn':
        return this.#renameColumn(operation.table, operation.name, operation.to);
      case 'addConstraint':
        return this.#changeConstraints(operation.table, all => [
          ...all.filter(it => it.name !== operation.constraint.name),
          operation.constraint,
        ]);
      case 'dropConstraint':
        return this.#changeConstraints(operation.table, all => all.filter(it => it.name !== operation.name));
      case 'renameConstraint':
        return this.#changeConstraints(operation.table, all =>
          all.map(it => (it.name === operation.name ? { ...it, name: operation.to } : it)),
        );
      case 'sql':
        return this.applyAll(operation.effects);
      default:
    }
  }

  #change(name: TableName, change: (table: Table) => Table): void {
    const table = this.table(name);
    if (table) this.#tables.set(tableId(name), change(table));
  }

  #changeConstraints(name: TableName, change: (constraints: Constraint[]) => Constraint[]): void {
    this.#change(name, table => withConstraints(table, change(constraintsOf(table))));
  }

  #changeReferences(principal: TableName, change: (key: ForeignKeyConstraint) => ForeignKeyConstraint): void {
    for (const { table: dependent, key } of this.referencesTo(principal)) {
      this.#change(dependent, table => ({
        ...table,
        foreignKeys: table.foreignKeys.map(it => (it === key ? change(it) : it)),
      }));
    }
  }

  #setColumn(name: TableName, column: Column): void {
    this.#change(name, table => ({
      ...table,
      columns: findColumn(table, column.name)
        ? table.columns.map(it => (it.name === column.name ? column : it))
        : [...table.columns, column],
    }));
  }

  #renameTable(from: TableName, to: TableName): void {
    this.#changeReferences(from, key => ({ ...key, principal: tableNameOf(to) }));
    const table = this.table(from);
    this.#tables.delete(tableId(from));
    if (table) this.#tables.set(tableId(to), { ...table, name: to.name, schema: to.schema });
  }

  #renameColumn(name: TableName, from: string, to: string): void {
    const renamed = (column: string): string => (column === from ? to : column);
    this.#change(name, table => ({ ...table, columns: table.columns.map(it => ({ ...it, name: renamed(it.name) })) }));
    this.#changeConstraints(name, all =>
      all.map(it => (it.kind === 'check' ? it : { ...it, columns: it.columns.map(renamed) })),
    );
    this.#changeReferences(name, key => ({ ...key, principalColumns: key.principalColumns.map(renamed) }));
  }
}
