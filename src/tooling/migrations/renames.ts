// Which of the things that are gone from a model are still there under another name.
import { pairColumns, pairTables } from '../../schema/comparison/compare-schemas.js';
import { pairByKey } from '../../schema/comparison/pairing.js';
import { areEqual } from '../../schema/migrations/values.js';
import { type Column, findColumn, isSameTable, tableLabel, tableNameOf } from '../../schema/tables.js';
import type { TableName } from '../../sql/nodes.js';
import { fieldNamesOf, fieldsOf, qualifiedFieldsOf, refuseHandovers, withoutClass } from './field-places.js';
import { type ClassMapping, partWithField, type Snapshot, type SnapshotTable, tableIn } from './snapshot.js';

export interface Renames {
  readonly tables: readonly { readonly from: TableName; readonly to: TableName }[];
  /** `table` is the table's new name. */
  readonly columns: readonly { readonly table: TableName; readonly from: string; readonly to: string }[];
  readonly classes: readonly { readonly from: string; readonly to: string }[];
  /** Fields that are renamed while their class moves to other tables. `owner` is the class's new name. */
  readonly fields: readonly { readonly owner: string; readonly from: string; readonly to: string }[];
}

/** Each thing has several names that a user may know it by. The first is the one to print. */
export interface RenameQuestion {
  readonly kind: 'table' | 'column' | 'class' | 'field';
  readonly gone: readonly string[];
  readonly candidates: readonly (readonly string[])[];
}

/** Gives the position of the candidate that is the thing's new name, or undefined if the thing is really gone. */
export type AskRename = (question: RenameQuestion) => Promise<number | undefined>;

/** What pairing by name has left over, and how to tell which of it was renamed. */
interface Leftovers<T> {
  readonly kind: RenameQuestion['kind'];
  readonly removed: readonly T[];
  readonly added: readonly T[];
  namesOf(item: T, isGone: boolean): string[];
  /** Whether the model itself says that they are one: the same class or field, with another name in the database. */
  isKnown(gone: T, added: T): boolean;
  isPossible?(gone: T, added: T): boolean;
}

async function settleRenames<T>(ask: AskRename, leftovers: Leftovers<T>): Promise<Map<T, T>> {
  const { kind, removed, namesOf, isKnown, isPossible = () => true } = leftovers;
  const pairs = new Map<T, T>();
  const free = new Set(leftovers.added);
  const take = (item: T, found: T | undefined): void => {
    if (found && free.delete(found)) pairs.set(item, found);
  };
  for (const item of removed)
    take(
      item,
      [...free].find(it => isKnown(item, it)),
    );
  for (const item of removed.filter(it => !pairs.has(it))) {
    const candidates = [...free].filter(it => isPossible(item, it));
    if (candidates.length === 0) continue;
    const answer = await ask({ kind, gone: namesOf(item, true), candidates: candidates.map(it => namesOf(it, false)) });
    take(item, answer === undefined ? undefined : candidates[answer]);
  }
  return pairs;
}

/** Most databases could not hold both of two names that differ only in case. */
const differInCase = (left: string, right: string): boolean => left.toLowerCase() === right.toLowerCase();

class RenameFinder {
  #tables = new Map<SnapshotTable, SnapshotTable>();
  /** The renames of fields that are settled, each within its hierarchy. One field may have a column in several tables. */
  readonly #settled = new Set<string>();
  readonly #oldFields: Set<string>;
  readonly #newFields: Set<string>;

  constructor(
    private readonly from: Snapshot,
    private readonly to: Snapshot,
    private readonly ask: AskRename,
  ) {
    this.#oldFields = qualifiedFieldsOf(from);
    this.#newFields = qualifiedFieldsOf(to);
  }

  async find(): Promise<Renames> {
    this.#tables = await this.#renamedTables();
    const columns: Renames['columns'][number][] = [];
    for (const old of this.from.tables) {
      const table = this.#successorOf(old);
      if (table) refuseHandovers(this.from, this.to, old, table);
      if (table) columns.push(...(await this.#renamedColumns(old, table)));
    }
    const classes = await this.#renamedClasses();
    const fields: Renames['fields'][number][] = [];
    for (const old of this.from.classes) {
      const successor = classes.get(old) ?? this.to.classes.find(it => it.name === old.name);
      if (successor) fields.push(...(await this.#renamedFields(old, successor)));
    }
    return {
      tables: [...this.#tables].map(([gone, added]) => ({ from: tableNameOf(gone), to: tableNameOf(added) })),
      columns,
      classes: [...classes].map(([gone, added]) => ({ from: gone.name, to: added.name })),
      fields,
    };
  }

  #successorOf(old: TableName): SnapshotTable | undefined {
    return [...this.#tables].find(([gone]) => isSameTable(gone, old))?.[1] ?? tableIn(this.to, old);
  }

  #renamedTables(): Promise<Map<SnapshotTable, SnapshotTable>> {
    const { from, to } = this;
    // A table whose classes are all in both models comes or goes because their hierarchy is mapped otherwise.
    const isRemapped = (table: TableName, own: Snapshot, other: Snapshot): boolean => {
      const held = own.classes.filter(it => it.tables.some(part => isSameTable(part.table, table)));
      return held.length > 0 && held.every(({ name }) => other.classes.some(it => it.name === name));
    };
    return settleRenames<SnapshotTable>(this.ask, {
      kind: 'table',
      ...pairTables(from.tables, to.tables),
      namesOf: table => [tableLabel(table), table.name, table.owner ?? table.name],
      isKnown: (gone, added) => gone.owner === added.owner || differInCase(tableLabel(gone), tableLabel(added)),
      isPossible: (gone, added) => !isRemapped(gone, from, to) || !isRemapped(added, to, from),
    });
  }

  async #renamedColumns(old: SnapshotTable, table: SnapshotTable): Promise<Renames['columns']> {
    const byName = pairColumns(old, table);
    const withData = (columns: readonly Column[]): string[] => columns.filter(it => !it.computed).map(it => it.name);
    const oldFieldsOf = (column: string): string[] => fieldsOf(this.from, old, column);
    const newFieldsOf = (column: string): string[] => fieldsOf(this.to, table, column);
    const isMoved = (fields: string[], others: Set<string>): boolean =>
      fields.length > 0 && fields.every(it => others.has(it));
    const renameOf = (gone: string, added: string): string | undefined => {
      const [[oldField], [newField]] = [oldFieldsOf(gone), newFieldsOf(added)];
      const owner = this.to.classes.find(it => newField?.startsWith(`${it.name}.`));
      return owner && oldField && fieldRename(owner, withoutClass(oldField), withoutClass(newField));
    };

    const pairs = await settleRenames<string>(this.ask, {
      kind: 'column',
      removed: withData(byName.removed),
      added: withData(byName.added),
      namesOf(column, isGone) {
        const fields = isGone ? oldFieldsOf(column) : newFieldsOf(column);
        const qualified = [tableLabel(table), table.name, tableLabel(old), old.name].map(it => `${it}.${column}`);
        return [...(isGone ? [] : [column]), ...qualified, ...fields, column, ...fields.map(withoutClass)];
      },
      isKnown: (gone, added) =>
        differInCase(gone, added) ||
        oldFieldsOf(gone).some(it => newFieldsOf(added).includes(it)) ||
        this.#settled.has(renameOf(gone, added) ?? ''),
      isPossible: (gone, added) =>
        !isMoved(oldFieldsOf(gone), this.#newFields) && !isMoved(newFieldsOf(added), this.#oldFields),
    });
    for (const rename of [...pairs].flatMap(([gone, added]) => renameOf(gone, added) ?? [])) this.#settled.add(rename);
    return [...pairs].map(([gone, added]) => ({ table: tableNameOf(table), from: gone, to: added }));
  }

  /** A class's name matters to the database only as the value of a discriminator. */
  #renamedClasses(): Promise<Map<ClassMapping, ClassMapping>> {
    const sharesTable = (gone: ClassMapping, added: ClassMapping): boolean =>
      this.#successorOf(gone.tables.at(-1)!.table) === tableIn(this.to, added.tables.at(-1)!.table);
    return settleRenames<ClassMapping>(this.ask, {
      kind: 'class',
      ...pairByKey(this.from.classes, this.to.classes, it => it.name),
      namesOf: it => [it.name],
      isKnown: (gone, added) =>
        sharesTable(gone, added) &&
        (areEqual(gone.discriminator?.value, added.discriminator?.value) ||
          [...this.#tables].some(([left, right]) => left.owner === gone.name && right.owner === added.name)),
      isPossible: (gone, added) => sharesTable(gone, added) || (gone.root !== undefined && gone.root === added.root),
    });
  }

  /** While a class keeps its tables, the renames of their columns say all that there is to say. */
  async #renamedFields(old: ClassMapping, successor: ClassMapping): Promise<Renames['fields']> {
    const tables = old.tables.map(it => this.#successorOf(it.table));
    const stays = successor.tables.every((it, at) => tables[at] === tableIn(this.to, it.table));
    if (stays && tables.length === successor.tables.length) return [];
    const columnIn = (mapping: ClassMapping, field: string): string => partWithField(mapping, field)!.fields[field];
    const only = (snapshot: Snapshot, own: ClassMapping, other: ClassMapping): string[] =>
      fieldNamesOf(own).filter(field => {
        const column = findColumn(tableIn(snapshot, partWithField(own, field)!.table), columnIn(own, field));
        return !partWithField(other, field) && !column?.computed && column?.name !== own.discriminator?.column;
      });

    const pairs = await settleRenames<string>(this.ask, {
      kind: 'field',
      removed: only(this.from, old, successor),
      added: only(this.to, successor, old),
      namesOf: (field, isGone) => [
        ...(isGone ? [] : [field]),
        `${successor.name}.${field}`,
        `${old.name}.${field}`,
        field,
      ],
      isKnown: (gone, added) =>
        columnIn(old, gone) === columnIn(successor, added) || this.#settled.has(fieldRename(successor, gone, added)),
    });
    for (const [gone, added] of pairs) this.#settled.add(fieldRename(successor, gone, added));
    return [...pairs].map(([gone, added]) => ({ owner: successor.name, from: gone, to: added }));
  }
}

const fieldRename = ({ root, name }: ClassMapping, from: string, to: string): string => `${root ?? name}.${from}=${to}`;

/** Settles which tables, columns and classes were renamed. What the model does not tell is asked, and never guessed. */
export function findRenames(from: Snapshot, to: Snapshot, ask: AskRename): Promise<Renames> {
  return new RenameFinder(from, to, ask).find();
}

/** The same renames, the other way round. */
export function reversed({ tables, columns, classes, fields }: Renames): Renames {
  const oldTable = (table: TableName): TableName => tables.find(it => isSameTable(it.to, table))?.from ?? table;
  const oldClass = (name: string): string => classes.find(it => it.to === name)?.from ?? name;
  return {
    tables: tables.map(({ from, to }) => ({ from: to, to: from })),
    columns: columns.map(({ table, from, to }) => ({ table: oldTable(table), from: to, to: from })),
    classes: classes.map(({ from, to }) => ({ from: to, to: from })),
    fields: fields.map(({ owner, from, to }) => ({ owner: oldClass(owner), from: to, to: from })),
  };
}
