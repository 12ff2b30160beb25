import { type Dialect, quoteTable } from '../../sql/dialect.js';
import type { TableName } from '../../sql/nodes.js';
import { skipUsedKeysSql } from '../data-statements.js';
import type { RowValues } from '../seed-rows.js';
import { isSameTable, tableLabel } from '../tables.js';
import type { EditorOutput } from './migration-dialect.js';
import type { Move, MoveTarget } from './operations.js';
import type { SchemaState } from './schema-state.js';
import { literalOf } from './values.js';

/** Writes the statements of a migration's data steps. Values are literals, so that a script can hold them. */
export class DataEditor {
  constructor(
    private readonly dialect: Dialect,
    private readonly state: SchemaState,
    private readonly output: EditorOutput,
  ) {}

  async insert(table: TableName, rows: readonly RowValues[]): Promise<void> {
    for (const row of rows) {
      const names = Object.keys(row);
      const values = names.map(name => this.#literal(table, name, row[name]));
      await this.output.run(`${this.#insertInto(table, names)} VALUES (${values.join(', ')})`);
    }
    await this.#skipUsedKeys(table);
  }

  async update(table: TableName, key: RowValues, values: RowValues): Promise<void> {
    const assignments = this.#assignments(table, values);
    if (assignments.length === 0) return;
    await this.output.run(
      `UPDATE ${this.#table(table)} SET ${assignments.join(', ')} WHERE ${this.#matching(table, key).join(' AND ')}`,
    );
    if (Object.keys(values).some(name => this.state.column(table, name)?.isIdentity)) await this.#skipUsedKeys(table);
  }

  async delete(table: TableName, keys: readonly RowValues[]): Promise<void> {
    for (const key of keys) {
      for (const { table: dependent, key: foreignKey } of this.state.referencesTo(table)) {
        const joined = foreignKey.columns.map(
          (name, at) => `${this.#column('child', name)} = ${this.#column('parent', foreignKey.principalColumns[at])}`,
        );
        const conditions = [...joined, ...this.#matching(table, key, 'parent')];
        if (isSameTable(dependent, table))
          conditions.push(`(${this.#matching(table, key, 'child').join(' AND ')}) IS NOT TRUE`);
        await this.output.check({
          rows: `${this.#table(dependent)} AS child, ${this.#table(table)} AS parent WHERE ${conditions.join(' AND ')}`,
          problem: `Rows of ${tableLabel(dependent)} refer to a row of ${tableLabel(table)} that is to be deleted. Move or delete them in an earlier step.`,
        });
      }
      await this.output.run(`DELETE FROM ${this.#table(table)} WHERE ${this.#matching(table, key).join(' AND ')}`);
    }
  }

  async move(move: Move): Promise<void> {
    const isHeld = (target: MoveTarget): boolean => move.from.some(it => isSameTable(it, target.table));
    // An update may change what the rows are told apart by, so the table that tells them apart comes last.
    for (const target of move.to.filter(it => !isHeld(it))) await this.#copyInto(move, target);
    for (const table of move.from) {
      const target = move.to.find(it => isSameTable(it.table, table));
      if (target) await this.#copyWithin(move, target);
    }
    for (const table of move.from) {
      if (move.deleteFrom.some(it => isSameTable(it, table)))
        await this.output.run(`DELETE FROM ${this.#table(table)}${this.#whereMoved(move, table)}`);
    }
  }

  async #copyInto(move: Move, { table, columns, values }: MoveTarget): Promise<void> {
    const source = move.from.at(-1)!;
    const selected = [
      ...move.key.map(name => this.#column(this.#table(source), name)),
      ...Object.values(columns).map(([sourceTable, name]) => this.#valueFor(move, source, sourceTable, name)),
      ...Object.entries(values).map(([name, value]) => this.#literal(table, name, value)),
    ];
    const insert = this.#insertInto(table, [...move.key, ...Object.keys(columns), ...Object.keys(values)]);
    await this.output.run(
      `${insert} SELECT ${selected.join(', ')} FROM ${this.#table(source)}${this.#whereMoved(move, source)}`,
    );
    await this.#skipUsedKeys(table);
  }

  async #copyWithin(move: Move, { table, columns, values }: MoveTarget): Promise<void> {
    const copies = Object.entries(columns).map(
      ([name, [sourceTable, column]]) =>
        `${this.dialect.quote(name)} = ${this.#valueFor(move, table, sourceTable, column)}`,
    );
    const assignments = [...copies, ...this.#assignments(table, values)];
    if (assignments.length > 0)
      await this.output.run(
        `UPDATE ${this.#table(table)} SET ${assignments.join(', ')}${this.#whereMoved(move, table)}`,
      );
  }

  /** The rows of `other` that belong to the same entity as the current row of `table`. */
  #partOf({ key }: Move, table: TableName, other: TableName): string {
    const joined = key.map(name => `${this.#column('part', name)} = ${this.#column(this.#table(table), name)}`);
    return `FROM ${this.#table(other)} AS part WHERE ${joined.join(' AND ')}`;
  }

  #valueFor(move: Move, table: TableName, sourceTable: TableName, column: string): string {
    if (isSameTable(table, sourceTable)) return this.#column(this.#table(table), column);
    return `(SELECT ${this.#column('part', column)} ${this.#partOf(move, table, sourceTable)})`;
  }

  #whereMoved(move: Move, table: TableName): string {
    const last = move.from.at(-1)!;
    const inLast = (): string =>
      [this.#partOf(move, table, last), ...this.#matching(last, move.where, 'part')].join(' AND ');
    const conditions = [
      ...(isSameTable(table, last) ? this.#matching(last, move.where) : [`EXISTS (SELECT 1 ${inLast()})`]),
      ...move.notIn.map(other => `NOT EXISTS (SELECT 1 ${this.#partOf(move, table, other)})`),
    ];
    return conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : '';
  }

  async #skipUsedKeys(name: TableName): Promise<void> {
    const table = this.state.table(name);
    for (const sql of table ? skipUsedKeysSql(this.dialect, table) : []) await this.output.run(sql);
  }

  #insertInto(table: TableName, columns: readonly string[]): string {
    return `INSERT INTO ${this.#table(table)} (${columns.map(name => this.dialect.quote(name)).join(', ')})`;
  }

  #assignments(table: TableName, values: RowValues): string[] {
    return Object.entries(values).map(
      ([name, value]) => `${this.dialect.quote(name)} = ${this.#literal(table, name, value)}`,
    );
  }

  #matching(table: TableName, key: RowValues, alias?: string): string[] {
    return Object.entries(key).map(([name, value]) => {
      const column = alias ? this.#column(alias, name) : this.dialect.quote(name);
      return value === null ? `${column} IS NULL` : `${column} = ${this.#literal(table, name, value)}`;
    });
  }

  #literal(table: TableName, column: string, value: unknown): string {
    return literalOf(this.dialect, value, this.state.column(table, column)?.type, `${tableLabel(table)}.${column}`);
  }

  #table(table: TableName): string {
    return quoteTable(this.dialect, table);
  }

  #column(owner: string, name: string): string {
    return `${owner}.${this.dialect.quote(name)}`;
  }
}
