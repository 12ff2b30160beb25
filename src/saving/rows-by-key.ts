import type { EntityType, Property } from '../model/metadata.js';
import type { Home } from '../model/storage/cascades.js';
import { keyFromValues, keyIn } from '../model/storage/keys.js';
import { storageOf } from '../model/storage/storage.js';
import { restoreValue, writeValue } from '../model/values/codec.js';
import { allEqual, and, column, inForm, or, parameter, TRUE } from '../sql/build.js';
import type { Dialect } from '../sql/dialect.js';
import type { Row } from '../sql/driver.js';
import type { Delete, Expression, Select, TableName, Update } from '../sql/nodes.js';
import { printSql } from '../sql/printer.js';
import type { Change } from './change.js';
import { readCell } from './returned-values.js';
import { chunksOf } from './stored-rows.js';
import type { Run } from './without-returning.js';

/** Field values, one for each property of a key. */
export type Values = readonly unknown[];

const ALIAS = 't';
const ROWS_AT_ONCE = 200;

/** Reads and changes stored rows that have no entries. */
export class RowsByKey {
  readonly #dialect: Dialect;
  readonly #run: Run;

  constructor(dialect: Dialect, run: Run) {
    this.#dialect = dialect;
    this.#run = run;
  }

  /** Those among changes of one type whose keys are of stored rows, of that class or one below it. */
  async existing(changes: readonly Change[]): Promise<Change[]> {
    const { type } = changes[0].shape;
    const { key, tables } = storageOf(type);
    const found = await this.select({ type, table: tables.at(-1)!.table }, key, key, changes.map(storedKeyOf));
    const keys = new Set(found.map(values => keyFromValues(key, values)));
    return changes.filter(change => keys.has(keyIn(key, change.original!)));
  }

  /** Changes those among the rows with these keys that are of the class. */
  async update(
    { type, table }: Home,
    values: ReadonlyMap<Property, Expression>,
    keys: readonly Values[],
  ): Promise<void> {
    const assignments = [...values].map(([property, value]) => ({ column: property.columnName, value }));
    await this.#forRows(storageOf(type).key, keys, where => ({
      kind: 'update',
      table,
      alias: ALIAS,
      assignments,
      where: and(where, isOfClass(type)),
    }));
  }

  async delete(table: TableName, key: readonly Property[], keys: readonly Values[]): Promise<void> {
    await this.#forRows(key, keys, where => ({ kind: 'delete', table, alias: ALIAS, where }));
  }

  /**
   * Reads `wanted` of the rows of a class that have any of the `values` in `by`. Unlike that of `readRows`, its lock also
   * keeps new dependents from being given to them.
   */
  async select(
    { type, table }: Home,
    wanted: readonly Property[],
    by: readonly Property[],
    values: readonly Values[],
  ): Promise<Values[]> {
    const rows = await this.#forRows(by, values, where => ({
      kind: 'select',
      columns: wanted.map(it => ({ expression: inForm('selected', column(ALIAS, it.columnName), it.storeType) })),
      from: { kind: 'table', table, alias: ALIAS },
      where: and(where, isOfClass(type)),
      lock: { of: ALIAS, skipLocked: false, noWait: false },
    }));
    return rows.map(row => wanted.map((property, index) => readCell(property, row[index])));
  }

  async #forRows(
    by: readonly Property[],
    values: readonly Values[],
    statementFor: (where: Expression) => Select | Update | Delete,
  ): Promise<Row[]> {
    const results: (readonly Row[])[] = [];
    for (const chunk of chunksOf(values, ROWS_AT_ONCE)) {
      const { text, parameters } = printSql(statementFor(hasAnyOf(by, chunk)), this.#dialect);
      const bound = parameters.map(it => it.read([]));
      const { rows } = await this.#run(text, bound, false);
      results.push(rows);
    }
    return results.flat();
  }
}

export const storedKeyOf = ({ entry, original }: Change): Values =>
  storageOf(entry.type).key.map(({ codec, index }) => restoreValue(codec, original![index], null));

/** A column of the row that `update` is changing. */
export const storedValue = (property: Property): Expression => column(ALIAS, property.columnName);

function isOfClass(type: EntityType): Expression {
  const { classCheck } = storageOf(type);
  return classCheck
    ? hasAnyOf(
        [classCheck],
        type.concreteTypes.map(it => [it.discriminatorValue]),
      )
    : TRUE;
}

function hasAnyOf(properties: readonly Property[], rows: readonly Values[]): Expression {
  const columns = properties.map(it => column(ALIAS, it.columnName));
  const parametersOf = (values: Values): Expression[] =>
    properties.map((it, index) => parameter(() => writeValue(it.codec, values[index], it.label)));
  return or(...rows.map(values => allEqual(columns, parametersOf(values))));
}
