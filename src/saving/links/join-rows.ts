// Inserts and deletes the rows of a join table. A pair is a row of which only the two foreign keys are known.
import { construct } from '../../model/construction.js';
import type { EntityType, Navigation, Property } from '../../model/metadata.js';
import { unfinishedCascades } from '../../model/storage/cascades.js';
import { isScoped } from '../../model/storage/scope.js';
import { destructiveCascades, isRowDeleted } from '../../model/storage/soft-deletes.js';
import { storageOf } from '../../model/storage/storage.js';
import { isOfOtherTenant, type Tenants } from '../../model/storage/tenants.js';
import { quoteTable } from '../../sql/dialect.js';
import { writeAllValues } from '../../tracking/entity-values.js';
import { Entry } from '../../tracking/entry.js';
import { Change, deleteChange } from '../change.js';
import { MissingRows, uniqueKeysOf } from '../insert-missing.js';
import { type RowWriter, runsOf } from '../row-writer.js';
import { canBeRevived, reviveLinks } from '../scope/revive-links.js';
import { anyKeySql } from '../statements.js';
import {
  chunksOf,
  compareRows,
  driverValues,
  keyOfRow,
  lockForLatest,
  readRows,
  type RowRequest,
  type RowValues,
  visibilityColumns,
} from '../stored-rows.js';
import { nameViolation } from '../violations.js';

export const joinTypeOf = (navigation: Navigation): EntityType => navigation.foreignKey.declaringType;

export const newJoin = (type: EntityType): Entry =>
  Entry.for(type, type.class ? construct(type.class, type.constructorFields, {}) : {});

/** The columns of both foreign keys, in the same order from either end. */
export const pairColumnsOf = (navigation: Navigation): Property[] =>
  joinTypeOf(navigation).properties.filter(
    it => navigation.foreignKey.properties.includes(it) || navigation.targetForeignKey!.properties.includes(it),
  );

/** A join class with a key of its own can link the same two entities twice. */
export function isPairUnique(navigation: Navigation): boolean {
  const pair = pairColumnsOf(navigation);
  return uniqueKeysOf(joinTypeOf(navigation)).some(({ properties }) => properties.every(it => pair.includes(it)));
}

/** Up to so many rows are deleted one by one, where a statement for several might scan, and lock, the whole table. */
const FEW_ROWS = 32;

/** The links of one navigation. The caller provides the transaction, and has locked their ends. */
export class JoinRows {
  readonly #writer: RowWriter;
  readonly #navigation: Navigation;
  readonly #byPair: RowRequest;
  readonly #latest: RowRequest['lock'];

  /** `readsCommitted` says that the transaction is known to see others' commits without a lock. */
  constructor(writer: RowWriter, navigation: Navigation, readsCommitted: boolean) {
    const type = joinTypeOf(navigation);
    const tables = storageOf(type).tables.map(it => it.table);
    this.#writer = writer;
    this.#latest = readsCommitted ? undefined : lockForLatest(writer);
    this.#navigation = navigation;
    this.#byPair = { type, tables, columns: type.properties, by: pairColumnsOf(navigation) };
  }

  /** Gives how many were new, and the rows of all. */
  async insert(changes: readonly Change[]): Promise<{ count: number; rows: RowValues[] }> {
    if (!isPairUnique(this.#navigation)) return this.#insertUnguarded(changes);
    const writer = this.#writer;
    const { type } = this.#byPair;
    const fresh = canBeRevived(type) ? await reviveLinks(writer, changes) : changes;
    const missing = new MissingRows(writer, this.#byPair);
    const count = changes.length - fresh.length + (await missing.insert(fresh));
    const taken = fresh.filter(change => !this.#isVisible(missing.stored.get(change)!));
    if (taken.length > 0) throw writer.options.conflict(taken.map(change => change.entry));
    for (const run of runsOf(changes)) writer.scope?.noteWritten(run);
    await writer.scope?.finish();
    return { count, rows: changes.map(change => missing.stored.get(change) ?? change.values) };
  }

  /** With no unique key to refuse a second row, only the locks on the ends make it safe to look first. */
  async #insertUnguarded(changes: readonly Change[]): Promise<{ count: number; rows: RowValues[] }> {
    const writer = this.#writer;
    const { by } = this.#byPair;
    const pairs = changes.map(change => change.values);
    const rows = await this.#read(this.#byPair, pairs);
    const stored = new Set(rows.map(row => keyOfRow(by, row)));
    const missing = changes.filter(change => !stored.has(keyOfRow(by, change.values)));
    for (const run of runsOf(missing)) {
      const missed = await writer.write(run[0].shape, run);
      if (missed.length > 0) throw writer.options.conflict(missed.map(change => change.entry));
    }
    await writer.scope?.finish();
    return { count: missing.length, rows: [...rows, ...missing.map(change => change.values)] };
  }

  /** The pairs that are stored for an owner, of which `owner` has the foreign key. */
  pairsOf(owner: RowValues): Promise<RowValues[]> {
    const columns = [...this.#byPair.by, ...visibilityColumns(this.#byPair.type)];
    return this.#read({ ...this.#byPair, columns, by: this.#navigation.foreignKey.properties }, [owner]);
  }

  async #read(request: RowRequest, wanted: readonly RowValues[]): Promise<RowValues[]> {
    const rows = await readRows(this.#writer, { ...request, lock: this.#latest }, wanted);
    return rows.filter(row => this.#isVisible(row));
  }

  #isVisible(row: RowValues): boolean {
    const { type } = this.#byPair;
    return !isRowDeleted(type, row) && !isOfOtherTenant(this.#writer.options.tenants, type, row);
  }

  /** Gives how many rows there were. */
  async delete(pairs: readonly RowValues[]): Promise<number> {
    const { type } = this.#byPair;
    const writer = this.#writer;
    const isPlain = !isScoped(type) && unfinishedCascades(type).length + destructiveCascades(type).length === 0;
    if (isPlain && isPairUnique(this.#navigation)) return this.#deleteBy(this.#byPair.by, pairs);
    // With no index on the pair, a DELETE by it would pass over the rows of other owners, and might wait for them.
    const rows = await this.#read(this.#byPair, pairs);
    if (isPlain) return this.#deleteBy(storageOf(type).key, rows);
    let count = 0;
    for (const run of runsOf(rows.map(row => deleteOf(type, row, writer.options.tenants))))
      count += run.length - (await writer.write(run[0].shape, run)).length;
    await writer.scope?.finish();
    return count;
  }

  async #deleteBy(by: readonly Property[], rows: readonly RowValues[]): Promise<number> {
    const writer = this.#writer;
    const { dialect } = writer.model;
    const { tables } = this.#byPair;
    const size = dialect.writes.locksScannedRows && rows.length <= FEW_ROWS ? 1 : writer.rowsPerStatement(by.length);
    const ordered = rows.toSorted((left, right) => compareRows(by, left, right));
    let count = 0;
    for (const chunk of chunksOf(ordered, size)) {
      const sql = `DELETE FROM ${quoteTable(dialect, tables[0])} WHERE ${anyKeySql(dialect, by, chunk.length)}`;
      try {
        count += (await writer.run(sql, driverValues(by, chunk), chunk.length === 1)).rowCount;
      } catch (error) {
        throw nameViolation(error, writer.model, tables[0]);
      }
    }
    return count;
  }
}

function deleteOf(type: EntityType, row: RowValues, tenants: Tenants): Change {
  const join = newJoin(type);
  writeAllValues(join, property => row[property.index]);
  const change = new Change(join, tenants);
  return deleteChange(change, change.snapshot, { tokens: [], isPermanent: false });
}
