// What a model was when a migration was added. The next migration is the difference from it.
import { unknownFormat } from '../../errors/migration-errors.js';
import { DefinitionReader } from '../../schema/migrations/definition-reader.js';
import type { TableDefinition, TableReference } from '../../schema/migrations/migration.js';
import { encode, revive } from '../../schema/migrations/values.js';
import type { RowValues } from '../../schema/seed-rows.js';
import { isSameTable, type Table, tableId } from '../../schema/tables.js';
import type { TableName } from '../../sql/nodes.js';
import { tableDefinition, tableReference, unlessEmpty } from './definition-writer.js';
import { printJson } from './print-value.js';

/** The version of the format that this release writes. It reads this one and all earlier ones. */
const SNAPSHOT_FORMAT = 1;

export interface SnapshotTable extends Table {
  /** The class that it is named for. */
  readonly owner?: string;
  /** By column: what a new object holds there, which existing rows get when the column is added. */
  readonly initialValues?: RowValues;
  /** By column, for an enum or the like that a conversion stores otherwise: each value, with what is stored for it. */
  readonly enums?: Readonly<Record<string, readonly (readonly [unknown, unknown])[]>>;
}

/** The part of a class that one table holds: the column of each of its fields there. */
export interface ClassPart {
  readonly table: TableName;
  readonly fields: Readonly<Record<string, string>>;
}

/** Where the rows of exactly one class are kept. */
export interface ClassMapping {
  readonly name: string;
  /** The class at the top of its hierarchy, if it is in one. */
  readonly root?: string;
  /** The root's first. */
  readonly tables: readonly ClassPart[];
  readonly discriminator?: { readonly column: string; readonly value: unknown };
  /**
   * The required fields whose columns allow NULL, each with what existing rows get. In an optional owned object, one
   * is required only while any of `witnesses`, which are fields too, has a value.
   */
  readonly required?: readonly {
    readonly field: string;
    readonly value: unknown;
    readonly witnesses?: readonly string[];
  }[];
}

export interface Snapshot {
  readonly tables: readonly SnapshotTable[];
  /** By `tableId`. */
  readonly seeds: ReadonlyMap<string, readonly RowValues[]>;
  /** Base classes come before those that derive from them. */
  readonly classes: readonly ClassMapping[];
}

export const EMPTY_SNAPSHOT: Snapshot = { tables: [], seeds: new Map(), classes: [] };

export const tableIn = ({ tables }: Snapshot, name: TableName): SnapshotTable | undefined =>
  tables.find(it => isSameTable(it, name));

export const partWithField = ({ tables }: ClassMapping, field: string): ClassPart | undefined =>
  tables.find(part => Object.hasOwn(part.fields, field));

interface SnapshotFile {
  readonly format: number;
  /** The migrations that it takes account of. */
  readonly migrations: readonly string[];
  readonly tables: readonly (TableName &
    TableDefinition &
    Pick<SnapshotTable, 'owner' | 'initialValues' | 'enums'> & { readonly seeds?: readonly RowValues[] })[];
  readonly classes: readonly (Omit<ClassMapping, 'tables'> & {
    readonly tables: readonly { readonly table: TableReference; readonly fields: Record<string, string> }[];
  })[];
}

export function printSnapshot({ tables, seeds, classes }: Snapshot, migrations: readonly string[]): string {
  const file: SnapshotFile = {
    format: SNAPSHOT_FORMAT,
    migrations,
    tables: tables.map(table => ({
      name: table.name,
      schema: table.schema,
      owner: table.owner,
      ...tableDefinition(table),
      initialValues: unlessEmpty(table.initialValues ?? {}),
      enums: unlessEmpty(table.enums ?? {}),
      seeds: unlessEmpty(seeds.get(tableId(table)) ?? []),
    })),
    classes: classes.map(it => ({
      ...it,
      tables: it.tables.map(({ table, fields }) => ({ table: tableReference(table), fields })),
    })),
  };
  return `${printJson(encode(file))}\n`;
}

/** `name` is the file's, for the error. */
export function parseSnapshot(text: string, name: string): { snapshot: Snapshot; migrations: readonly string[] } {
  const file = JSON.parse(text.replace(/^\uFEFF/, ''), revive) as SnapshotFile;
  if (!(file.format >= 1 && file.format <= SNAPSHOT_FORMAT)) throw unknownFormat(name, file.format, SNAPSHOT_FORMAT);
  const reader = new DefinitionReader(undefined);
  const seeds = new Map<string, readonly RowValues[]>();
  const tables = file.tables.map(({ name, schema, owner, initialValues, enums, seeds: rows = [], ...definition }) => {
    seeds.set(tableId({ name, schema }), rows);
    return { ...reader.table({ name, schema }, definition), owner, initialValues, enums };
  });
  const snapshot = {
    tables,
    seeds,
    classes: file.classes.map(it => ({
      ...it,
      tables: it.tables.map(({ table, fields }) => ({ table: reader.tableName(table), fields })),
    })),
  };
  return { snapshot, migrations: [...file.migrations] };
}
