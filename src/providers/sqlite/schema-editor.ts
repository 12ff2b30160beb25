import { dataInTheWay, invalidMigration, reasonOf } from '../../errors/migration-errors.js';
import { sameName } from '../../model/naming.js';
import type { Constraint, ConstraintKind } from '../../schema/constraints.js';
import { columnSql, createIndexSql, defaultSql } from '../../schema/ddl.js';
import type { Operation } from '../../schema/migrations/operations.js';
import { type Alteration, SchemaEditor } from '../../schema/migrations/schema-editor.js';
import type { Column } from '../../schema/tables.js';
import { singleQuote } from '../../sql/dialect.js';
import type { TableName } from '../../sql/nodes.js';
import { Companions } from './companions.js';
import { Rebuild } from './rebuild.js';
import { type StoredConstraint, storedConstraints, withIndexName } from './stored-constraints.js';
import { type Clause, type ColumnText, parseColumn, parseConstraints } from './table-text.js';
import { textForms } from './text-forms.js';

const RENAMING = 'relata_renaming';

/** Checking foreign keys reads the whole database, which most migrations give no reason to. */
function canBreakReferences(operation: Operation): boolean {
  if (operation.kind === 'addConstraint') return operation.constraint.kind === 'foreignKey';
  return !/^(createTable|addColumn|rename\w+)$/.test(operation.kind);
}

/**
 * SQLite alters little in place. The other changes to a table are gathered, and made in one rebuild when a later
 * step needs them or the migration ends. All of it runs with foreign keys off, so that a rebuild cascades nowhere.
 */
export class SqliteSchemaEditor extends SchemaEditor {
  protected readonly textForms = textForms;
  readonly #rebuilds = new Map<string, Rebuild>();
  readonly #companions = new Companions(this.state, this.output);
  /** By table: the rows whose foreign keys were broken already, which is not this migration's doing. */
  #orphans: Map<string, number> | undefined;
  #brokenViews = new Map<string, unknown>();

  override async start(): Promise<void> {
    if (!this.output.isScript) this.#brokenViews = await this.#findBrokenViews();
  }

  override async finish(): Promise<void> {
    await this.#flushAll();
    await this.#companions.finish();
    const problem = (table: string): string => `Rows of ${table} would refer to rows that do not exist.`;
    if (this.output.isScript)
      return this.output.check({ rows: 'pragma_foreign_key_check', problem: problem('a table') });
    for (const [table, count] of this.#orphans ? await this.#countOrphans() : []) {
      const added = count - (this.#orphans!.get(table) ?? 0);
      if (added > 0) throw dataInTheWay(problem(table), added);
    }
    for (const [view, error] of await this.#findBrokenViews()) {
      if (!this.#brokenViews.has(view)) throw invalidMigration(`It would break the view ${view}: ${reasonOf(error)}`);
    }
  }

  override async apply(operation: Operation): Promise<void> {
    if (canBreakReferences(operation) && !this.output.isScript) this.#orphans ??= await this.#countOrphans();
    switch (operation.kind) {
      case 'createTable':
      case 'addConstraint':
      case 'dropConstraint':
      case 'renameConstraint':
        break;
      case 'addColumn':
      case 'alterColumn': {
        const { table, column, fillSql, using } = operation;
        const readsRows = (fillSql ?? using) !== undefined || this.#rebuilds.get(table.name)?.values.has(column.name);
        if (readsRows) await this.#flush(table.name);
        break;
      }
      case 'dropTable':
        this.#rebuilds.delete(operation.table.name);
        break;
      case 'dropColumn':
      case 'insertData':
      case 'updateData':
        await this.#flush(operation.table.name);
        break;
      default:
        await this.#flushAll();
    }
    await this.#companions.prepareFor(operation);
    await super.apply(operation);
  }

  protected async renameTable({ name }: TableName, { name: to }: TableName): Promise<void> {
    if (name === to) return;
    // To SQLite, names that differ only in case are one name.
    const steps = sameName(name, to) ? [name, RENAMING, to] : [name, to];
    for (let at = 1; at < steps.length; at++)
      await this.alter({ name: steps[at - 1] }, `RENAME TO ${this.quote(steps[at])}`);
    if (this.#orphans?.has(name)) this.#orphans.set(to, this.#orphans.get(name)!);
  }

  protected async addColumn(table: TableName, column: Column, fill: string | undefined): Promise<void> {
    const { sql } = columnSql(this.dialect, { ...column, isIdentity: false, sequence: undefined });
    const hasConstantValue = column.computed
      ? !column.computed.isStored
      : column.defaultSql === undefined && (column.isNullable || column.defaultValue !== undefined);
    if (hasConstantValue && fill === undefined && !this.#rebuilds.has(table.name))
      return this.alter(table, `ADD COLUMN ${sql}`);

    const rebuild = await this.#rebuildOf(table);
    rebuild.text.columns.push(parseColumn(sql));
    rebuild.values.set(column.name, fill ?? (column.isIdentity ? 'row_number() OVER ()' : undefined));
  }

  protected async alterColumn(table: TableName, { before, after, value, fill }: Alteration): Promise<void> {
    const rebuild = await this.#rebuildOf(table);
    const column = rebuild.text.column(after.name);
    if (!column) throw invalidMigration(`${table.name} has no column ${after.name}.`);
    const replace = (kind: Clause['kind'], body: string | undefined): void => {
      column.clauses = [...column.clauses.filter(it => it.kind !== kind), ...(body ? [{ kind, body }] : [])];
    };

    // A type that another tool declared may have an affinity that the new values must not meet.
    if (this.declarationOf(before) !== this.declarationOf(after) || before.type.kind !== after.type.kind)
      this.#setType(column, after);
    if (before.isNullable !== after.isNullable) replace('null', after.isNullable ? undefined : 'NOT NULL');
    const byDefault = defaultSql(this.dialect, after);
    if (defaultSql(this.dialect, before) !== byDefault) replace('default', byDefault && `DEFAULT ${byDefault}`);
    if (before.computed && !after.computed) replace('computed', undefined);

    const key = rebuild.text.primaryKey;
    // An adopted key may lack AUTOINCREMENT, whose count is what the tables of a hierarchy share.
    const lacksCount = after.sequence !== undefined && !rebuild.text.hasSequence;
    const isRenumbered = Boolean(before.isIdentity) !== Boolean(after.isIdentity) || lacksCount;
    if (isRenumbered && key?.columns?.length === 1 && sameName(key.columns[0], after.name)) {
      rebuild.text.remove(key);
      this.#addPrimaryKey(rebuild, key.name ?? `PK_${table.name}`, [after]);
    }
    if (value !== undefined || fill !== undefined) {
      const converted = value ?? this.quote(after.name);
      rebuild.values.set(column.name, fill === undefined ? converted : `coalesce(${converted}, ${fill})`);
    }
  }

  protected override async addConstraint(table: TableName, constraint: Constraint): Promise<void> {
    if (constraint.kind === 'index') {
      const sql = createIndexSql(this.dialect, table, constraint);
      const waiting = this.#rebuilds.get(table.name)?.newIndexes;
      return waiting ? void waiting.push(sql) : this.run(sql);
    }
    const rebuild = await this.#rebuildOf(table);
    if (constraint.kind !== 'primaryKey')
      return void rebuild.text.constraints.push(...parseConstraints(this.constraintSql(constraint)));
    const columns = constraint.columns.map(name => this.state.column(table, name) ?? { name });
    this.#addPrimaryKey(rebuild, constraint.name, columns);
  }

  protected async dropConstraint(table: TableName, _: ConstraintKind, name: string): Promise<void> {
    const live = await this.#find(table, name);
    if (live?.clause) (await this.#rebuildOf(table)).text.remove(live.clause);
    else if (live) await this.run(`DROP INDEX ${this.quote(live.name)}`);
  }

  protected async renameConstraint(table: TableName, name: string, to: string): Promise<void> {
    const live = await this.#find(table, name);
    if (live?.clause) live.clause.name = to;
    else if (live)
      await this.run(`DROP INDEX ${this.quote(live.name)}`, withIndexName(live.definition!, this.quote(to)));
  }

  protected async liveConstraints(table: TableName): Promise<StoredConstraint[]> {
    return storedConstraints(table.name, (await this.#rebuildOf(table)).text, this.output);
  }

  /** Undefined only where it is no matter that the database lacks it. */
  async #find(table: TableName, name: string): Promise<StoredConstraint | undefined> {
    if (this.#rebuilds.get(table.name)?.newIndexes.length) await this.#flush(table.name);
    const live = await this.findLive(table, name);
    if (!live && !(await this.databaseLacks(table, name)))
      throw invalidMigration(`${table.name} has no constraint or index ${name}.`);
    return live;
  }

  #setType(column: ColumnText, after: Column): void {
    // A type that the user named may bring a collation with it.
    const { type, clauses } = parseColumn(`c ${this.declarationOf(after)}`);
    column.type = after.isIdentity ? 'INTEGER' : type;
    column.clauses = [...column.clauses.filter(it => !clauses.some(added => added.kind === it.kind)), ...clauses];
  }

  #addPrimaryKey({ text }: Rebuild, name: string, columns: readonly Pick<Column, 'name' | 'isIdentity'>[]): void {
    const names = columns.map(column => column.name);
    const numbered = columns.length === 1 && columns[0].isIdentity && text.column(names[0]);
    if (!numbered)
      return void text.constraints.push(
        ...parseConstraints(this.constraintSql({ kind: 'primaryKey', name, columns: names })),
      );
    numbered.type = 'INTEGER';
    numbered.clauses.push({ kind: 'primaryKey', name, body: 'PRIMARY KEY AUTOINCREMENT', columns: names });
  }

  async #rebuildOf({ name }: TableName): Promise<Rebuild> {
    if (!this.#rebuilds.has(name)) this.#rebuilds.set(name, await Rebuild.of(name, this.output));
    return this.#rebuilds.get(name)!;
  }

  async #flush(table: string): Promise<void> {
    await this.#rebuilds.get(table)?.carryOut();
    this.#rebuilds.delete(table);
  }

  async #flushAll(): Promise<void> {
    for (const table of this.#rebuilds.keys()) await this.#flush(table);
  }

  /** A foreign key that names no key of its principal cannot be checked at all, and counts as one broken row. */
  async #countOrphans(): Promise<Map<string, number>> {
    const counts = new Map<string, number>();
    for (const table of await this.#namesOf('table')) {
      const counting = this.output.read(`SELECT count(*) FROM pragma_foreign_key_check(${singleQuote(table)})`);
      const [[count]] = await counting.catch(error => {
        if (!/foreign key mismatch/.test(reasonOf(error))) throw error;
        return [[1]];
      });
      counts.set(table, Number(count));
    }
    return counts;
  }

  async #findBrokenViews(): Promise<Map<string, unknown>> {
    const broken = new Map<string, unknown>();
    for (const view of await this.#namesOf('view'))
      await this.output.read(`SELECT 1 FROM ${this.quote(view)} LIMIT 0`).catch(error => broken.set(view, error));
    return broken;
  }

  async #namesOf(type: string): Promise<string[]> {
    return (await this.output.read(`SELECT name FROM sqlite_master WHERE type = '${type}'`)).map(row => String(row[0]));
  }
}
