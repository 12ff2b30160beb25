import { tooManyChanges } from '../../errors/authoring-errors.js';
import { differsAtAll } from '../../schema/comparison/compare-schemas.js';
import type { ColumnChange } from '../../schema/migrations/operations.js';
import { areEqual } from '../../schema/migrations/values.js';
import { type Column, findColumn, type Table } from '../../schema/tables.js';
import { mentions } from '../../sql/tokens.js';
import { typeDefinition } from './definition-writer.js';
import type { SnapshotComparison } from './snapshot-equivalence.js';
import type { SnapshotTable } from './snapshot.js';
import { zeroOf } from './zero-values.js';

type Spellings = NonNullable<SnapshotTable['enums']>[string];

const hasOwnValues = (column: Column): boolean =>
  Boolean(column.isIdentity || column.computed) || (column.defaultValue ?? column.defaultSql) !== undefined;

/** What existing rows get in a new column, where it is required and the database gives it no value. */
export function fillOf({ initialValues = {} }: SnapshotTable, column: Column): unknown {
  if (column.isNullable || hasOwnValues(column)) return undefined;
  return Object.hasOwn(initialValues, column.name) ? initialValues[column.name] : zeroOf(column.type);
}

/** What a migration does to the columns of one table, given how they differ. */
export class ColumnChanges {
  /** The columns that are dropped, replaced or given another type. SQL that names them has to be made anew. */
  readonly invalidated: Set<string>;
  /** A computed column has no data of its own, and most databases can change one only by replacing it. */
  readonly replaced = new Set<string>();
  readonly #old: Table;
  readonly #table: SnapshotTable;
  readonly #columns: SnapshotComparison['columns'];

  constructor({ before, after, columns }: SnapshotComparison) {
    this.#old = before;
    this.#table = after;
    this.#columns = columns;
    const retyped = columns.pairs.filter(it => it.differs.type).map(it => it.before);
    this.invalidated = new Set([...columns.removed, ...retyped].map(column => column.name));
    // One computed column may be made from another.
    for (let count = -1; count < this.replaced.size;) {
      count = this.replaced.size;
      for (const { after: column, differs } of columns.pairs.filter(it => it.after.computed)) {
        if (!differsAtAll(differs) && !mentions(column.computed!.sql, this.invalidated)) continue;
        this.replaced.add(column.name);
        this.invalidated.add(column.name);
      }
    }
  }

  /** Whether a column's values are stored otherwise afterwards, so that a foreign key cannot stay on it. */
  isRetyped(name: string): boolean {
    const [before, after] = [findColumn(this.#old, name)?.type, findColumn(this.#table, name)?.type];
    const withoutLength = (type: typeof before): unknown => type && { ...typeDefinition(type), maxLength: undefined };
    return this.replaced.has(name) || !areEqual(withoutLength(before), withoutLength(after));
  }

  /** The columns to drop before anything else changes, since they are made from other columns. */
  droppedFirst(): string[] {
    return this.#old.columns
      .filter(column => column.computed && this.#isDropped(column))
      .map(column => column.name)
      .toReversed();
  }

  /** The columns with data to drop. */
  dropped(): string[] {
    return this.#old.columns.filter(column => !column.computed && this.#isDropped(column)).map(column => column.name);
  }

  added(): Column[] {
    return this.#table.columns.filter(it => this.replaced.has(it.name) || this.#columns.added.includes(it));
  }

  /** A table has at most one identity column, so one that ceases to be that comes first. */
  altered(): ColumnChange[] {
    const { pairs, removed } = this.#columns;
    const changed = pairs.filter(it => !it.after.computed && differsAtAll(it.differs)).map(it => it.after);
    const hasIdentity = this.#table.columns.some(it => it.isIdentity);
    const retired = removed
      .filter(it => hasIdentity && it.isIdentity)
      .map(it => ({ ...it, isIdentity: false, sequence: undefined }));
    return [...retired, ...changed.filter(it => !it.isIdentity), ...changed.filter(it => it.isIdentity)].map(column => {
      if (column.isNullable || !findColumn(this.#old, column.name)!.isNullable) return { column };
      return { column, fill: column.defaultValue ?? fillOf(this.#table, column), fillSql: column.defaultSql };
    });
  }

  /**
   * Where an enum goes from being stored as a number to being stored as text, or back: the texts that the column holds
   * while it is text, each with the text that it must hold instead. `oldEnum` is as the old snapshot has it.
   */
  respellings(name: string, oldEnum: Spellings | undefined): [from: string, to: string][] {
    const [before, after] = [findColumn(this.#old, name)!.type.kind, findColumn(this.#table, name)?.type.kind];
    const newEnum = this.#table.enums?.[name];
    if (before === after || (before !== 'text' && after !== 'text')) return [];
    const stored = (spellings: Spellings | undefined, value: unknown): string =>
      String(spellings?.find(it => it[0] === value)?.[1] ?? value);
    const pairs = (newEnum ?? oldEnum ?? []).map(([value]): [string, string] => [
      stored(oldEnum, value),
      stored(newEnum, value),
    ]);
    const changed = pairs.filter(([from, to]) => from !== to);
    if (changed.some(([, to]) => changed.some(([from]) => from === to)))
      throw tooManyChanges(`The values of ${this.#table.name}.${name} change their type and take each other's places`);
    return changed;
  }

  #isDropped(column: Column): boolean {
    return this.replaced.has(column.name) || this.#columns.removed.includes(column);
  }
}
