import type { Constraint, ConstraintKind } from '../../schema/constraints.js';
import { checkNameSql, columnSql, hasFilterColumn } from '../../schema/ddl.js';
import type { LiveConstraint } from '../../schema/migrations/live-constraint.js';
import type { EditorOutput } from '../../schema/migrations/migration-dialect.js';
import type { Operation } from '../../schema/migrations/operations.js';
import { type Alteration, SchemaEditor } from '../../schema/migrations/schema-editor.js';
import { SchemaState } from '../../schema/migrations/schema-state.js';
import { splitStatements } from '../../schema/migrations/split-statements.js';
import { areEqual } from '../../schema/migrations/values.js';
import { storedTable, storedTables } from '../../schema/stored-table.js';
import {
  type CheckConstraint,
  type Column,
  findColumn,
  type ForeignKeyConstraint,
  isSameTable,
  type Table,
  tableLabel,
} from '../../schema/tables.js';
import type { TableName } from '../../sql/nodes.js';
import type { StoreType } from '../../sql/store-type.js';
import { mentions } from '../../sql/tokens.js';
import { mysqlDialect } from './dialect.js';
import { liveConstraintsOf, withOwnTraits } from './live-tables.js';
import { textForms } from './text-forms.js';

/** An AUTO_INCREMENT column must lead some index, even while it is between primary keys. */
const IDENTITY_INDEX = 'relata_identity';
const CONVERTED_COLUMN = 'relata_converted';

const startsWith = (columns: readonly string[], first: readonly string[]): boolean =>
  areEqual(columns.slice(0, first.length), first);

/**
 * What MySQL stores is not quite what a migration says: text gets a length while it is indexed, and a foreign key
 * has to be taken off while its columns or its index change. So the editor keeps track of the tables as they really
 * are, and at the end brings them into line with the migration's.
 */
export class MysqlSchemaEditor extends SchemaEditor {
  protected readonly textForms = textForms;
  readonly #actual: SchemaState;

  constructor(state: SchemaState, output: EditorOutput) {
    super(mysqlDialect, state, output);
    this.#actual = new SchemaState(storedTables(mysqlDialect, state.tables));
  }

  override async apply(operation: Operation): Promise<void> {
    await super.apply(operation);
    if (/^(dropTable|renameTable|dropColumn|renameColumn)$/.test(operation.kind)) this.#actual.apply(operation);
    if (operation.kind === 'sql') this.#actual.applyAll(operation.effects);
  }

  override async finish(): Promise<void> {
    const tables = storedTables(this.dialect, this.state.tables);
    for (const table of tables) {
      for (const column of table.columns) await this.#modify(table, column);
      if (table.primaryKey && this.#actual.constraint(table, IDENTITY_INDEX)) await this.#dropIdentityIndex(table);
    }
    for (const table of tables) {
      for (const key of table.foreignKeys) {
        const actual = this.#actual.table(table)!.foreignKeys.find(it => it.name === key.name);
        if (actual?.onDelete === key.onDelete) continue;
        if (actual) await this.#dropForeignKey(table, actual.name);
        await this.#add(table, { ...key, kind: 'foreignKey' });
      }
    }
    await this.#settleCheckNames(tables);
    await super.finish();
  }

  protected override statementsIn(sql: string): string[] {
    // The tokenizer knows no backslashes, and takes the comments that the server runs for ordinary ones.
    return splitStatements(
      sql,
      sql.replace(/\\[^]/g, '__').replace(/\/\*M?![^]*?\*\//g, it => '_'.repeat(it.length)),
    );
  }

  protected override dropSequence(sequence: TableName): Promise<void> {
    return this.run(`DROP TABLE IF EXISTS ${this.table(sequence)}`);
  }

  protected override async createTable(table: Table): Promise<void> {
    const stored = storedTable(this.dialect, table);
    // A key whose principal lacks its index for the moment is left to `finish`.
    const foreignKeys = stored.foreignKeys.filter(key => this.#canReferTo(key, stored));
    const created = { ...stored, foreignKeys, checks: stored.checks.map(check => this.#withFreeName(check)) };
    await super.createTable(created);
    this.#actual.apply({ kind: 'createTable', table: created });
  }

  protected async renameTable(table: TableName, to: TableName): Promise<void> {
    if (table.name !== to.name) await this.run(`RENAME TABLE ${this.table(table)} TO ${this.table(to)}`);
  }

  /** MySQL renames a foreign key's column only in place, and does nothing in place to a table that checks a date or long text. */
  protected override async renameColumn(table: TableName, name: string, to: string): Promise<void> {
    const { foreignKeys = [], checks = [] } = this.#actual.table(table) ?? {};
    const isInKey =
      foreignKeys.some(key => key.columns.includes(name)) ||
      this.#actual.referencesTo(table).some(({ key }) => key.principalColumns.includes(name));
    const inTheWay = isInKey ? checks.filter(({ sql }) => !mentions(sql, [name])) : [];
    for (const check of inTheWay) await this.#dropCheck(table, check);
    await super.renameColumn(table, name, to);
    for (const check of inTheWay) await this.#add(table, { ...check, kind: 'check' });
  }

  protected async addColumn(table: TableName, column: Column, fill: string | undefined): Promise<void> {
    const added = fill === undefined ? column : { name: column.name, type: column.type, isNullable: true };
    await this.alter(table, `ADD COLUMN ${this.#definition(added)}`, ...this.#indexIdentity(table, added));
    this.#actual.apply({ kind: 'addColumn', table, column: added });
    if (fill !== undefined) await this.fillNulls(table, column, fill);
    await this.#modify(table, column);
    await this.#continueSequence(table, column);
  }

  protected async alterColumn(table: TableName, { before, after, value, isCustom, fill }: Alteration): Promise<void> {
    const wanted = this.#asStored(table, after);
    await this.#checkFits(table, wanted);
    const isNumber = (type: StoreType): boolean => /^(int|long|double|decimal|boolean)$/.test(type.kind);
    const convertsItself = value === 'NULL' || (!isCustom && isNumber(before.type) && isNumber(after.type));
    if (before.computed && !before.computed.isStored && !after.computed) await this.#store(table, before);
    if (value !== undefined && !convertsItself) await this.#convert(table, wanted, value);
    if (fill !== undefined) {
      await this.#modify(table, { ...wanted, isNullable: before.isNullable, isIdentity: false });
      await this.fillNulls(table, after, fill);
    }
    await this.#modify(table, wanted);
    if (value !== undefined && !convertsItself) await this.dropColumn(table, CONVERTED_COLUMN);
    if (!areEqual(before.sequence, after.sequence)) await this.#continueSequence(table, after);
  }

  protected override async addConstraint(table: TableName, constraint: Constraint): Promise<void> {
    const current = this.state.table(table);
    if (constraint.kind === 'check') return this.#add(table, this.#withFreeName(constraint));
    if (!current) return this.#add(table, constraint);
    const next = new SchemaState([current]);
    next.apply({ kind: 'addConstraint', table, constraint });
    const stored = storedTable(this.dialect, next.table(table)!);
    const columns = stored.columns.filter(column => constraint.columns.includes(column.name));
    for (const column of columns) await this.#checkFits(table, column);
    for (const column of columns) await this.#modify(table, column);
    if (constraint.kind !== 'foreignKey') return this.#add(table, constraint);
    const key = stored.foreignKeys.find(it => it.name === constraint.name)!;
    if (this.#canReferTo(key, stored)) await this.#add(table, { ...key, kind: 'foreignKey' });
  }

  protected async dropConstraint(table: TableName, kind: ConstraintKind, name: string): Promise<void> {
    const known = this.#actual.constraint(table, name);
    if (kind === 'foreignKey')
      return known || !this.state.constraint(table, name) ? this.#dropForeignKey(table, name) : undefined;
    if (known?.kind === 'check') return this.#dropCheck(table, known);
    if (known) await this.#suspendKeys(table, columns => startsWith(known.columns, columns));
    const live = this.quote(await this.liveName(table, name));
    this.#actual.apply({ kind: 'dropConstraint', table, of: kind, name });
    if (kind === 'check') return this.alter(table, `DROP CONSTRAINT ${live}`);
    const identity = this.#actual.table(table)?.columns.find(column => column.isIdentity);
    await this.alter(
      table,
      kind === 'primaryKey' ? 'DROP PRIMARY KEY' : `DROP INDEX ${live}`,
      ...(known?.kind === 'index' && hasFilterColumn(this.dialect, known) ? [`DROP COLUMN ${live}`] : []),
      ...(identity ? this.#indexIdentity(table, identity) : []),
    );
  }

  protected async renameConstraint(table: TableName, name: string, to: string, isIndex: boolean): Promise<void> {
    const known = isIndex ? this.state.constraint(table, name) : this.knownConstraint(table, name);
    if (
      known &&
      (/^(foreignKey|check)$/.test(known.kind) || (known.kind === 'index' && hasFilterColumn(this.dialect, known)))
    ) {
      await this.dropConstraint(table, known.kind, name);
      // A foreign key is put back by `finish`.
      return known.kind === 'foreignKey'
        ? undefined
        : this.#add(
            table,
            known.kind === 'check' ? this.#withFreeName({ ...known, name: to }) : { ...known, name: to },
          );
    }
    // A primary key has no name here.
    if (known?.kind !== 'primaryKey')
      await this.alter(table, `RENAME INDEX ${this.quote(await this.liveName(table, name))} TO ${this.quote(to)}`);
    this.#actual.apply({ kind: 'renameConstraint', table, name, to, isIndex });
  }

  protected override async dropColumn(table: TableName, name: string): Promise<void> {
    await super.dropColumn(table, name);
    if (this.#actual.column(table, name)?.isIdentity) this.#forgetIdentityIndex(table);
  }

  protected liveConstraints(table: TableName): Promise<LiveConstraint[]> {
    return liveConstraintsOf(table, this.output);
  }

  async #add(table: TableName, constraint: Constraint): Promise<void> {
    await super.addConstraint(table, constraint);
    this.#actual.apply({ kind: 'addConstraint', table, constraint });
  }

  async #dropCheck(table: TableName, check: CheckConstraint): Promise<void> {
    await this.alter(table, `DROP CONSTRAINT ${checkNameSql(this.dialect, check)}`);
    this.#actual.apply({ kind: 'dropConstraint', table, of: 'check', name: check.name });
  }

  /** MySQL wants each check's name to be the only one in the database. One that is taken is numbered until `finish`. */
  #withFreeName<Check extends CheckConstraint>(check: Check): Check {
    const taken = new Set(this.#actual.tables.flatMap(table => table.checks.map(it => it.ownName ?? it.name)));
    let [number, ownName] = [0, check.name];
    while (taken.has(ownName)) ownName = `relata_check_${++number}`;
    return { ...check, ownName: number > 0 ? ownName : undefined };
  }

  async #settleCheckNames(tables: readonly Table[]): Promise<void> {
    const misnamed = tables.flatMap(table =>
      table.checks.flatMap(wanted => {
        const actual = this.#actual.table(table)!.checks.find(it => it.name === wanted.name);
        return actual && actual.ownName !== wanted.ownName ? [{ table, actual, wanted }] : [];
      }),
    );
    for (const { table, actual } of misnamed) await this.#dropCheck(table, actual);
    for (const { table, wanted } of misnamed) await this.#add(table, { ...wanted, kind: 'check' });
  }

  /** The server gives a foreign key an index of the same name where none fits, and leaves that behind. */
  async #dropForeignKey(table: TableName, name: string): Promise<void> {
    const live = await this.liveName(table, name);
    const hasOwnIndex =
      live === name && (await this.liveConstraints(table)).some(it => it.kind === 'index' && it.name === name);
    const isKept = this.state.table(table)?.indexes.some(it => it.name === name);
    await this.alter(
      table,
      `DROP FOREIGN KEY ${this.quote(live)}`,
      ...(hasOwnIndex && !isKept ? [`DROP INDEX ${this.quote(name)}`] : []),
    );
    this.#actual.apply({ kind: 'dropConstraint', table, of: 'foreignKey', name });
  }

  /** Takes off the foreign keys from or to those columns of a table for which `uses` holds. */
  async #suspendKeys(table: TableName, uses: (columns: readonly string[]) => boolean): Promise<void> {
    for (const key of this.#actual.table(table)?.foreignKeys ?? []) {
      if (uses(key.columns)) await this.#dropForeignKey(table, key.name);
    }
    for (const { table: dependent, key } of this.#actual.referencesTo(table)) {
      if (uses(key.principalColumns)) await this.#dropForeignKey(dependent, key.name);
    }
  }

  #canReferTo({ principal, principalColumns }: ForeignKeyConstraint, own: Table): boolean {
    const table = isSameTable(principal, own) && !this.#actual.table(own) ? own : this.#actual.table(principal);
    return (
      !table ||
      [table.primaryKey, ...table.uniqueKeys, ...table.indexes].some(
        it => it && startsWith(it.columns, principalColumns),
      )
    );
  }

  /** Gives a column a definition, unless it has that already. */
  async #modify(table: TableName, column: Column): Promise<void> {
    const actual = this.#actual.column(table, column.name);
    if (actual && this.#definition(actual) !== this.#definition(column)) {
      await this.#suspendKeys(table, columns => columns.includes(column.name));
      const wasText = this.dialect.ddl.collation(actual.type) !== '';
      const definition = await withOwnTraits(this.#definition(column), table, column, wasText, this.output);
      await this.alter(table, `MODIFY COLUMN ${definition}`, ...this.#indexIdentity(table, column));
    }
    this.#actual.apply({ kind: 'alterColumn', table, column });
    if (actual?.isIdentity && !column.isIdentity && this.#actual.constraint(table, IDENTITY_INDEX))
      await this.#dropIdentityIndex(table);
  }

  /**
   * ALTER takes no expression. So the new values are worked out beside the old, and put in their place while the
   * column has a type that holds both. At every step one of the two columns has the data.
   */
  async #convert(table: TableName, wanted: Column, value: string): Promise<void> {
    const { name } = wanted;
    const actual = this.#actual.column(table, name)!;
    const type: StoreType = { kind: [actual, wanted].some(it => it.type.kind === 'bytes') ? 'bytes' : 'text' };
    await this.alter(
      table,
      `ADD COLUMN ${this.#definition({ name: CONVERTED_COLUMN, type: { ...wanted.type }, isNullable: true })}`,
    );
    await this.run(`UPDATE ${this.table(table)} SET ${CONVERTED_COLUMN} = ${value}`);
    if (this.declarationOf(actual) !== this.declarationOf(wanted))
      await this.#modify(table, this.#asStored(table, { name, type, isNullable: actual.isNullable }));
    await this.run(`UPDATE ${this.table(table)} SET ${this.quote(name)} = ${CONVERTED_COLUMN}`);
  }

  /** A virtual column has no values of its own to keep, and cannot be altered into one that has. */
  async #store(table: TableName, column: Column): Promise<void> {
    const stored = { ...this.#asStored(table, column), computed: { ...column.computed!, isStored: true } };
    await this.alter(table, `DROP COLUMN ${this.quote(column.name)}`, `ADD COLUMN ${this.#definition(stored)}`);
    this.#actual.apply({ kind: 'alterColumn', table, column: stored });
  }

  /** The server would cut trailing spaces without a word, where text gets the length that an index needs. */
  async #checkFits(table: TableName, { name, type }: Column): Promise<void> {
    const actual = this.#actual.column(table, name)?.type;
    if (!type.maxLength || actual?.kind !== type.kind || (actual.maxLength ?? Infinity) <= type.maxLength) return;
    await this.output.check({
      rows: `${this.table(table)} WHERE CHAR_LENGTH(${this.quote(name)}) > ${type.maxLength}`,
      problem: `${tableLabel(table)}.${name} has values longer than ${type.maxLength}, its length on MySQL. Give it a longer maxLength.`,
    });
  }

  /** The clause that gives an AUTO_INCREMENT column an index, if it leads none. */
  #indexIdentity(table: TableName, { name, isIdentity }: Column): string[] {
    const actual = this.#actual.table(table);
    const leads =
      actual &&
      [actual.primaryKey, ...actual.indexes].some(
        it => it?.columns[0] === name && (it === actual.primaryKey || it.name === IDENTITY_INDEX),
      );
    if (!isIdentity || leads) return [];
    const constraint = { kind: 'index' as const, name: IDENTITY_INDEX, columns: [name], isUnique: false };
    this.#actual.apply({ kind: 'addConstraint', table, constraint });
    return [`ADD INDEX ${IDENTITY_INDEX} (${this.quote(name)})`];
  }

  async #dropIdentityIndex(table: TableName): Promise<void> {
    await this.alter(table, `DROP INDEX ${IDENTITY_INDEX}`);
    this.#forgetIdentityIndex(table);
  }

  #forgetIdentityIndex(table: TableName): void {
    this.#actual.apply({ kind: 'dropConstraint', table, of: 'index', name: IDENTITY_INDEX });
  }

  async #continueSequence(table: TableName, { name, sequence }: Column): Promise<void> {
    if (!sequence) return;
    const highest = `(SELECT max(${this.quote(name)}) FROM ${this.table(table)})`;
    await this.run(
      this.dialect.ddl.createSequence!(this.table(sequence)),
      this.dialect.writes.skipKeys!({ table, column: name, shared: { sequence, tables: [] } }, highest)!,
    );
  }

  /** A column as it is stored under the table's present indexes. */
  #asStored(name: TableName, column: Column): Column {
    const next = new SchemaState([this.state.table(name)!]);
    next.apply({ kind: 'alterColumn', table: name, column });
    return findColumn(storedTable(this.dialect, next.table(name)!), column.name)!;
  }

  #definition(column: Column): string {
    return columnSql(this.dialect, column).sql;
  }
}
