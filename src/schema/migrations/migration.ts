// What migrations are written in. Users keep these files for good, so nothing here may change its meaning.
import type { StoreKind } from '../../sql/store-type.js';
import type { MigrationBuilder } from './builder.js';

/** One step in a database's history. A migration file exports these members. */
export interface Migration {
  /** Migrations are applied in the order of their ids. */
  readonly id: string;
  up(migration: MigrationBuilder): void;
  /** Without it, the migration cannot be reverted. */
  down?(migration: MigrationBuilder): void;
  /** With false, PostgreSQL runs it outside a transaction, as CREATE INDEX CONCURRENTLY needs. */
  readonly transaction?: boolean;
}

/** A value, or one for each kind of database. */
export type ByProvider<T> = T | { readonly [Provider in 'sqlite' | 'postgres' | 'mysql' | 'default']?: T };

/** A table's name, with its schema where it has one. */
export type TableReference = string | { readonly name: string; readonly schema?: string };

/** A column's value. Decimals, dates without a time, UUIDs and JSON are strings. */
export type ColumnValue = string | number | bigint | boolean | Date | Uint8Array | null | readonly ColumnValue[];

/** Values by the names of their columns. */
export type ColumnValues = Readonly<Record<string, ByProvider<ColumnValue>>>;

/** What a column holds, in terms that each provider turns into a type of its own. */
export interface TypeDefinition {
  readonly type: StoreKind;
  /** For an array: the type of its items. */
  readonly element?: TypeDefinition;
  readonly maxLength?: number;
  readonly precision?: number;
  readonly scale?: number;
  /** The database's own name for the type. */
  readonly columnType?: ByProvider<string>;
  /** Values are spelled as EF Core spells them. */
  readonly asEfCore?: boolean;
}

/** A column of a table. */
export interface ColumnDefinition extends TypeDefinition {
  readonly nullable?: boolean;
  /** The database numbers the rows. */
  readonly identity?: boolean;
  /** The sequence that an identity column shares with other tables. */
  readonly sequence?: TableReference;
  readonly defaultValue?: ByProvider<ColumnValue>;
  readonly defaultSql?: ByProvider<string>;
  readonly computedSql?: ByProvider<string>;
  /** A computed column's values are stored. */
  readonly stored?: boolean;
}

/** What existing rows get in a column that is new, or that they leave NULL. It does not become a default. */
export interface FillOptions {
  readonly fill?: ByProvider<ColumnValue>;
  /** An SQL expression, which may use the row's other columns. */
  readonly fillSql?: ByProvider<string>;
}

/** How an altered column gets its values. */
export interface AlterColumnOptions extends FillOptions {
  /** An SQL expression for each row's new value. Without it, a value that would change stops the migration. */
  readonly using?: ByProvider<string>;
}

/** A primary key or a unique constraint. */
export interface KeyDefinition {
  readonly name: string;
  readonly columns: readonly string[];
}

/** A foreign key constraint. */
export interface ForeignKeyDefinition extends KeyDefinition {
  readonly principalTable: TableReference;
  readonly principalColumns: readonly string[];
  readonly onDelete?: 'NO ACTION' | 'RESTRICT' | 'CASCADE' | 'SET NULL';
}

/** An index. */
export interface IndexDefinition extends KeyDefinition {
  readonly unique?: boolean;
  /** The SQL condition of the rows that it covers. */
  readonly filter?: ByProvider<string>;
}

/** A check constraint. */
export interface CheckDefinition {
  readonly name: string;
  readonly sql: ByProvider<string>;
}

/** A whole table. */
export interface TableDefinition {
  readonly columns: Readonly<Record<string, ColumnDefinition>>;
  readonly primaryKey?: KeyDefinition;
  readonly uniqueConstraints?: readonly KeyDefinition[];
  readonly foreignKeys?: readonly ForeignKeyDefinition[];
  readonly checkConstraints?: readonly CheckDefinition[];
  readonly indexes?: readonly IndexDefinition[];
}

/** How the rows of one class get from one layout of its hierarchy to another. */
export interface RowMove {
  /** The key's columns, which all the tables share. */
  readonly key: readonly string[];
  /** The tables that hold a row now. The last has the fewest rows of other classes. */
  readonly from: readonly TableReference[];
  /** Leaves out the rows of that last table that lack these values. */
  readonly where?: ColumnValues;
  /** Leaves out the rows whose keys are in any of these tables. */
  readonly notIn?: readonly TableReference[];
  /** A table that is among `from` is updated, and any other gets new rows. */
  readonly to: readonly {
    readonly table: TableReference;
    /** For each column, the table and the column that it is copied from. */
    readonly columns?: Readonly<Record<string, readonly [TableReference, string]>>;
    readonly values?: ColumnValues;
  }[];
  readonly deleteFrom?: readonly TableReference[];
}

/** The database as a `migration.run` step has it: inside the migration's transaction. Interpolations are parameters. */
export interface MigrationDatabase {
  /** The kind of database, such as `'sqlite'`. */
  readonly provider: string;
  /** Runs a statement, and gives the number of rows that it changed. */
  execute(sql: TemplateStringsArray, ...values: unknown[]): Promise<number>;
  /** Runs a statement, and gives its rows as arrays of the driver's own values. */
  sqlQuery<Row extends readonly unknown[] = unknown[]>(sql: TemplateStringsArray, ...values: unknown[]): Promise<Row[]>;
}

/** Options of `db.database.migrate`. */
export interface MigrateOptions {
  /** The id or name of the migration to stop at. Later ones are reverted; `'0'` reverts all. */
  readonly target?: string;
  /** Lets reverting drop tables, columns and rows. */
  readonly acceptDataLoss?: boolean;
  /** Records that the applied migrations that have been edited are right as they are now. */
  readonly acceptEdits?: boolean;
  /** How long to wait for another process's migration, in milliseconds. The default is 60,000. */
  readonly lockTimeout?: number;
}

/** What `db.database.migrate` did, by the ids of migrations. */
export interface MigrateResult {
  readonly applied: readonly string[];
  readonly reverted: readonly string[];
}
