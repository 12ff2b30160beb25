// Inserts rows unless they are there, without failing when another connection does the same.
import { keyRewritten, notUniqueKey } from '../errors/link-errors.js';
import { namesOf } from '../model/hierarchy.js';
import type { EntityType, Index, Key, Property } from '../model/metadata.js';
import { isRowDeleted, markBeside } from '../model/storage/soft-deletes.js';
import type { Change } from './change.js';
import { parametersOf } from './returned-values.js';
import { type RowWriter, runsOf } from './row-writer.js';
import { columnsOf, insertSql } from './statements.js';
import {
  compareRows,
  indexRows,
  keyOfRow,
  lockForLatest,
  readRows,
  type RowRequest,
  type RowValues,
} from './stored-rows.js';

export type UniqueKey = Key | Index;

/** What the database lets only one row have. A filtered index leaves some rows out. */
export const uniqueKeysOf = ({ keys, indexes }: EntityType): UniqueKey[] => [
  ...keys,
  ...indexes.filter(index => index.isUnique && index.filter === undefined),
];

/** The unique key that is made of just these fields. */
export function requireUniqueKey(call: string, type: EntityType, fields: readonly Property[]): UniqueKey {
  const keys = uniqueKeysOf(type);
  const key = keys.find(
    it => it.properties.length === fields.length && fields.every(one => it.properties.includes(one)),
  );
  if (key) return key;
  const known = keys.map(it => namesOf(it.properties));
  throw notUniqueKey(call, type.name, namesOf(fields), known);
}

/** Whether an insert's values of a unique key can be those of a stored row: a null cannot, nor a row that the index leaves out. */
export function canMatch({ entry: { type }, shape, snapshot }: Change, key: readonly Property[]): boolean {
  if (isRowDeleted(type, snapshot) && markBeside(type, key)) return false;
  return key.every(it => shape.written.includes(it) && snapshot[it.index] !== null);
}

/** How often a row may be in the way and then not be found, before that is taken for a clash on another unique key. */
const MOST_TRIES = 5;

/** Makes sure that one table has a row for each of some inserts. The caller provides the transaction. */
export class MissingRows {
  /** The row that each change stands for, whoever inserted it. */
  readonly stored = new Map<Change, RowValues>();
  readonly #writer: RowWriter;
  readonly #request: RowRequest;
  readonly #level: number;

  /** `request` reads the table by a unique key. `level` is that table's place among those of the entity. */
  constructor(writer: RowWriter, request: RowRequest, level = 0) {
    this.#writer = writer;
    const { type, by, columns } = request;
    this.#request = { ...request, columns: [...new Set([...by, ...columns])], mark: markBeside(type, by) };
    this.#level = level;
  }

  /** Gives the changes whose rows a read without locks does not find. */
  async find(changes: readonly Change[]): Promise<Change[]> {
    const { by } = this.#request;
    const wanted = changes.map(change => change.values);
    const rows = await readRows(this.#writer, this.#request, wanted);
    const byKey = indexRows(by, rows);
    for (const change of changes) {
      const row = byKey.get(keyOfRow(by, change.values));
      if (row) this.stored.set(change, row);
    }
    return changes.filter(change => !this.stored.has(change));
  }

  /** Gives the number of rows that were new. Of two changes with one key, the first is stored. */
  async insert(changes: readonly Change[]): Promise<number> {
    let missing = changes.toSorted((left, right) => compareRows(this.#request.by, left.values, right.values));
    let inserted = 0;
    for (let tries = 1; missing.length > 0; tries++) {
      if (tries > MOST_TRIES) throw keyRewritten(this.#request.type.name);
      // The last try skips nothing, so that the database names the constraint.
      for (const run of runsOf(missing)) inserted += await this.#insertRun(run, tries < MOST_TRIES);
      missing = await this.#findEach(await this.find(missing));
    }
    return inserted;
  }

  /** For rows that are newer than the transaction's snapshot, or that a collation matches under another spelling. */
  async #findEach(changes: readonly Change[]): Promise<Change[]> {
    const request = { ...this.#request, lock: lockForLatest(this.#writer) };
    for (const change of changes) {
      const [row] = await readRows(this.#writer, request, [change.values]);
      if (row) this.stored.set(change, row);
    }
    return changes.filter(change => !this.stored.has(change));
  }

  async #insertRun(run: readonly Change[], skipsExisting: boolean): Promise<number> {
    const writer = this.#writer;
    const { dialect } = writer.model;
    const write = run[0].shape.tables[this.#level];
    const written = (await writer.withoutReturning?.withSharedKeys(write, run)) ?? write.written;
    const onConflict = skipsExisting ? dialect.writes.skipExisting(columnsOf(dialect, written)[0]) : undefined;
    const counter = dialect.writes.skippedRows;

    if (counter) await writer.run(counter.reset, []);
    let inserted = 0;
    for (const batch of writer.batches(run, writer.rowsPerStatement(written.length))) {
      const sql = insertSql(writer.model, { ...write, written, returned: [] }, batch.length, { onConflict });
      try {
        inserted += (await writer.run(sql, parametersOf(batch, written), batch.length === 1)).rowCount;
      } catch (error) {
        throw await writer.explain(error, batch, write.table);
      }
    }
    if (counter) inserted = run.length - Number((await writer.run(counter.read, [])).rows[0][0]);
    await writer.skipUsedKeys(write, run);
    return inserted;
  }
}
