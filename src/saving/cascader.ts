import { isKindOf } from '../model/hierarchy.js';
import type { EntityType, ForeignKey, Property } from '../model/metadata.js';
import { homesOf, isLeftToRelata, tablesToDeleteFrom, unfinishedCascades } from '../model/storage/cascades.js';
import { keyFromValues } from '../model/storage/keys.js';
import { storageOf } from '../model/storage/storage.js';
import { restoreValue, writeValue } from '../model/values/codec.js';
import { allEqual, and, column, inForm, NULL, or, parameter } from '../sql/build.js';
import type { Dialect } from '../sql/dialect.js';
import type { Row } from '../sql/driver.js';
import type { Delete, Expression, Select, TableName, Update } from '../sql/nodes.js';
import { printSql } from '../sql/printer.js';
import { getOrAdd } from '../support/get-or-add.js';
import type { Change } from './change.js';
import { readCell } from './returned-values.js';
import type { Run } from './without-returning.js';

/** Field values, one for each property of a key. */
type Values = readonly unknown[];

/** Whether the tracker answers for a stored row, so that a cascade must pass over it. */
export type IsSpared = (type: EntityType, key: unknown) => boolean;

const ALIAS = 't';
const ROWS_AT_ONCE = 200;

/** Carries a deletion on to rows that are not loaded, level by level, where the database would not. */
export class Cascader {
  readonly #dialect: Dialect;
  readonly #run: Run;
  /** By root type. Rows can refer to each other in a ring. */
  readonly #met = new Map<EntityType, Set<unknown>>();

  constructor(dialect: Dialect, run: Run) {
    this.#dialect = dialect;
    this.#run = run;
  }

  /** Does for changes of one type, which are about to be deleted, what ON DELETE will not. */
  async beforeDelete(changes: readonly Change[]): Promise<void> {
    const { type } = changes[0].entry;
    const { key, tables } = storageOf(type);
    // A key may be that of no row, or of a row of another class.
    const found = await this.#select({ type, table: tables.at(-1)!.table }, key, key, changes.map(storedKeyOf));
    await this.#cascade(type, this.#firstMet(type, found), unfinishedCascades(type));
  }

  /** Does to the dependents of a row that stays what its deletion would have done. */
  clear(change: Change, foreignKeys: readonly ForeignKey[], isSpared: IsSpared): Promise<void> {
    const { type } = change.entry;
    const keys = [storedKeyOf(change)];
    this.#firstMet(type, keys);
    return this.#cascade(type, keys, foreignKeys, isSpared);
  }

  /** `isSpared` is given where the principals stay, so that the database will do nothing by itself. */
  async #cascade(
    type: EntityType,
    keys: readonly Values[],
    foreignKeys: readonly ForeignKey[],
    isSpared?: IsSpared,
  ): Promise<void> {
    for (const foreignKey of keys.length > 0 ? foreignKeys : []) {
      const referred = await this.#referredValues(type, keys, foreignKey);
      for (const home of homesOf(foreignKey.declaringType, foreignKey.properties)) {
        const { key } = storageOf(home.type);
        const all = await this.#select(home, key, foreignKey.properties, referred);
        const found = all.filter(values => !isSpared?.(home.type, keyFromValues(key, values)));
        if (foreignKey.deleteBehavior === 'SetNull') {
          const cleared = foreignKey.properties.filter(it => it.isNullable);
          const assignments = cleared.map(it => ({ column: it.columnName, value: NULL }));
          await this.#forRows(key, found, where => ({
            kind: 'update',
            table: home.table,
            alias: ALIAS,
            assignments,
            where,
          }));
          continue;
        }
        const dependents = this.#firstMet(home.type, found);
        await this.#cascade(home.type, dependents, unfinishedCascades(home.type));
        for (const table of isSpared || isLeftToRelata(foreignKey) ? tablesToDeleteFrom(home.type) : [])
          await this.#forRows(key, dependents, where => ({ kind: 'delete', table, alias: ALIAS, where }));
      }
    }
  }

  async #referredValues(
    type: EntityType,
    keys: readonly Values[],
    { principalKey }: ForeignKey,
  ): Promise<readonly Values[]> {
    if (principalKey.isPrimary) return keys;
    const { properties, declaringType } = principalKey;
    const found: Values[][] = [];
    for (const home of homesOf(isKindOf(type, declaringType) ? type : declaringType, properties))
      found.push(await this.#select(home, properties, storageOf(type).key, keys));
    return found.flat();
  }

  #firstMet(type: EntityType, keys: readonly Values[]): Values[] {
    const met = getOrAdd(this.#met, type.rootType, () => new Set());
    return keys.filter(values => met.size < met.add(keyFromValues(storageOf(type).key, values)).size);
  }

  /** Reads and locks `wanted` of the rows of a class that have any of the `values` in `by`. */
  async #select(
    { type, table }: { type: EntityType; table: TableName },
    wanted: readonly Property[],
    by: readonly Property[],
    values: readonly Values[],
  ): Promise<Values[]> {
    const { classCheck } = storageOf(type);
    const classes = classCheck ? type.concreteTypes.map(it => [it.discriminatorValue]) : [];
    const rows = await this.#forRows(by, values, where => ({
      kind: 'select',
      columns: wanted.map(it => ({ expression: inForm('selected', column(ALIAS, it.columnName), it.storeType) })),
      from: { kind: 'table', table, alias: ALIAS },
      where: classCheck ? and(where, hasAnyOf([classCheck], classes)) : where,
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
    for (let start = 0; start < values.length; start += ROWS_AT_ONCE) {
      const where = hasAnyOf(by, values.slice(start, start + ROWS_AT_ONCE));
      const { text, parameters } = printSql(statementFor(where), this.#dialect);
      results.push(
        (
          await this.#run(
            text,
            parameters.map(it => it.read([])),
            false,
          )
        ).rows,
      );
    }
    return results.flat();
  }
}

const storedKeyOf = ({ entry, original }: Change): Values =>
  storageOf(entry.type).key.map(({ codec, index }) => restoreValue(codec, original![index], null));

function hasAnyOf(properties: readonly Property[], rows: readonly Values[]): Expression {
  const columns = properties.map(it => column(ALIAS, it.columnName));
  const parametersOf = (values: Values): Expression[] =>
    properties.map((it, index) => parameter(() => writeValue(it.codec, values[index], it.label)));
  return or(...rows.map(values => allEqual(columns, parametersOf(values))));
}
