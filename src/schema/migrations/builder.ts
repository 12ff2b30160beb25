import { invalidMigration } from '../../errors/migration-errors.js';
import type { Constraint, ConstraintKind } from '../constraints.js';
import type { DefinitionReader } from './definition-reader.js';
import type {
  AlterColumnOptions,
  ByProvider,
  CheckDefinition,
  ColumnDefinition,
  ColumnValues,
  FillOptions,
  ForeignKeyDefinition,
  IndexDefinition,
  KeyDefinition,
  MigrationDatabase,
  RowMove,
  TableDefinition,
  TableReference,
} from './migration.js';
import type { Operation } from './operations.js';

const listOf = <T>(items: T | readonly T[]): readonly T[] => (Array.isArray(items) ? items : [items as T]);

/** What a migration's `up` and `down` receive. Each call adds a step, and the steps run later, in order. */
export class MigrationBuilder {
  /** @internal One for each call. */
  readonly operations: Operation[] = [];
  readonly #read: DefinitionReader;

  /** @internal */
  constructor(reader: DefinitionReader) {
    this.#read = reader;
  }

  /** Creates a table with its keys and indexes, and its schema if that does not exist. */
  createTable(table: TableReference, definition: TableDefinition): void {
    this.operations.push({ kind: 'createTable', table: this.#read.table(table, definition) });
  }

  dropTable(table: TableReference): void {
    this.operations.push({ kind: 'dropTable', table: this.#read.tableName(table) });
  }

  /** Renames a table, or moves it to another schema. */
  renameTable(table: TableReference, to: TableReference): void {
    this.operations.push({ kind: 'renameTable', table: this.#read.tableName(table), to: this.#read.tableName(to) });
  }

  /** Adds a column. A required one needs a default or a `fill`, unless the table is empty. */
  addColumn(table: TableReference, name: string, definition: ColumnDefinition, options?: FillOptions): void {
    const change = this.#read.columnChange(name, definition, options);
    this.operations.push({ kind: 'addColumn', table: this.#read.tableName(table), ...change });
  }

  /** Gives a column a new definition in place. A value that would not survive unchanged stops the migration. */
  alterColumn(table: TableReference, name: string, definition: ColumnDefinition, options?: AlterColumnOptions): void {
    const change = this.#read.columnChange(name, definition, options);
    this.operations.push({ kind: 'alterColumn', table: this.#read.tableName(table), ...change });
  }

  dropColumn(table: TableReference, name: string): void {
    this.operations.push({ kind: 'dropColumn', ...this.#member(table, name) });
  }

  renameColumn(table: TableReference, name: string, to: string): void {
    this.operations.push({ kind: 'renameColumn', ...this.#member(table, name), to: this.#read.name(to) });
  }

  addPrimaryKey(table: TableReference, key: KeyDefinition): void {
    this.#add(table, { kind: 'primaryKey', ...this.#read.key(key) });
  }

  dropPrimaryKey(table: TableReference, name: string): void {
    this.#drop(table, 'primaryKey', name);
  }

  addUniqueConstraint(table: TableReference, key: KeyDefinition): void {
    this.#add(table, { kind: 'uniqueKey', ...this.#read.key(key) });
  }

  dropUniqueConstraint(table: TableReference, name: string): void {
    this.#drop(table, 'uniqueKey', name);
  }

  addForeignKey(table: TableReference, key: ForeignKeyDefinition): void {
    this.#add(table, { kind: 'foreignKey', ...this.#read.foreignKey(key) });
  }

  dropForeignKey(table: TableReference, name: string): void {
    this.#drop(table, 'foreignKey', name);
  }

  addCheckConstraint(table: TableReference, check: CheckDefinition): void {
    this.#add(table, { kind: 'check', ...this.#read.check(check) });
  }

  dropCheckConstraint(table: TableReference, name: string): void {
    this.#drop(table, 'check', name);
  }

  /** Renames a primary key, a unique constraint or a foreign key. */
  renameConstraint(table: TableReference, name: string, to: string): void {
    this.#rename(table, name, to, false);
  }

  createIndex(table: TableReference, index: IndexDefinition): void {
    this.#add(table, { kind: 'index', ...this.#read.index(index) });
  }

  dropIndex(table: TableReference, name: string): void {
    this.#drop(table, 'index', name);
  }

  renameIndex(table: TableReference, name: string, to: string): void {
    this.#rename(table, name, to, true);
  }

  /** Inserts rows. Keys that the database generates later keep clear of theirs. */
  insertData(table: TableReference, rows: ColumnValues | readonly ColumnValues[]): void {
    this.operations.push({
      kind: 'insertData',
      table: this.#read.tableName(table),
      rows: listOf(rows).map(this.#read.values),
    });
  }

  /** Sets `values` in every row that has the values of `key`. */
  updateData(table: TableReference, key: ColumnValues, values: ColumnValues): void {
    this.operations.push({
      kind: 'updateData',
      table: this.#read.tableName(table),
      key: this.#key(key),
      values: this.#read.values(values),
    });
  }

  /** Deletes the rows that have these values. It never cascades: a row that is referred to stops the migration. */
  deleteData(table: TableReference, keys: ColumnValues | readonly ColumnValues[]): void {
    this.operations.push({
      kind: 'deleteData',
      table: this.#read.tableName(table),
      keys: listOf(keys).map(key => this.#key(key)),
    });
  }

  /** Carries the rows of one class over to other tables, when the mapping of its hierarchy changes. */
  moveRows(move: RowMove): void {
    this.operations.push({ kind: 'moveRows', ...this.#read.move(move) });
  }

  /**
   * Runs SQL, which may be several statements. If it changes a table of the model, say how in `effects`, whose steps
   * are noted for later migrations and not run.
   *
   * ```ts
   * migration.sql('UPDATE posts SET slug = lower(title)');
   * migration.sql({ postgres: 'CREATE EXTENSION pg_trgm', default: '' });
   * ```
   */
  sql(sql: ByProvider<string>, effects?: (migration: MigrationBuilder) => void): void {
    if (Array.isArray(sql)) throw invalidMigration('migration.sql takes a string in parentheses.');
    const described = new MigrationBuilder(this.#read);
    effects?.(described);
    this.operations.push({ kind: 'sql', sql: this.#read.chosen(sql), effects: described.operations });
  }

  /**
   * Runs code at this point of the migration. A script cannot hold such a step.
   *
   * ```ts
   * migration.run(async db => {
   *   for (const [id, title] of await db.sqlQuery<[number, string]>`SELECT id, title FROM posts`)
   *     await db.execute`UPDATE posts SET slug = ${slugOf(title)} WHERE id = ${id}`;
   * });
   * ```
   */
  run(step: (database: MigrationDatabase) => unknown): void {
    this.operations.push({ kind: 'run', step });
  }

  #member(table: TableReference, name: string) {
    return { table: this.#read.tableName(table), name: this.#read.name(name) };
  }

  #add(table: TableReference, constraint: Constraint): void {
    this.operations.push({ kind: 'addConstraint', table: this.#read.tableName(table), constraint });
  }

  #drop(table: TableReference, of: ConstraintKind, name: string): void {
    this.operations.push({ kind: 'dropConstraint', of, ...this.#member(table, name) });
  }

  #rename(table: TableReference, name: string, to: string, isIndex: boolean): void {
    this.operations.push({ kind: 'renameConstraint', ...this.#member(table, name), to: this.#read.name(to), isIndex });
  }

  /** A value that is left undefined would widen the step to rows that it was not meant for. */
  #key(key: ColumnValues) {
    const values = Object.values(key);
    if (values.length === 0 || values.includes(undefined as never))
      throw invalidMigration('A key in it has no value. To change all rows, use migration.sql.');
    return this.#read.values(key);
  }
}
