import type { Dialect } from '../../sql/dialect.js';
import type { Driver, Executor, Row } from '../../sql/driver.js';
import type { MigrationDatabase } from './migration.js';
import type { SchemaEditor } from './schema-editor.js';
import type { SchemaState } from './schema-state.js';

/** Rows that must not exist for a migration to go on. */
export interface DataCheck {
  /** What follows FROM in a query for them. */
  readonly rows: string;
  readonly problem: string;
  /** Statements that make and remove a temporary table for the query. */
  readonly before?: readonly string[];
  readonly after?: readonly string[];
}

/** Where an editor's statements go: to a database, or into a script. */
export interface EditorOutput {
  readonly isScript: boolean;
  run(sql: string): Promise<void>;
  check(check: DataCheck): Promise<void>;
  /** Asks about the schema. For a script it gives no rows, unless the provider rehearses scripts. */
  read(sql: string): Promise<readonly Row[]>;
  call(step: (database: MigrationDatabase) => unknown): Promise<void>;
}

/** One migration's part of a script. */
export interface ScriptSection {
  readonly steps: readonly (string | DataCheck)[];
  /** An SQL condition that holds while the section has still to be run. */
  readonly isDue: string;
  /** Whether the section must do nothing once it is not due. */
  readonly isIdempotent: boolean;
  readonly isTransactional: boolean;
  /** The history of the sections before it, which must have succeeded. */
  readonly order: DataCheck;
}

/** The right to change the schema, and the way to do it. Committing or rolling back gives the right up. */
export interface MigrationLock extends Executor {
  commit(): Promise<void>;
  rollback(): Promise<void>;
  /** Where statements take effect at once: runs some that change only data, as one transaction. */
  atomically?(work: (executor: Executor) => Promise<void>): Promise<void>;
}

/** All that one database does differently in migrations. It is loaded when it is first needed. */
export interface MigrationDialect {
  /** Whether a driver's error says that the server has no such database. */
  isMissingDatabase(error: unknown): boolean;
  /** Whether a migration runs in one transaction, given what it asks for. */
  isTransactional(wanted: boolean): boolean;
  /** Takes the lock that one migration runs under. Unless `isTransactional`, each statement takes effect at once. */
  lock(driver: Driver, timeout: number, isTransactional: boolean): Promise<MigrationLock>;
  editor(state: SchemaState, output: EditorOutput): SchemaEditor;
  /** The present instant, in SQL. */
  readonly now: string;
  readonly hasIdempotentScripts: boolean;
  /** What a script opens with. */
  readonly scriptHeader: string;
  scriptSection(section: ScriptSection): string;
  /** An empty database to run a script's statements on as they are written, where later ones are made from the result. */
  rehearsal?(): Driver;
}

export async function migrationDialectOf(dialect: Dialect): Promise<MigrationDialect> {
  return (await dialect.ddl.migrations()) as MigrationDialect;
}

/** A statement with its semicolon, which must not end up inside a comment. */
export const withSemicolon = (sql: string): string => (/--[^\n]*$/.test(sql) ? `${sql}\n;` : `${sql};`);
