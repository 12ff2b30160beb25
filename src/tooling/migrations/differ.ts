// From how two snapshots differ to the steps of a migration.
import { compareSchemas, type SchemaComparison } from '../../schema/comparison/compare-schemas.js';
import { constraintsOf } from '../../schema/constraints.js';
import { isConvertible, isWidening } from '../../schema/migrations/conversion.js';
import { lossOf } from '../../schema/migrations/data-loss.js';
import type { Operation } from '../../schema/migrations/operations.js';
import { type Column, isSameTable, type Table, tableId, tableLabel, tableNameOf } from '../../schema/tables.js';
import { ColumnChanges, fillOf } from './column-changes.js';
import { ConstraintChanges, type KeptTable } from './constraint-changes.js';
import { HierarchyChanges } from './hierarchy-changes.js';
import type { Renames } from './renames.js';
import { requiredFills } from './required-fields.js';
import { seedChanges, seedKeyOf, seedRemovals } from './seed-changes.js';
import { SNAPSHOT_EQUIVALENCE } from './snapshot-equivalence.js';
import type { Snapshot, SnapshotTable } from './snapshot.js';
import { WorkingCopy } from './working-copy.js';

/** The way from one snapshot to another. */
export interface Changes {
  readonly operations: readonly Operation[];
  /** What the reader of the migration should know about a step. */
  readonly notes: ReadonlyMap<Operation, string>;
  /** What can be lost, in words. */
  readonly losses: readonly string[];
}

/** Tables with those that they refer to first, as far as that is possible. */
function principalsFirst<T extends Table>(tables: readonly T[]): T[] {
  const [ordered, seen] = [[] as T[], new Set<T>()];
  const visit = (table: T): void => {
    if (seen.has(table)) return;
    seen.add(table);
    for (const { principal } of table.foreignKeys) tables.filter(it => isSameTable(it, principal)).forEach(visit);
    ordered.push(table);
  };
  tables.forEach(visit);
  return ordered;
}

/**
 * Writes the steps in an order that every database allows: what is in the way goes first, then columns and tables are
 * added before any are dropped, so that data can be carried between them, and constraints come back last.
 */
class MigrationPlan implements Changes {
  readonly operations: Operation[] = [];
  readonly notes = new Map<Operation, string>();
  readonly losses: string[] = [];
  readonly #copy: WorkingCopy;
  /** The old snapshot under the new names. */
  readonly #from: Snapshot;
  readonly #to: Snapshot;
  readonly #tableRenames: Operation[];
  readonly #columnRenames: Operation[];
  readonly #renames: Renames;
  readonly #tables: SchemaComparison<SnapshotTable, SnapshotTable>;
  readonly #kept: readonly KeptTable[];
  readonly #hierarchy: HierarchyChanges;
  readonly #constraints: ConstraintChanges;

  constructor(from: Snapshot, to: Snapshot, renames: Renames) {
    this.#tableRenames = renames.tables.map(it => ({ kind: 'renameTable', table: it.from, to: it.to }));
    this.#columnRenames = renames.columns.map(it => ({
      kind: 'renameColumn',
      table: it.table,
      name: it.from,
      to: it.to,
    }));
    const renamed = new WorkingCopy(from);
    for (const operation of [...this.#tableRenames, ...this.#columnRenames]) renamed.apply(operation);
    this.#copy = new WorkingCopy(from);
    this.#from = renamed.snapshot;
    this.#to = to;
    this.#renames = renames;
    this.#tables = compareSchemas(this.#from.tables, to.tables, () => SNAPSHOT_EQUIVALENCE);
    this.#kept = this.#tables.pairs.map(comparison => ({
      name: tableNameOf(comparison.after),
      comparison,
      columns: new ColumnChanges(comparison),
    }));
    this.#hierarchy = new HierarchyChanges(this.#from, to, renames);
    this.#constraints = new ConstraintChanges({
      from: this.#from.tables,
      to: to.tables,
      kept: new Map(this.#kept.map(it => [tableId(it.name), it])),
      vacated: this.#hierarchy.moves.flatMap(move => move.deleteFrom),
    });
  }

  write(): this {
    this.#addAll([...this.#tableRenames, ...this.#constraints.drops()]);
    for (const { name: table, columns } of this.#kept)
      this.#addAll(columns.droppedFirst().map(name => ({ kind: 'dropColumn', table, name })));
    this.#addAll([...this.#columnRenames, ...this.#constraints.renames]);
    const rekeyed = this.#tables.pairs.filter(({ before, after }) => !seedKeyOf(before, after));
    this.#addAll(
      seedRemovals(
        this.#copy,
        rekeyed.map(it => it.before),
      ),
    );

    this.#alterColumns();
    this.#addColumns(column => !column.computed);
    const lateKeys = this.#createTables();
    this.#carryRows();

    for (const { name: table, columns } of this.#kept)
      this.#addAll(columns.dropped().map(name => ({ kind: 'dropColumn', table, name })));
    this.#dropTables();
    this.#addColumns(column => column.computed !== undefined);

    const keyFor = (table: Table): readonly string[] =>
      seedKeyOf(this.#tables.pairs.find(it => it.after === table)?.before, table) ?? table.primaryKey?.columns ?? [];
    this.#addAll(seedChanges(this.#copy, this.#to, keyFor));
    this.#addAll([...this.#constraints.additions(), ...lateKeys]);
    return this;
  }

  #carryRows(): void {
    const hierarchy = this.#hierarchy;
    const { before, after, losses } = requiredFills(this.#from, this.#to, hierarchy.successors);
    const moves = hierarchy.moves.map((move): Operation => ({ kind: 'moveRows', ...move }));
    // Rows that are moved in have no values for the columns that are about to be dropped.
    for (const { name: table, columns } of this.#kept.filter(it => hierarchy.receivesRows(it.name))) {
      const required = columns
        .dropped()
        .map(name => this.#copy.state.column(table, name)!)
        .filter(it => !it.isNullable);
      this.#addAll(required.map(it => ({ kind: 'alterColumn', table, column: { ...it, isNullable: true } })));
    }
    this.#addAll([...before, ...moves, ...hierarchy.discriminatorUpdates(), ...after]);
    this.losses.push(...losses);
    for (const { name, tables } of hierarchy.abandoned())
      this.losses.push(
        `leaves any rows of the class ${name} in ${tableLabel(tables[0].table)}, where they cannot be read`,
      );
  }

  #alterColumns(): void {
    for (const { comparison, name: table, columns } of this.#kept) {
      for (const change of columns.altered()) {
        const { name } = change.column;
        const oldName = this.#renames.columns.find(it => isSameTable(it.table, table) && it.to === name)?.from ?? name;
        const respelling = columns
          .respellings(name, comparison.before.enums?.[oldName])
          .map(([from, to]): Operation => ({
            kind: 'updateData',
            table,
            key: { [name]: from },
            values: { [name]: to },
          }));
        const [before, after] = [this.#copy.state.column(table, name)!.type, change.column.type];
        const advice = isConvertible(before, after)
          ? 'A value that would not survive this stops the migration.'
          : 'The values cannot be converted as they are, so any that is not NULL stops the migration.';
        const note = isWidening(before, after) ? undefined : `${advice} To convert them, add { using: 'SQL' }.`;
        if (before.kind === 'text') this.#addAll(respelling);
        this.#add({ kind: 'alterColumn', table, ...change }, note);
        if (before.kind !== 'text') this.#addAll(respelling);
      }
    }
  }

  #addColumns(isDue: (column: Column) => boolean): void {
    for (const { comparison, name, columns } of this.#kept) {
      const table = comparison.after;
      for (const column of columns.added().filter(isDue)) {
        const discriminator = this.#hierarchy.firstDiscriminatorOf(table, column.name);
        const isDiscriminator = this.#to.classes.some(
          it => it.discriminator?.column === column.name && isSameTable(it.tables[0].table, table),
        );
        // With no fill, rows that would be of no class stop the migration.
        const fill = isDiscriminator ? discriminator : fillOf(table, column);
        const needsOwnValues = constraintsOf(table).some(
          it => it.kind !== 'check' && (it.kind !== 'index' || it.isUnique) && it.columns.includes(column.name),
        );
        const note = "Existing rows need real values here: replace fill with fillSql: 'SQL', or add a step after this.";
        this.#add(
          { kind: 'addColumn', table: name, column, fill },
          fill !== undefined && needsOwnValues ? note : undefined,
        );
      }
    }
  }

  /** Gives the foreign keys that cannot be made with their tables. */
  #createTables(): Operation[] {
    const lateKeys: Operation[] = [];
    for (const table of principalsFirst(this.#tables.added)) {
      const late = table.foreignKeys.filter(key => {
        const isThere = isSameTable(key.principal, table) || this.#copy.state.table(key.principal);
        return !isThere || this.#constraints.awaitsKeyOf(key) || this.#hierarchy.moves.length > 0;
      });
      this.#add({
        kind: 'createTable',
        table: { ...table, foreignKeys: table.foreignKeys.filter(it => !late.includes(it)) },
      });
      for (const key of late)
        lateKeys.push({ kind: 'addConstraint', table: tableNameOf(table), constraint: { ...key, kind: 'foreignKey' } });
    }
    return lateKeys;
  }

  #dropTables(): void {
    const { state } = this.#copy;
    const gone = this.#tables.removed.map(table => state.table(table)!);
    for (const table of principalsFirst(gone).toReversed()) {
      for (const { table: dependent, key } of state.referencesTo(table)) {
        if (!isSameTable(dependent, table))
          this.#add({ kind: 'dropConstraint', table: tableNameOf(dependent), of: 'foreignKey', name: key.name });
      }
      this.#add({ kind: 'dropTable', table: tableNameOf(table) });
    }
  }

  #addAll(operations: readonly Operation[]): void {
    for (const operation of operations) this.#add(operation);
  }

  #add(operation: Operation, note?: string): void {
    const isCarriedOver =
      (operation.kind === 'dropTable' && this.#hierarchy.isCarriedOver(operation.table)) ||
      (operation.kind === 'dropColumn' && this.#hierarchy.isCarriedOver(operation.table, operation.name));
    const loss = isCarriedOver ? undefined : lossOf(operation, this.#copy.state);
    if (loss) this.losses.push(loss);
    if (note) this.notes.set(operation, note);
    this.operations.push(operation);
    this.#copy.apply(operation);
  }
}

/** The steps that turn the database of one snapshot into that of another. */
export function diff(from: Snapshot, to: Snapshot, renames: Renames): Changes {
  return new MigrationPlan(from, to, renames).write();
}
