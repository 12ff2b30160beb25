import type { ColumnChange, Move, Operation } from '../../schema/migrations/operations.js';
import { SchemaState } from '../../schema/migrations/schema-state.js';
import { areEqual, canonicalJsonOf } from '../../schema/migrations/values.js';
import type { RowValues } from '../../schema/seed-rows.js';
import { findColumn, isSameTable, tableId, tableNameOf } from '../../schema/tables.js';
import type { TableName } from '../../sql/nodes.js';
import type { StoreType } from '../../sql/store-type.js';
import type { ClassMapping, Snapshot } from './snapshot.js';

/** A value as it is once its column has another type, for the simple kinds that keys have. */
function converted(value: unknown, { kind }: StoreType): unknown {
  if (value === undefined || typeof value === 'object') return value;
  const text = String(value);
  if (kind === 'text' || kind === 'decimal') return text;
  if (kind === 'long' && /^-?\d+$/.test(text)) return BigInt(text);
  return (kind === 'int' || kind === 'double') && !Number.isNaN(Number(text)) ? Number(text) : value;
}

export const keyOf = (row: RowValues, columns: readonly string[]): string =>
  canonicalJsonOf(columns.map(name => row[name] ?? null));

/** This runs for every row and every step, so it compares simple values directly. */
function matches(row: RowValues, values: RowValues): boolean {
  for (const name in values) {
    const [has, wanted] = [row[name] ?? null, values[name]];
    if (has !== wanted && !(typeof has === 'object' && areEqual(has, wanted))) return false;
  }
  return true;
}

const renamedKey = (values: RowValues, from: string, to: string | undefined): RowValues =>
  Object.fromEntries(
    Object.entries(values).flatMap(([name, it]) => (name !== from ? [[name, it]] : to ? [[to, it]] : [])),
  );

/** A snapshot as operations change it: its tables, its seed rows, and where its classes are kept. */
export class WorkingCopy {
  readonly state: SchemaState;
  readonly #seeds: Map<string, readonly RowValues[]>;
  #classes: readonly ClassMapping[];

  constructor({ tables, seeds, classes }: Snapshot) {
    this.state = new SchemaState(tables);
    this.#seeds = new Map(seeds);
    this.#classes = classes;
  }

  get snapshot(): Snapshot {
    return { tables: this.state.tables, seeds: new Map(this.#seeds), classes: this.#classes };
  }

  rowsOf(table: TableName): readonly RowValues[] {
    return this.#seeds.get(tableId(table)) ?? [];
  }

  apply(operation: Operation): void {
    if (operation.kind === 'sql') return operation.effects.forEach(it => this.apply(it));
    this.#applyToRows(operation);
    this.state.apply(operation);
  }

  #applyToRows(operation: Operation): void {
    switch (operation.kind) {
      case 'dropTable':
        return void this.#seeds.delete(tableId(operation.table));
      case 'renameTable':
        return this.#renameTable(operation.table, operation.to);
      case 'renameColumn':
        return this.#renameColumn(operation.table, operation.name, operation.to);
      case 'dropColumn':
        return this.#change(operation.table, rows => rows.map(row => renamedKey(row, operation.name, undefined)));
      case 'addColumn':
      case 'alterColumn':
        return this.#fill(operation.table, operation);
      case 'insertData':
        return this.#change(operation.table, rows => [...rows, ...operation.rows]);
      case 'updateData':
        return this.#change(operation.table, rows =>
          rows.map(row => (matches(row, operation.key) ? { ...row, ...operation.values } : row)),
        );
      case 'deleteData':
        return this.#change(operation.table, rows =>
          rows.filter(row => !operation.keys.some(key => matches(row, key))),
        );
      case 'moveRows':
        return this.#move(operation);
      default:
    }
  }

  #change(table: TableName, change: (rows: readonly RowValues[]) => RowValues[]): void {
    this.#seeds.set(tableId(table), change(this.rowsOf(table)));
  }

  /** A value that only the database knows is left undefined. */
  #fill(table: TableName, { column, fill, fillSql }: ColumnChange): void {
    const isNew = !findColumn(this.state.table(table), column.name);
    const isUnknown = (fillSql ?? column.defaultSql) !== undefined || column.isIdentity || column.computed;
    const value = fill ?? (isNew ? column.defaultValue : undefined) ?? (isUnknown ? undefined : null);
    const changed = (old: unknown): unknown => (isNew || old === null ? value : converted(old, column.type));
    this.#change(table, rows => rows.map(row => ({ ...row, [column.name]: changed(row[column.name]) })));
  }

  #renameTable(from: TableName, to: TableName): void {
    this.#change(to, () => [...this.rowsOf(from)]);
    this.#seeds.delete(tableId(from));
    this.#classes = this.#classes.map(it => ({
      ...it,
      tables: it.tables.map(part => (isSameTable(part.table, from) ? { ...part, table: tableNameOf(to) } : part)),
    }));
  }

  #renameColumn(table: TableName, from: string, to: string): void {
    this.#change(table, rows => rows.map(row => renamedKey(row, from, to)));
    const renamed = (column: string): string => (column === from ? to : column);
    this.#classes = this.#classes.map(({ tables, discriminator, ...rest }) => ({
      ...rest,
      tables: tables.map(part => {
        const fields = Object.entries(part.fields).map(([field, column]) => [field, renamed(column)]);
        return isSameTable(part.table, table) ? { ...part, fields: Object.fromEntries(fields) } : part;
      }),
      discriminator:
        discriminator && isSameTable(tables[0].table, table)
          ? { ...discriminator, column: renamed(discriminator.column) }
          : discriminator,
    }));
  }

  #move({ key, from, where, notIn, to, deleteFrom }: Move): void {
    const keyValuesOf = (row: RowValues): RowValues => Object.fromEntries(key.map(it => [it, row[it]]));
    const partOf = (table: TableName, row: RowValues): RowValues | undefined => {
      const wanted = keyValuesOf(row);
      return this.rowsOf(table).find(it => matches(it, wanted));
    };
    const moved = this.rowsOf(from.at(-1)!).filter(row => matches(row, where) && !notIn.some(it => partOf(it, row)));
    for (const row of moved) {
      for (const { table, columns, values } of to) {
        const copied = Object.entries(columns).map(([name, [sourceTable, column]]) => [
          name,
          partOf(sourceTable, row)?.[column],
        ]);
        const old = partOf(table, row);
        const changed = {
          ...(old ?? keyValuesOf(row)),
          ...Object.fromEntries(copied),
          ...values,
        };
        this.#change(table, rows => [...rows.filter(it => it !== old), changed]);
      }
      for (const table of deleteFrom) {
        const part = partOf(table, row);
        this.#change(table, rows => rows.filter(it => it !== part));
      }
    }
  }
}
