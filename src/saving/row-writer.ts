import { DatabaseError } from '../errors/errors.js';
import type { Model, Property } from '../model/metadata.js';
import { unfinishedCascades } from '../model/storage/cascades.js';
import { hasScopedTypes } from '../model/storage/scope.js';
import { storageOf } from '../model/storage/storage.js';
import type { Tenants } from '../model/storage/tenants.js';
import { readerOf } from '../model/values/codec.js';
import { keySourceOf } from '../schema/model-tables.js';
import type { CommandOptions, DriverTransaction, Result } from '../sql/driver.js';
import type { TableName } from '../sql/nodes.js';
import { getOrAdd } from '../support/get-or-add.js';
import { without } from '../support/without.js';
import type { Entry } from '../tracking/entry.js';
import { Cascader } from './cascader.js';
import type { Change } from './change.js';
import { matchReturned, parametersOf, takeReturned } from './returned-values.js';
import { RowsByKey } from './rows-by-key.js';
import { ScopeKeeper } from './scope/scope-keeper.js';
import { changeSql, columnsOf, type InsertOptions, insertSql } from './statements.js';
import { keepUpdateTimes } from './unchanged-rows.js';
import { describeViolation } from './violations.js';
import { WriterWithoutReturning } from './without-returning.js';
import { shapeForDerived, type TableWrite, type WriteShape } from './write-shape.js';

export type WriteTarget = Pick<DriverTransaction, 'run' | 'runEach' | 'copy'>;

/** Makes the error for rows that were changed or deleted by someone else. */
export type ConflictFactory = (entries: readonly Entry[]) => Error;

export interface WriteOptions extends CommandOptions {
  readonly conflict: ConflictFactory;
  readonly tenants: Tenants;
  /** Is told when keys were given that their sequence cannot be moved past, and of the statement that found that out. */
  readonly onSequenceBehind: (key: Property, sql: string) => void;
}

/** Splits changes into runs of neighbours with one shape. Gathering them from further apart would upset the lock order. */
export function runsOf(changes: readonly Change[]): Change[][] {
  const runs: Change[][] = [];
  for (const change of changes) {
    const run = runs.at(-1);
    if (run?.[0].shape === change.shape) run.push(change);
    else runs.push([change]);
  }
  return runs;
}

/** A row that such a delete misses is a conflict, which says more than that it still has dependents. */
const isChecked = ({ shape }: Change): boolean =>
  shape.tables.some(table => table.match.some(it => it.isConcurrencyToken && !it.isKey));

/** Writes changes to the database in as few statements as its limits allow. */
export class RowWriter {
  readonly model: Model;
  readonly #target: WriteTarget;
  readonly options: WriteOptions;
  /** Set where the database has no RETURNING. */
  readonly withoutReturning: WriterWithoutReturning | undefined;
  /** Set where the model has tenants or soft deletes. Whoever makes the writer must call its `finish`. */
  readonly scope: ScopeKeeper | undefined;

  constructor(model: Model, target: WriteTarget, options: WriteOptions) {
    this.model = model;
    this.#target = target;
    this.options = options;
    if (hasScopedTypes(model)) this.scope = new ScopeKeeper(this);
    if (!model.dialect.writes.hasReturning)
      this.withoutReturning = new WriterWithoutReturning(model, (...args) => this.run(...args));
  }

  run(sql: string, parameters: readonly unknown[], isReusable = true): Promise<Result> {
    return this.#target.run({
      sql,
      parameters,
      isReusable,
      signal: this.options.signal,
      timeout: this.options.timeout,
    });
  }

  /** Writes changes that all have `shape`. Gives those whose rows were not found as expected. */
  write(shape: WriteShape, changes: readonly Change[]): Promise<Change[]> {
    const { kind, type } = shape;
    const mayBeElsewhere = kind !== 'insert' && type.mappingStrategy === 'TPC' && type.derivedTypes.length > 0;
    return mayBeElsewhere ? this.#writeInAnyTable(shape, changes) : this.#writeInScope(shape, changes);
  }

  /** An object of a base class stands for a row of any class below it, and each of those has a table of its own. */
  async #writeInAnyTable(shape: WriteShape, changes: readonly Change[]): Promise<Change[]> {
    let missed = await this.#writeInScope(shape, changes);
    for (const derived of without(shape.type.concreteTypes, [shape.type])) {
      if (missed.length === 0) break;
      const elsewhere = shapeForDerived(shape, derived);
      const whole = missed.filter(change => change.shape === shape);
      for (const change of whole) change.shape = elsewhere;
      missed = await this.#writeInScope(elsewhere, missed);
      for (const change of whole) change.shape = shape;
    }
    return missed;
  }

  #writeInScope(shape: WriteShape, changes: readonly Change[]): Promise<Change[]> {
    return this.scope ? this.scope.write(shape, changes) : this.writeRows(shape, changes);
  }

  /** As `write`, with no regard for what tenants and soft deletes ask of other rows. */
  async writeRows(shape: WriteShape, given: readonly Change[]): Promise<Change[]> {
    let changes = given;
    const hasTimes = shape.kind === 'update' && storageOf(shape.type).updateTimes.length > 0;
    const blind = hasTimes ? changes.filter(change => change.mayChangeNothing && change.shape === shape) : [];
    if (blind.length > 0) await keepUpdateTimes(this, blind);
    const cascader = shape.kind === 'delete' && unfinishedCascades(shape.type).length > 0 && new Cascader(this.rows);
    if (cascader) await cascader.beforeDelete(changes);
    const mayBeOfOtherClass = shape.kind === 'update' && shape.type.tables.length > 1;
    const missed = mayBeOfOtherClass ? await this.#ofOtherClasses(shape, changes) : [];
    if (missed.length > 0) return missed;
    for (const write of shape.tables) {
      // An insert splits its rows once it has their keys, and some databases change one row at a time.
      const isSplitLater = !this.withoutReturning && (shape.kind === 'insert' || !this.model.dialect.writes.changeRows);
      const size = isSplitLater
        ? MAX_ROWS_AT_ONCE
        : this.rowsPerStatement(write.written.length + write.match.length + 1);
      for (const batch of this.batches(changes, size)) {
        try {
          await (shape.kind === 'insert'
            ? this.#insert(shape, write, batch, missed)
            : this.#change(write, batch, missed));
        } catch (error) {
          throw await this.explain(error, batch, write.table);
        }
      }
      if (missed.length > 0 && shape.kind !== 'delete') return missed;
      // A bulk delete passes over the rows that are missing, and must still finish the others.
      if (missed.length > 0) changes = without(changes, missed);
      if (shape.kind === 'insert') await this.skipUsedKeys(write, changes);
    }
    if (cascader && !missed.some(isChecked)) await cascader.afterDelete();
    return missed;
  }

  get rows(): RowsByKey {
    return new RowsByKey(this.model.dialect, (...args) => this.run(...args));
  }

  /** An update of base tables alone cannot tell a row's class. It is known only of an entity that was loaded. */
  async #ofOtherClasses({ type, tables }: WriteShape, changes: readonly Change[]): Promise<Change[]> {
    if (tables.length === 0 || tables.at(-1)!.table === type.table) return [];
    const unsure = changes.filter(change => change.row || change.entry.extras?.isAttached);
    const existing = new Set(unsure.length > 0 ? await this.rows.existing(unsure) : []);
    return unsure.filter(change => !existing.has(change));
  }

  /** The error of a statement for these changes, with what the model and the database can add to it. */
  explain(error: unknown, changes: readonly Change[], table: TableName): Promise<unknown> {
    return describeViolation(error, this.model, changes, this.#target, table);
  }

  /** Splits changes into batches of at most `size`, each with no more bytes than a statement should carry. */
  *batches(changes: readonly Change[], size: number): Generator<readonly Change[]> {
    const { maxBytesPerStatement } = this.model.dialect.writes;
    for (let start = 0, end = 0; start < changes.length; start = end) {
      end = Math.min(start + size, changes.length);
      for (let index = start, bytes = 0; maxBytesPerStatement && index < end; index++) {
        bytes += mostBytesIn(changes[index]);
        if (bytes > maxBytesPerStatement) end = Math.max(index, start + 1);
      }
      yield end - start === changes.length ? changes : changes.slice(start, end);
    }
  }

  rowsPerStatement(parametersPerRow: number): number {
    const { writes, maxParameters } = this.model.dialect;
    return Math.max(1, Math.min(writes.maxRowsPerStatement, Math.floor(maxParameters / parametersPerRow)));
  }

  /** After rows were given keys of their own, keys generated later must not run into them. */
  async skipUsedKeys({ table, written }: TableWrite, changes: readonly Change[]): Promise<void> {
    const { dialect } = this.model;
    const identity = dialect.writes.skipKeys && written.find(property => property.generator === 'identity');
    if (!identity || table !== changes[0].entry.type.tables[0].table) return;
    const { keyCheck } = dialect.writes;
    const source = keySourceOf(this.model, identity, table);
    const sql = dialect.writes.skipKeys!(source, keyCheck?.highest ?? dialect.placeholder(0));
    if (!sql) return;
    const highest = changes
      .map(change => BigInt(change.parameters[identity.index] as string))
      .reduce((a, b) => (a > b ? a : b));
    if (!keyCheck) return void (await this.run(sql, [String(highest)]));

    const check = keyCheck.sql(source, dialect.placeholder(0));
    const [behind] = (await this.run(check, [String(highest)])).rows;
    if (behind?.[0]) await this.run(sql, [], false);
    else if (behind) this.options.onSequenceBehind(identity, check);
  }

  async #change(write: TableWrite, changes: readonly Change[], missed: Change[]): Promise<void> {
    const { dialect } = this.model;
    const compared =
      write.nullTokens.length > 0 ? write.match.filter(it => !write.nullTokens.includes(it)) : write.match;
    if (changes.length > 1 && this.withoutReturning) {
      const outcome = await this.withoutReturning.change(write, changes);
      if (outcome.rowCount > changes.length - outcome.missed.length) throw notUnique(changes[0]);
      missed.push(...outcome.missed);
    } else if (changes.length > 1 && dialect.writes.changeRows) {
      const { rows } = await this.#changeTogether(write, compared, changes);
      const found = new Set(rows.map(row => row[0]));
      if (found.size < rows.length) throw notUnique(changes[0]);
      if (write.returned.length > 0)
        for (const row of rows) takeReturned(changes[row[0] as number], write.returned, row, 1);
      if (found.size < changes.length) missed.push(...changes.filter((_, position) => !found.has(position)));
    } else {
      const counts = await this.#changeEach(write, compared, changes);
      if (counts.some(count => count > 1)) throw notUnique(changes[0]);
      if (counts.includes(0)) missed.push(...changes.filter((_, position) => counts[position] === 0));
    }
  }

  #changeTogether(write: TableWrite, compared: readonly Property[], changes: readonly Change[]): Promise<Result> {
    const { dialect } = this.model;
    const types = [...write.written, ...compared].map(property => property.storeType);
    const canList =
      changes.length > FEW_ROWS &&
      types.every(type => dialect.writes.canList?.(type)) &&
      changes.reduce((bytes, change) => bytes + mostBytesIn(change), 0) <= MOST_BYTES_IN_LISTS;
    if (!canList) {
      const sql = this.#sqlFor(write, changes.length, () => changeSql(dialect, write, changes.length));
      return this.run(sql, parametersOf(changes, write.written, compared), this.#isUsualCount(changes.length));
    }
    const rows = changes.map(change => parametersOf([change], write.written, compared));
    const sql = getOrAdd(write.statements, 'listed', () => changeSql(dialect, write, 'listed'));
    return this.run(
      sql,
      types.map((_, index) => dialect.packList(rows, types, index)),
    );
  }

  /** A statement for each row. Gives their row counts. */
  async #changeEach(write: TableWrite, compared: readonly Property[], changes: readonly Change[]): Promise<number[]> {
    const sql = this.#sqlFor(write, 1, () => changeSql(this.model.dialect, write, 1));
    const parameters = changes.map(change => parametersOf([change], write.written, compared));
    if (this.#target.runEach && changes.length > 1 && write.returned.length === 0)
      return this.#target.runEach({ sql, parameters, isReusable: true, signal: this.options.signal });
    const counts: number[] = [];
    for (const [position, change] of changes.entries()) {
      const { rows, rowCount } = await this.run(sql, parameters[position]);
      counts.push(rowCount);
      if (rowCount !== 1) continue;
      if (!this.withoutReturning) takeReturned(change, write.returned, rows[0], 0);
      else await this.withoutReturning.readBack(write.table, [change], keyOf(change), write.returned, 'expected');
    }
    return counts;
  }

  /** Statements for a few rows, or for as many as there can be, come again; those for other numbers would crowd them out. */
  #isUsualCount(rowCount: number): boolean {
    return rowCount <= FEW_ROWS || rowCount === this.model.dialect.writes.maxRowsPerStatement;
  }

  #sqlFor(write: TableWrite, rowCount: number, make: () => string): string {
    return this.#isUsualCount(rowCount) ? getOrAdd(write.statements, rowCount, make) : make();
  }

  async #insert(shape: WriteShape, write: TableWrite, changes: readonly Change[], missed: Change[]): Promise<void> {
    const { dialect } = this.model;
    const key = shape.type.primaryKey!.properties;
    const onConflict = shape.mayExist ? dialect.writes.onConflict(columnsOf(dialect, key), []) : undefined;
    if (this.withoutReturning) return this.withoutReturning.insert(write, changes, onConflict);
    const insertEach = async (some: readonly Change[]): Promise<void> => {
      const sql = this.#sqlFor(write, 1, () => insertSql(this.model, write, 1, { onConflict }));
      for (const change of some) {
        const { rows, rowCount } = await this.run(sql, parametersOf([change], write.written));
        if (rowCount > 0) takeReturned(change, write.returned, rows[0], 0);
        else if (!shape.mayExist) missed.push(change);
      }
    };

    // Rows can share an INSERT only if their keys are known beforehand: the order of RETURNING is not promised.
    const unknown = key.find(property => !write.written.includes(property));
    if (changes.length === 1 || (unknown && unknown.generator !== 'identity')) return insertEach(changes);
    if (!unknown) return this.#insertTogether(write, changes, { onConflict }, missed);

    const rest = dialect.writes.continueKeys ? changes.slice(1) : changes;
    if (rest !== changes) await insertEach([changes[0]]);
    const keys = rest.length > 1 ? await this.takeKeys(unknown, write.table, rest.length) : undefined;
    if (!keys) return insertEach(rest);
    rest.forEach((change, position) => change.generate(unknown, keys[position]));
    return this.#insertTogether(withKey(write, unknown), rest, { onConflict, hasReservedKeys: true }, missed);
  }

  /** Keys for rows that are about to be inserted. Undefined if the database will give them only to the rows themselves. */
  async takeKeys(identity: Property, table: TableName, count: number): Promise<unknown[] | undefined> {
    const { writes, placeholder } = this.model.dialect;
    const source = keySourceOf(this.model, identity, table);
    const { rows } = await (writes.continueKeys
      ? this.run(writes.continueKeys(source), [])
      : this.run(writes.reserveKeys!(source, placeholder(0)), [count]));
    if (rows[0][0] === null) return undefined;
    const read = readerOf(identity.codec, identity.label);
    const keys: unknown[] = [];
    for (let position = 0; position < count; position++)
      keys.push(read(writes.continueKeys ? (rows[0][0] as number) + position : rows[position][0]));
    return keys;
  }

  async #insertTogether(
    write: TableWrite,
    changes: readonly Change[],
    options: InsertOptions,
    missed: Change[],
  ): Promise<void> {
    const { table, written, returned } = write;
    const mayExist = options.onConflict !== undefined;
    if (this.#target.copy && changes.length >= FEWEST_ROWS_TO_COPY && returned.length === 0 && !mayExist) {
      const columns = written.map(property => property.columnName);
      const rows = changes.map(change => written.map(property => change.parameters[property.index]));
      const { signal, timeout } = this.options;
      if (await this.#target.copy(table, columns, rows, { signal, timeout, hasReservedKeys: options.hasReservedKeys }))
        return;
    }
    // Reserved keys come back too, in case a trigger put others in their place.
    const isChecked = options.hasReservedKeys && !this.model.dialect.writes.continueKeys;
    const matchedBy = returned.length > 0 || isChecked ? keyOf(changes[0]) : [];
    const statement = { table, written, returned: [...matchedBy, ...returned] };
    for (const batch of this.batches(changes, this.rowsPerStatement(written.length))) {
      const make = (): string => insertSql(this.model, statement, batch.length, options);
      // The text that is kept for one row returns no key to match by.
      const sql = batch.length > 1 ? this.#sqlFor(write, batch.length, make) : make();
      const { rows, rowCount } = await this.run(sql, parametersOf(batch, written), this.#isUsualCount(batch.length));
      if (rowCount < batch.length && !mayExist) missed.push(...batch);
      else if (matchedBy.length > 0) matchReturned(batch, matchedBy, returned, rows);
    }
  }
}

const FEW_ROWS = 8;
/** With fewer, the round trips of the faster path cost more than it saves. */
const FEWEST_ROWS_TO_COPY = 300;
/** A list is one string, and a copy of all its values. */
const MOST_BYTES_IN_LISTS = 16_000_000;
const MAX_ROWS_AT_ONCE = 10_000;

const keyOf = (change: Change): readonly Property[] => change.entry.type.primaryKey!.properties;

const writesWithKeys = new WeakMap<TableWrite, TableWrite>();

/** The same insert, for rows that have been given their generated key. */
export const withKey = (write: TableWrite, identity: Property): TableWrite =>
  getOrAdd(writesWithKeys, write, () => ({
    ...write,
    written: [identity, ...write.written],
    returned: write.returned.filter(property => property !== identity),
    statements: new Map(),
  }));

function mostBytesIn({ parameters }: Change): number {
  let bytes = 0;
  for (const value of parameters) {
    bytes += typeof value === 'string' ? value.length * 3 : value instanceof Uint8Array ? value.length : 8;
  }
  return bytes;
}

function notUnique({ entry: { type } }: Change): DatabaseError {
  return new DatabaseError(
    'key-not-unique',
    `Several rows have the key of one ${type.name}, so nothing was saved.\nGive ${type.name} a key that is unique in its table.`,
  );
}
