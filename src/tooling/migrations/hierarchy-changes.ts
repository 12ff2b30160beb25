// What has to happen to rows when a class stays in the model and is kept differently.
import { tooManyChanges } from '../../errors/authoring-errors.js';
import { isWidening } from '../../schema/migrations/conversion.js';
import type { Move, MoveTarget, Operation } from '../../schema/migrations/operations.js';
import { areEqual } from '../../schema/migrations/values.js';
import { findColumn, isSameTable } from '../../schema/tables.js';
import type { TableName } from '../../sql/nodes.js';
import { fillOf } from './column-changes.js';
import type { Renames } from './renames.js';
import { type ClassMapping, type ClassPart, partWithField, type Snapshot, tableIn } from './snapshot.js';

const uses = ({ tables }: ClassMapping, table: TableName): boolean => tables.some(it => isSameTable(it.table, table));

function withFieldsRenamed(mapping: ClassMapping, renames: Renames['fields']): ClassMapping {
  const renamed = (field: string): string => renames.find(it => it.from === field)?.to ?? field;
  return {
    ...mapping,
    tables: mapping.tables.map(({ table, fields }) => ({
      table,
      fields: Object.fromEntries(Object.entries(fields).map(([field, column]) => [renamed(field), column])),
    })),
    required: mapping.required?.map(it => ({ ...it, field: renamed(it.field) })),
  };
}

/** Compares the classes of two snapshots whose tables and columns go by the same names. */
export class HierarchyChanges {
  readonly moves: Move[] = [];
  readonly #from: Snapshot;
  readonly #to: Snapshot;
  /** Each old class that is still there, with what it is now. */
  readonly successors = new Map<ClassMapping, ClassMapping>();
  readonly #moved = new Set<ClassMapping>();

  constructor(from: Snapshot, to: Snapshot, renames: Renames) {
    const newNameOf = ({ name }: ClassMapping): string => renames.classes.find(it => it.from === name)?.to ?? name;
    const classes = from.classes.map(old =>
      withFieldsRenamed(
        old,
        renames.fields.filter(it => it.owner === newNameOf(old)),
      ),
    );
    this.#from = { ...from, classes };
    this.#to = to;
    for (const old of classes) {
      const successor = to.classes.find(it => it.name === newNameOf(old));
      if (!successor) continue;
      this.successors.set(old, successor);
      const move = this.#moveOf(old, successor);
      if (move) this.moves.push(move);
      if (move) this.#moved.add(old);
    }
  }

  /** Whether all that a table or one of its columns holds has been moved elsewhere, so that dropping it loses nothing. */
  isCarriedOver(table: TableName, column?: string): boolean {
    const users = this.#from.classes.filter(it => uses(it, table));
    const isCarried = (old: ClassMapping): boolean => {
      const successor = this.successors.get(old);
      const { fields } = old.tables.find(it => isSameTable(it.table, table))!;
      const held = Object.keys(fields).filter(field => column === undefined || fields[field] === column);
      return held.every(field => {
        if (fields[field] === old.discriminator?.column) return successor !== undefined;
        const newPart = successor && partWithField(successor, field);
        return newPart && this.#moved.has(old) && !isSameTable(newPart.table, table);
      });
    };
    return users.some(it => this.#moved.has(it)) && users.every(isCarried);
  }

  receivesRows(table: TableName): boolean {
    return this.moves.some(
      ({ from, to }) => to.some(it => isSameTable(it.table, table)) && !from.some(it => isSameTable(it, table)),
    );
  }

  /** The classes that are gone from a table that stays, and whose rows the model then cannot read. */
  abandoned(): ClassMapping[] {
    return this.#from.classes.filter(old => {
      if (!old.discriminator || this.successors.has(old)) return false;
      return this.#to.classes.some(it => it.discriminator && uses(it, old.tables[0].table));
    });
  }

  /** The value that the rows of a table get when it is first given a discriminator. */
  firstDiscriminatorOf(table: TableName, column: string): unknown {
    const successors = [...this.successors].filter(([old]) => uses(old, table)).map(([, it]) => it);
    return successors.find(it => it.discriminator?.column === column && uses(it, table))?.discriminator!.value;
  }

  /** Gives rows their classes' new discriminator values, in an order in which no two classes share one. */
  discriminatorUpdates(): Operation[] {
    let waiting = [...this.successors].flatMap(([old, { discriminator, tables }]) => {
      const [from, to] = [old.discriminator, discriminator];
      const stays = from && to && from.column === to.column && uses(old, tables[0].table);
      return stays && !areEqual(from.value, to.value) ? [{ name: old.name, table: tables[0].table, from, to }] : [];
    });
    const updates: Operation[] = [];
    while (waiting.length > 0) {
      const next = waiting.find(
        it => !waiting.some(other => isSameTable(it.table, other.table) && areEqual(other.from, it.to)),
      );
      if (!next) throw tooManyChanges(`${waiting.map(it => it.name).join(' and ')} swap their discriminator values`);
      const { table, from, to } = next;
      if (typeof from.value !== typeof to.value)
        throw tooManyChanges(`The discriminator of ${next.name} changes its type`);
      updates.push({
        kind: 'updateData',
        table,
        key: { [from.column]: from.value },
        values: { [to.column]: to.value },
      });
      waiting = waiting.filter(it => it !== next);
    }
    return updates;
  }

  #moveOf(old: ClassMapping, successor: ClassMapping): Move | undefined {
    const key = tableIn(this.#to, successor.tables[0].table)?.primaryKey?.columns;
    if (!key) return undefined;
    const targets = successor.tables.map(part => this.#targetOf(old, successor, part, key));
    const left = old.tables.map(it => it.table).filter(table => !uses(successor, table));
    const isMoved = targets.some(it => !uses(old, it.table) || Object.keys(it.columns).length > 0);
    if (!isMoved && left.length === 0) return undefined;
    const keepsKey = old.tables.every(({ table }) => areEqual(tableIn(this.#from, table)?.primaryKey?.columns, key));
    if (!keepsKey) throw tooManyChanges(`${old.name} moves to other tables and changes its key`);

    const depth = old.tables.length;
    const below = this.#from.classes.filter(it => it.tables.length > depth && uses(it, old.tables[depth - 1].table));
    const notIn = below.map(it => it.tables[depth].table);
    return {
      key,
      from: old.tables.map(it => it.table),
      where: old.discriminator ? { [old.discriminator.column]: old.discriminator.value } : {},
      notIn: notIn.filter((table, at) => notIn.findIndex(it => isSameTable(it, table)) === at),
      to: targets.filter(it => !uses(old, it.table) || Object.keys({ ...it.columns, ...it.values }).length > 0),
      deleteFrom: left.filter(table => tableIn(this.#to, table)),
    };
  }

  #targetOf(old: ClassMapping, successor: ClassMapping, part: ClassPart, key: readonly string[]): MoveTarget {
    const table = tableIn(this.#to, part.table)!;
    const isHeld = uses(old, table);
    const columns = new Map<string, readonly [TableName, string]>();
    const values = new Map<string, unknown>();
    for (const [field, name] of Object.entries(part.fields)) {
      const column = findColumn(table, name)!;
      const oldPart = partWithField(old, field);
      if (key.includes(name) || column.computed) continue;
      if (name === successor.discriminator?.column) {
        if (!isHeld || !old.discriminator) values.set(name, successor.discriminator.value);
      } else if (oldPart && !isSameTable(oldPart.table, table)) {
        const { type } = findColumn(tableIn(this.#from, oldPart.table), oldPart.fields[field]) ?? column;
        if (type.kind !== column.type.kind || !isWidening(type, column.type))
          throw tooManyChanges(`${old.name}.${field} moves to another table and changes its type`);
        columns.set(name, [oldPart.table, oldPart.fields[field]]);
      } else if (!oldPart && !isHeld && fillOf(table, column) !== undefined) {
        values.set(name, fillOf(table, column));
      }
    }
    return { table: part.table, columns: Object.fromEntries(columns), values: Object.fromEntries(values) };
  }
}
