// A field can be required where its column cannot: in a class that shares a table, or in an optional owned object.
// Rows that hold NULL there could not be read, and no constraint would say so.
import type { Operation } from '../../schema/migrations/operations.js';
import type { RowValues } from '../../schema/seed-rows.js';
import { findColumn, isSameTable, tableLabel } from '../../schema/tables.js';
import type { TableName } from '../../sql/nodes.js';
import { fillOf } from './column-changes.js';
import { type ClassMapping, partWithField, type Snapshot, tableIn } from './snapshot.js';

/** The updates that give existing rows a value in the fields that have become required. */
export interface RequiredFills {
  /** For fields that were optional. They come before rows are moved. */
  readonly before: Operation[];
  /** For fields that are new. */
  readonly after: Operation[];
  readonly losses: string[];
}

const update = (table: TableName, key: RowValues, values: RowValues): Operation => ({
  kind: 'updateData',
  table,
  key,
  values,
});

/** Sets a column where it is NULL in the rows of a class, but for those in which all of `witnesses` are NULL. */
function fill(mapping: ClassMapping, field: string, value: unknown, witnesses: readonly string[]): Operation[] {
  const { table, fields } = partWithField(mapping, field)!;
  const { discriminator } = mapping;
  const ofClass = discriminator ? { [discriminator.column]: discriminator.value } : {};
  const absent = Object.fromEntries(witnesses.map(name => [fields[name], null]));
  return [
    update(table, { ...ofClass, [fields[field]]: null }, { [fields[field]]: value }),
    ...(witnesses.length > 0 ? [update(table, { ...ofClass, ...absent }, { [fields[field]]: null })] : []),
  ];
}

export function requiredFills(
  from: Snapshot,
  to: Snapshot,
  successors: ReadonlyMap<ClassMapping, ClassMapping>,
): RequiredFills {
  const fills: RequiredFills = { before: [], after: [], losses: [] };
  for (const [old, successor] of successors) {
    for (const part of successor.tables) {
      const table = tableIn(to, part.table)!;
      for (const [field, name] of Object.entries(part.fields)) {
        const column = findColumn(table, name)!;
        const required = successor.required?.find(it => it.field === field);
        // A renamed field is known by its column.
        const oldField = partWithField(old, field) ? field : fieldAt(old, part.table, name);
        const oldPart = oldField === undefined ? undefined : partWithField(old, oldField);
        const witnesses = required?.witnesses?.filter(it => it !== field && partWithField(old, it)) ?? [];
        if (required?.witnesses && witnesses.length === 0) continue;
        if (!oldPart) {
          if (required) fills.after.push(...fill(successor, field, required.value, witnesses));
          continue;
        }

        const before = findColumn(tableIn(from, oldPart.table), oldPart.fields[oldField!]);
        if (!before?.isNullable || before.computed || old.required?.some(it => it.field === oldField)) continue;
        // Where the column itself becomes required, altering it does this.
        const isMoved = !isSameTable(oldPart.table, table);
        const value =
          required?.value ??
          (isMoved && !column.isNullable ? (column.defaultValue ?? fillOf(table, column)) : undefined);
        if (value === undefined) continue;
        fills.before.push(...fill(old, oldField!, value, witnesses));
        fills.losses.push(
          `makes ${tableLabel(table)}.${name} required for ${successor.name}, so that its NULLs cannot stay`,
        );
      }
    }
  }
  return fills;
}

function fieldAt({ tables }: ClassMapping, table: TableName, column: string): string | undefined {
  const fields = tables.find(it => isSameTable(it.table, table))?.fields ?? {};
  return Object.keys(fields).find(field => fields[field] === column);
}
