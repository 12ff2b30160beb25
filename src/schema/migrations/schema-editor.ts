import { unreachable } from '../../errors/errors.js';
import { invalidMigration } from '../../errors/migration-errors.js';
import { type Dialect, quoteTable } from '../../sql/dialect.js';
import type { TableName } from '../../sql/nodes.js';
import type { Constraint, ConstraintKind } from '../constraints.js';
import { checkSql, createIndexSql, createSchemaSql, defaultSql, foreignKeySql, keySql } from '../ddl.js';
import { type Column, sequencesOf, type Table, tableLabel } from '../tables.js';
import { type Conversion, conversionOf, type TextForms, typeLabel } from './conversion.js';
import { DataEditor } from './data-editor.js';
import { findLiveConstraint, type LiveConstraint } from './live-constraint.js';
import type { EditorOutput } from './migration-dialect.js';
import type { ColumnChange, Operation } from './operations.js';
import type { SchemaState } from './schema-state.js';
import { splitStatements } from './split-statements.js';
import { areEqual, literalOf } from './values.js';

/** A column's old and new definitions, once its values are known to survive. */
export interface Alteration {
  readonly before: Column;
  readonly after: Column;
  /** SQL for each row's new value, where that is not the old one. */
  readonly value: string | undefined;
  /** Whether the migration gave `value` itself. */
  readonly isCustom: boolean;
  /** SQL for what takes the place of NULL. */
  readonly fill: string | undefined;
}

const ENDS_TRANSACTION = /^(begin|start\s+transaction|commit|end|rollback(?!\s+to\b))\b/i;
const PROBE = 'relata_probe';

/** Carries out one migration's operations in standard SQL. A provider overrides what its database does otherwise. */
export abstract class SchemaEditor {
  protected abstract readonly textForms: TextForms;
  readonly #data: DataEditor;
  readonly #sequences: readonly TableName[];

  constructor(
    protected readonly dialect: Dialect,
    /** The tables as they are before the operation at hand. */
    protected readonly state: SchemaState,
    protected readonly output: EditorOutput,
  ) {
    this.#data = new DataEditor(dialect, state, output);
    this.#sequences = sequencesOf(state.tables);
  }

  /** Comes before the first operation. */
  async start(): Promise<void> {}

  /** Comes after the last. */
  async finish(): Promise<void> {
    const used = sequencesOf(this.state.tables);
    for (const sequence of this.#sequences) {
      if (!used.some(it => this.table(it) === this.table(sequence))) await this.dropSequence(sequence);
    }
  }

  async apply(operation: Operation): Promise<void> {
    await this.#carryOut(operation);
    this.state.apply(operation);
  }

  async #carryOut(operation: Operation): Promise<void> {
    switch (operation.kind) {
      case 'createTable':
        return this.createTable(operation.table);
      case 'dropTable':
        return this.dropTable(operation.table);
      case 'renameTable':
        return this.renameTable(operation.table, operation.to);
      case 'addColumn':
        return this.#addColumn(operation.table, operation);
      case 'alterColumn':
        return this.#alterColumn(operation.table, operation);
      case 'dropColumn':
        return this.dropColumn(operation.table, operation.name);
      case 'renameColumn':
        return this.renameColumn(operation.table, operation.name, operation.to);
      case 'addConstraint':
        return this.addConstraint(operation.table, operation.constraint);
      case 'dropConstraint':
        return this.dropConstraint(operation.table, operation.of, operation.name);
      case 'renameConstraint':
        return this.renameConstraint(operation.table, operation.name, operation.to, operation.isIndex);
      case 'insertData':
        return this.#data.insert(operation.table, operation.rows);
      case 'updateData':
        return this.#data.update(operation.table, operation.key, operation.values);
      case 'deleteData':
        return this.#data.delete(operation.table, operation.keys);
      case 'moveRows':
        return this.#data.move(operation);
      case 'sql':
        return this.#runRaw(operation.sql);
      case 'run':
        return this.output.call(operation.step);
      default:
        return unreachable(operation);
    }
  }

  protected abstract renameTable(table: TableName, to: TableName): Promise<void>;
  /** `fill` is SQL for what existing rows get. */
  protected abstract addColumn(table: TableName, column: Column, fill: string | undefined): Promise<void>;
  protected abstract alterColumn(table: TableName, alteration: Alteration): Promise<void>;
  protected abstract dropConstraint(table: TableName, kind: ConstraintKind, name: string): Promise<void>;
  protected abstract renameConstraint(table: TableName, name: string, to: string, isIndex: boolean): Promise<void>;
  protected abstract liveConstraints(table: TableName): Promise<LiveConstraint[]>;

  protected createTable(table: Table): Promise<void> {
    return this.run(...createSchemaSql(this.dialect, [table]));
  }

  protected dropTable(table: TableName): Promise<void> {
    return this.run(`DROP TABLE ${this.table(table)}`);
  }

  /** Removes a sequence that no table shares any more. */
  protected async dropSequence(_sequence: TableName): Promise<void> {}

  protected dropColumn(table: TableName, name: string): Promise<void> {
    return this.alter(table, `DROP COLUMN ${this.quote(name)}`);
  }

  protected renameColumn(table: TableName, name: string, to: string): Promise<void> {
    return this.alter(table, `RENAME COLUMN ${this.quote(name)} TO ${this.quote(to)}`);
  }

  protected addConstraint(table: TableName, constraint: Constraint): Promise<void> {
    if (constraint.kind === 'index')
      return this.run(createIndexSql(this.dialect, this.state.table(table) ?? table, constraint));
    return this.alter(table, `ADD ${this.constraintSql(constraint)}`);
  }

  protected constraintSql(constraint: Exclude<Constraint, { kind: 'index' }>): string {
    if (constraint.kind === 'check') return checkSql(this.dialect, constraint);
    if (constraint.kind === 'foreignKey') return foreignKeySql(this.dialect, constraint);
    return keySql(this.dialect, constraint.kind === 'primaryKey' ? 'PRIMARY KEY' : 'UNIQUE', constraint);
  }

  /** The statements in a migration's own SQL. */
  protected statementsIn(sql: string): string[] {
    return splitStatements(sql);
  }

  /** Whether only storing a value shows what a type that the user named does to it, since CAST does not. */
  protected readonly probesNamedTypes: boolean = true;

  protected async findLive(table: TableName, name: string): Promise<LiveConstraint | undefined> {
    return findLiveConstraint(await this.liveConstraints(table), this.state, table, name);
  }

  /** Whether an adopted database is known to do without a foreign key or an index that the migrations count on. */
  protected async databaseLacks(table: TableName, name: string): Promise<boolean> {
    const kind = this.state.constraint(table, name)?.kind;
    return !this.output.isScript && (kind === 'foreignKey' || kind === 'index') && !(await this.findLive(table, name));
  }

  protected async liveName(table: TableName, name: string): Promise<string> {
    return (await this.findLive(table, name))?.name ?? name;
  }

  protected knownConstraint(table: TableName, name: string): Constraint {
    const constraint = this.state.constraint(table, name);
    if (!constraint) throw notFromMigrations(`${name} of ${tableLabel(table)}`);
    return constraint;
  }

  protected async run(...statements: string[]): Promise<void> {
    for (const sql of statements) await this.output.run(sql);
  }

  protected async alter(table: TableName, ...clauses: string[]): Promise<void> {
    if (clauses.length > 0) await this.run(`ALTER TABLE ${this.table(table)} ${clauses.join(', ')}`);
  }

  protected fillNulls(table: TableName, column: Column, fill: string): Promise<void> {
    const name = this.quote(column.name);
    return this.run(`UPDATE ${this.table(table)} SET ${name} = ${fill} WHERE ${name} IS NULL`);
  }

  protected table(table: TableName): string {
    return quoteTable(this.dialect, table);
  }

  protected quote(name: string): string {
    return this.dialect.quote(name);
  }

  protected declarationOf(column: Column): string {
    return `${this.dialect.mapType(column.type).declaration} ${this.dialect.ddl.collation(column.type)}`.trim();
  }

  async #runRaw(sql: string): Promise<void> {
    const statements = this.statementsIn(sql);
    if (statements.some(it => ENDS_TRANSACTION.test(it)))
      throw invalidMigration('Its SQL begins or ends a transaction. Leave that to Relata.');
    await this.run(...statements);
  }

  #fillOf({ column, fill, fillSql }: ColumnChange): string | undefined {
    if (fillSql !== undefined) return `(${fillSql})`;
    return fill === undefined ? undefined : literalOf(this.dialect, fill, column.type, column.name);
  }

  async #addColumn(table: TableName, change: ColumnChange): Promise<void> {
    const { column } = change;
    const fill = this.#fillOf(change);
    const hasValues = column.isIdentity || column.computed || (fill ?? defaultSql(this.dialect, column)) !== undefined;
    if (!column.isNullable && !hasValues) {
      const problem = `${tableLabel(table)} has rows, which have no value for the required column ${column.name}. Give addColumn a fill.`;
      await this.output.check({ rows: this.table(table), problem });
    }
    await this.addColumn(table, column, fill);
  }

  async #alterColumn(table: TableName, change: ColumnChange): Promise<void> {
    const { column: after, using } = change;
    const label = `${tableLabel(table)}.${after.name}`;
    const before = this.state.column(table, after.name);
    if (!before) throw notFromMigrations(`The column ${label}`);
    if (after.computed && !areEqual(before.computed, after.computed))
      throw invalidMigration(`${label} cannot be given a new computedSql in place. Drop it, and add it again.`);

    const name = this.quote(after.name);
    const fill = this.#fillOf(change);
    const conversion =
      using === undefined
        ? conversionOf(this.dialect, this.textForms, name, before.type, after.type)
        : { value: `(${using})` };
    const problem =
      `${label} has values that would not survive the change from ${typeLabel(before.type)} to ${typeLabel(after.type)}. ` +
      'Correct them in an earlier step, or give alterColumn a "using" expression.';
    await this.#checkConversion(table, after, conversion, problem);
    if (before.isNullable && !after.isNullable && fill === undefined && using === undefined) {
      await this.output.check({
        rows: `${this.table(table)} WHERE ${name} IS NULL`,
        problem: `${label} is to be required, and has NULLs. Replace them in an earlier step, or give alterColumn a fill.`,
      });
    }
    await this.alterColumn(table, { before, after, value: conversion.value, isCustom: using !== undefined, fill });
  }

  async #checkConversion(table: TableName, after: Column, conversion: Conversion, problem: string): Promise<void> {
    const { isLost, expected, value = this.quote(after.name) } = conversion;
    const rows = `${this.table(table)} WHERE ${this.quote(after.name)} IS NOT NULL`;
    if (isLost) await this.output.check({ rows: `${rows} AND ${isLost}`, problem });
    if (!this.probesNamedTypes || !after.type.columnType || !expected) return;

    const [stored, wanted] = [this.quote('stored'), this.quote('wanted')];
    const text = this.dialect.mapType({ kind: 'text' }).declaration;
    const isSame = `${this.textForms.print(stored, after.type)} = ${wanted}`;
    await this.output.check({
      before: [
        `CREATE TEMPORARY TABLE ${PROBE} (${stored} ${this.declarationOf(after)}, ${wanted} ${text})`,
        `INSERT INTO ${PROBE} SELECT ${value}, ${expected} FROM ${rows}`,
      ],
      rows: `${PROBE} WHERE (${isSame}) IS NOT TRUE`,
      after: [`DROP TABLE ${PROBE}`],
      problem,
    });
  }
}

function notFromMigrations(what: string): Error {
  return invalidMigration(
    `${what} was not made by a migration step, so its definition is not known. If SQL made it, describe that in the second argument of migration.sql.`,
  );
}
