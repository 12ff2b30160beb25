import { tooManyChanges } from '../../errors/authoring-errors.js';
import type { ColumnChange } from '../../schema/migrations/operations.js';
import { areEqual } from '../../schema/migrations/values.js';
import { type Column, findColumn, type Table } from '../../schema/tables.js';
import { mentions } from '../../sql/tokens.js';
import { columnDefinition, typeDefinition } from './definition-writer.js';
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

/** How the columns of one table differ, once those that were renamed go by their new names. */
export class ColumnChanges {
  /** The columns whose types change, or that are made anew. What depends on them has to be made anew too. */
  readonly disturbed = new Set<string>();
  /** A computed column has no data of its own, and most databases can change one only by replacing it. */
  readonly replaced = new Set<string>();

  constructor(
    private readonly old: Table,
    private readonly table: SnapshotTable,
  ) {
    for (const before of old.columns) {
      const after = findColumn(table, before.name);
      if (!after || !areEqual(typeDefinition(before.type), typeDefinition(after.type))) this.disturbed.add(before.name);
    }
    // One computed column may be made from another.
    for (let count = -1; count < this.replaced.size;) {
      count = this.replaced.size;
      for (const after of table.columns.filter(it => it.computed && findColumn(old, it.name))) {
        if (!this.#isChanged(after) && !mentions(after.computed!.sql, this.disturbed)) continue;
        this.replaced.add(after.name);
        this.disturbed.add(after.name);
      }
    }
  }

  /** Whether a column's values are stored otherwise afterwards, so that a foreign key cannot stay on it. */
  isRetyped(name: string): boolean {
    const [before, after] = [findColumn(this.old, name)?.type, findColumn(this.table, name)?.type];
    const essence = (type: typeof before): unknown => type && { ...typeDefinition(type), maxLength: undefined };
    return this.replaced.has(name) || !areEqual(essence(before), essence(after));
  }

  /** The columns to drop before anything else changes, since they are made from other columns. */
  droppedFirst(): string[] {
    return this.old.columns
      .filter(({ name, computed }) => computed && (this.replaced.has(name) || !findColumn(this.table, name)))
      .map(it => it.name)
      .toReversed();
  }

  /** The columns with data to drop. */
  dropped(): string[] {
    return this.old.columns
      .filter(({ name, computed }) => !computed && (this.replaced.has(name) || !findColumn(this.table, name)))
      .map(it => it.name);
  }

  /** A table has at most one identity column, so one that ceases to be that comes first. */
  altered(): ColumnChange[] {
    const changed = this.table.columns.filter(
      it => findColumn(this.old, it.name) && !it.computed && this.#isChanged(it),
    );
    const hasIdentity = this.table.columns.some(it => it.isIdentity);
    const retired = this.old.columns
      .filter(it => hasIdentity && it.isIdentity && !findColumn(this.table, it.name))
      .map(it => ({ ...it, isIdentity: false, sequence: undefined }));
    return [...retired, ...changed.filter(it => !it.isIdentity), ...changed.filter(it => it.isIdentity)].map(column => {
      if (column.isNullable || !findColumn(this.old, column.name)!.isNullable) return { column };
      return { column, fill: column.defaultValue ?? fillOf(this.table, column), fillSql: column.defaultSql };
    });
  }

  /**
   * Where an enum goes from being stored as a number to being stored as text, or back: the texts that the column holds
   * while it is text, each with the text that it must hold instead. `oldEnum` is as the old snapshot has it.
   */
  respellings(name: string, oldEnum: Spellings | undefined): [from: string, to: string][] {
    const [before, after] = [findColumn(this.old, name)!.type.kind, findColumn(this.table, name)?.type.kind];
    const newEnum = this.table.enums?.[name];
    if (before === after || (before !== 'text' && after !== 'text')) return [];
    const stored = (spellings: Spellings | undefined, value: unknown): string =>
      String(spellings?.find(it => it[0] === value)?.[1] ?? value);
    const pairs = (newEnum ?? oldEnum ?? []).map(([value]): [string, string] => [
      stored(oldEnum, value),
      stored(newEnum, value),
    ]);
    const changed = pairs.filter(([from, to]) => from !== to);
    if (changed.some(([, to]) => changed.some(([from]) => from === to)))
      throw tooManyChanges(`The values of ${this.table.name}.${name} change their type and take each other's places`);
    return changed;
  }

  added(): Column[] {
    return this.table.columns.filter(it => this.replaced.has(it.name) || !findColumn(this.old, it.name));
  }

  #isChanged(after: Column): boolean {
    return !areEqual(columnDefinition(findColumn(this.old, after.name)!), columnDefinition(after));
  }
}
