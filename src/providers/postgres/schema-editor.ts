import type { ConstraintKind } from '../../schema/constraints.js';
import { columnSql, defaultSql, prerequisitesSql } from '../../schema/ddl.js';
import type { LiveConstraint } from '../../schema/migrations/live-constraint.js';
import { type Alteration, SchemaEditor } from '../../schema/migrations/schema-editor.js';
import { areEqual } from '../../schema/migrations/values.js';
import type { Column } from '../../schema/tables.js';
import type { TableName } from '../../sql/nodes.js';
import { block } from './blocks.js';
import { reorderNullsSql } from './null-order.js';
import { textForms } from './text-forms.js';
import { textLiteral } from './types.js';

const KINDS: Record<string, ConstraintKind> = {
  p: 'primaryKey',
  u: 'uniqueKey',
  f: 'foreignKey',
  c: 'check',
  i: 'index',
  I: 'index',
};

const columnsOf = (table: string, numbers: string): string =>
  `(SELECT json_agg(attname ORDER BY n) FROM unnest(${numbers}) WITH ORDINALITY AS u (number, n) ` +
  `JOIN pg_attribute ON attrelid = ${table} AND attnum = number)::text`;

export class PostgresSchemaEditor extends SchemaEditor {
  protected readonly textForms = textForms;
  protected override readonly probesNamedTypes = false;

  protected override dropSequence(sequence: TableName): Promise<void> {
    return this.run(`DROP SEQUENCE IF EXISTS ${this.table(sequence)}`);
  }

  /** The server splits statements itself. It is asked to only if they cannot end the transaction. */
  protected override statementsIn(sql: string): string[] {
    const ending = /;\s*((?:commit|rollback)\s*);?\s*$/i.exec(sql)?.[1];
    return [sql.trim().replace(/;$/, ''), ending ?? ''].filter(Boolean);
  }

  protected async renameTable(table: TableName, to: TableName): Promise<void> {
    const renamed = { ...table, name: to.name };
    if (table.name !== to.name) await this.alter(table, `RENAME TO ${this.quote(to.name)}`);
    if (to.schema && to.schema !== table.schema) {
      await this.run(`CREATE SCHEMA IF NOT EXISTS ${this.quote(to.schema)}`);
      await this.alter(renamed, `SET SCHEMA ${this.quote(to.schema)}`);
    } else if (table.schema !== to.schema) {
      const statement = textLiteral(`ALTER TABLE ${this.table(renamed)} SET SCHEMA `);
      await this.run(block(`EXECUTE ${statement} || quote_ident(current_schema())`));
    }
  }

  protected async addColumn(table: TableName, column: Column, fill: string | undefined): Promise<void> {
    await this.#createSequenceOf(column);
    if (fill === undefined) return this.alter(table, `ADD COLUMN ${columnSql(this.dialect, column).sql}`);
    const bare = { name: column.name, type: column.type, isNullable: true };
    // A constant default fills the rows without rewriting them or firing their triggers.
    const isConstant = !fill.startsWith('(');
    const added = isConstant ? { ...bare, defaultSql: fill } : bare;
    await this.alter(table, `ADD COLUMN ${columnSql(this.dialect, added).sql}`);
    await this.alterColumn(table, {
      before: added,
      after: column,
      value: isConstant ? undefined : fill,
      isCustom: true,
      fill: undefined,
    });
  }

  protected async alterColumn(table: TableName, { before, after, value, fill }: Alteration): Promise<void> {
    const change = (clause: string): Promise<void> =>
      this.alter(table, `ALTER COLUMN ${this.quote(after.name)} ${clause}`);
    const [oldDefault, newDefault] = [before, after].map(column => defaultSql(this.dialect, column));
    const isRetyped = value !== undefined || this.declarationOf(before) !== this.declarationOf(after);
    const isRenumbered =
      Boolean(before.isIdentity) !== Boolean(after.isIdentity) || !areEqual(before.sequence, after.sequence);

    if (before.computed && !after.computed) await change('DROP EXPRESSION');
    if (isRenumbered && after.sequence) {
      await this.#createSequenceOf(after);
      if (before.isIdentity) await this.#skipKeys(table, after, this.#lastKeyOf(table, before));
    }
    if (isRenumbered && before.isIdentity) await change('DROP IDENTITY IF EXISTS');
    // The old default may not convert; and a serial column's is not in the model.
    const dropsDefault = (oldDefault !== undefined && (isRetyped || oldDefault !== newDefault)) || isRenumbered;
    if (dropsDefault) await change('DROP DEFAULT');
    if (!before.isNullable && after.isNullable) await change('DROP NOT NULL');
    if (isRetyped) {
      const using = value === 'NULL' ? `NULL::${this.dialect.mapType(after.type).declaration}` : value;
      await change(
        `TYPE ${await this.#declarationFor(table, before, after)}${using === undefined ? '' : ` USING ${using}`}`,
      );
    }
    if (fill !== undefined) await this.fillNulls(table, after, fill);
    if (before.isNullable && !after.isNullable) await change('SET NOT NULL');
    if (newDefault !== undefined && (dropsDefault || oldDefault === undefined))
      await change(`SET DEFAULT ${newDefault}`);
    if (isRenumbered && after.isIdentity && !after.sequence) {
      await change('ADD GENERATED BY DEFAULT AS IDENTITY');
      if (before.sequence) await this.#skipKeys(table, after, this.#lastKeyOf(table, before));
    }
    if (isRenumbered && after.isIdentity)
      await this.#skipKeys(table, after, `(SELECT max(${this.quote(after.name)}) FROM ${this.table(table)})`);
    if (isRetyped && after.isIdentity && !after.sequence && !isRenumbered) await this.#retypeSerial(table, after);
    if (before.isNullable !== after.isNullable) await this.#reorderNulls(table, after);
  }

  protected async dropConstraint(table: TableName, kind: ConstraintKind, name: string): Promise<void> {
    if (await this.databaseLacks(table, name)) return;
    const live = (await this.findLive(table, name)) ?? { kind, name };
    if (live.kind === 'index') return this.run(`DROP INDEX ${this.table({ name: live.name, schema: table.schema })}`);
    return this.alter(table, `DROP CONSTRAINT ${this.quote(live.name)}`);
  }

  protected async renameConstraint(table: TableName, name: string, to: string, isIndex: boolean): Promise<void> {
    const live = (await this.findLive(table, name)) ?? { kind: isIndex ? 'index' : undefined, name };
    if (live.name === to || (await this.databaseLacks(table, name))) return;
    if (live.kind !== 'index')
      return this.alter(table, `RENAME CONSTRAINT ${this.quote(live.name)} TO ${this.quote(to)}`);
    return this.run(`ALTER INDEX ${this.table({ name: live.name, schema: table.schema })} RENAME TO ${this.quote(to)}`);
  }

  protected async liveConstraints(table: TableName): Promise<LiveConstraint[]> {
    const id = `to_regclass(${textLiteral(this.table(table))})`;
    const rows = await this.output.read(
      `SELECT contype::text, conname, ${columnsOf('conrelid', 'conkey')}, (SELECT relname FROM pg_class WHERE oid = confrelid) ` +
        `FROM pg_constraint WHERE conrelid = ${id} UNION ALL ` +
        `SELECT CASE WHEN indisunique THEN 'I' ELSE 'i' END, relname, ${columnsOf('indrelid', 'indkey')}, NULL FROM pg_index JOIN pg_class ON oid = indexrelid ` +
        `WHERE indrelid = ${id} AND NOT EXISTS (SELECT 1 FROM pg_constraint WHERE conindid = indexrelid AND contype <> 'f')`,
    );
    return (rows as (string | null)[][]).map(([kind, name, columns, principal]) => ({
      kind: KINDS[kind!],
      isUnique: kind === 'I',
      name: name!,
      columns: JSON.parse(columns ?? '[]') as string[],
      principal,
    }));
  }

  async #reorderNulls(table: TableName, column: Column): Promise<void> {
    const wasNullable = (name: string): boolean => this.state.column(table, name)?.isNullable ?? false;
    const isNullable = (name: string): boolean => (name === column.name ? column.isNullable : wasNullable(name));
    for (const index of this.state.table(table)?.indexes ?? []) {
      if (index.columns.includes(column.name))
        await this.run(reorderNullsSql(this.table(table), index, wasNullable, isNullable));
    }
  }

  /** An adopted text column keeps its collation, by which its values sort and compare. */
  async #declarationFor(table: TableName, before: Column, after: Column): Promise<string> {
    const { collation } = this.dialect.ddl;
    if (!collation(before.type) || !collation(after.type)) return this.declarationOf(after);
    const [row] = await this.output.read(
      'SELECT attcollation::regcollation::text FROM pg_attribute WHERE attcollation <> 0 ' +
        `AND attrelid = to_regclass(${textLiteral(this.table(table))}) AND attname = ${textLiteral(after.name)}`,
    );
    return row
      ? `${this.dialect.mapType(after.type).declaration} COLLATE ${String(row[0])}`
      : this.declarationOf(after);
  }

  #createSequenceOf(column: Column): Promise<void> {
    if (!column.sequence) return Promise.resolve();
    const tableWithColumn = {
      ...column.sequence,
      columns: [column],
      uniqueKeys: [],
      foreignKeys: [],
      indexes: [],
      checks: [],
    };
    return this.run(...prerequisitesSql(this.dialect, [tableWithColumn]));
  }

  #sequenceOf(table: TableName, { name, sequence }: Column): string {
    if (sequence) return textLiteral(this.table(sequence));
    return `pg_get_serial_sequence(${textLiteral(this.table(table))}, ${textLiteral(name)})`;
  }

  /** SQL for the last key that a column's sequence gave out. */
  #lastKeyOf(table: TableName, column: Column): string {
    return `pg_sequence_last_value(${this.#sequenceOf(table, column)}::regclass)`;
  }

  /** Moves a column's sequence past a key, which is given as SQL. */
  #skipKeys(table: TableName, { name, sequence }: Column, highest: string): Promise<void> {
    const shared = sequence && { sequence, tables: [] };
    return this.run(this.dialect.writes.skipKeys!({ table, column: name, shared }, highest)!);
  }

  /** An identity's sequence follows its column's type. That of an adopted serial column must be told to. */
  #retypeSerial(table: TableName, column: Column): Promise<void> {
    const type = textLiteral(` AS ${this.declarationOf(column)}`);
    return this.run(block(`EXECUTE coalesce('ALTER SEQUENCE ' || ${this.#sequenceOf(table, column)} || ${type}, '')`));
  }
}
