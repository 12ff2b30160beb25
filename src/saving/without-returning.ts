// What stands in for RETURNING on a database that has none.
import { keyNotReadable } from '../errors/database-errors.js';
import type { Model, Property } from '../model/metadata.js';
import { markBeside } from '../model/storage/soft-deletes.js';
import { keySourceOf } from '../schema/model-tables.js';
import type { Result } from '../sql/driver.js';
import type { TableName } from '../sql/nodes.js';
import type { Change } from './change.js';
import { matchReturned, parametersOf, readCell, takeReturned } from './returned-values.js';
import { changeByKeysSql, findRowsSql, insertSql, readRowsSql } from './statements.js';
import type { TableWrite } from './write-shape.js';

export type Run = (sql: string, parameters: readonly unknown[], isReusable?: boolean) => Promise<Result>;

/** The statements for several rows test each row against each, so they are kept short. */
const MAX_CHANGED_AT_ONCE = 200;

export class WriterWithoutReturning {
  readonly #model: Model;
  readonly #run: Run;
  #keyStep: unknown;

  constructor(model: Model, run: Run) {
    this.#model = model;
    this.#run = run;
  }

  /** Inserts rows that fit one statement, and gives them what the database generated. */
  async insert(write: TableWrite, changes: readonly Change[], onConflict: string | undefined): Promise<void> {
    const { table } = write;
    const key = changes[0].entry.type.primaryKey!.properties;
    const [identity] = key.filter(property => !write.written.includes(property));
    if (identity && identity.generator !== 'identity') throw keyNotReadable(identity.label);

    const isShared = identity && (await this.#takeSharedKeys(table, identity, changes));
    const written = isShared ? [identity, ...write.written] : write.written;
    const isGenerated = identity && !isShared;
    const step = isGenerated && changes.length > 1 ? await this.#stepOfKeys() : 1;
    for (const batch of step === null ? changes.map(change => [change]) : [changes]) {
      const sql = insertSql(this.#model, { table, written, returned: [] }, batch.length, { onConflict });
      const { generatedKey } = await this.#run(sql, parametersOf(batch, written), batch.length === 1);
      if (isGenerated) giveKeys(identity, batch, BigInt(generatedKey!), step ?? 0);
    }
    const returned = write.returned.filter(property => property !== identity);
    await this.readBack(table, changes, key, returned, 'parameters');
  }

  /** The columns that an insert writes, once the rows have been given their keys from a shared sequence, if they have one. */
  async withSharedKeys(
    { table, written, returned }: TableWrite,
    changes: readonly Change[],
  ): Promise<readonly Property[]> {
    const identity = returned.find(property => property.generator === 'identity');
    return identity && (await this.#takeSharedKeys(table, identity, changes)) ? [identity, ...written] : written;
  }

  /** Updates or deletes several rows. Gives those that were not found as expected, and how many rows were. */
  async change(write: TableWrite, changes: readonly Change[]): Promise<{ missed: Change[]; rowCount: number }> {
    const { dialect } = this.#model;
    const key = changes[0].entry.type.primaryKey!.properties;
    const compared = write.match.filter(it => !write.nullTokens.includes(it));
    const missed: Change[] = [];
    let rowCount = 0;
    const parametersPerRow = (write.written.length + 2) * (key.length + 1) + compared.length;
    const size = Math.min(MAX_CHANGED_AT_ONCE, Math.floor(dialect.maxParameters / parametersPerRow));
    for (let start = 0; start < changes.length; start += size) {
      const batch = changes.slice(start, start + size);
      const { rows } = await this.#run(
        findRowsSql(dialect, write, key, batch.length),
        [...parametersOf(batch, [], key), ...parametersOf(batch, [], compared)],
        false,
      );
      rowCount += rows.length;
      const positions = new Set(rows.map(row => row[0]));
      const found = batch.filter((_, position) => positions.has(position));
      missed.push(...batch.filter((_, position) => !positions.has(position)));
      if (found.length === 0) continue;
      const values = write.written.flatMap(property =>
        found.flatMap(change => [...parametersOf([change], [], key), change.parameters[property.index]]),
      );
      const sql = changeByKeysSql(dialect, write, key, found.length);
      await this.#run(sql, [...values, ...parametersOf(found, [], key)], false);
      await this.readBack(write.table, found, key, write.returned, 'expected');
    }
    return { missed, rowCount };
  }

  /** Reads `returned` from rows that this transaction has just written. `from` says where their `matchedBy` values are. */
  async readBack(
    table: TableName,
    changes: readonly Change[],
    matchedBy: readonly Property[],
    returned: readonly Property[],
    from: 'parameters' | 'expected',
  ): Promise<void> {
    if (returned.length === 0) return;
    const mark = markBeside(changes[0].entry.type, matchedBy);
    const sql = readRowsSql(this.#model.dialect, table, matchedBy, returned, changes.length, mark);
    const values = changes.flatMap(change => matchedBy.map(property => change[from][property.index]));
    const { rows } = await this.#run(sql, values, changes.length === 1);
    if (changes.length === 1 && rows.length === 1) takeReturned(changes[0], returned, rows[0], matchedBy.length);
    else matchReturned(changes, matchedBy, returned, rows);
  }

  /** Null where the keys of one INSERT may have gaps between them. */
  async #stepOfKeys(): Promise<number | null> {
    if (this.#keyStep === undefined)
      this.#keyStep = (await this.#run(this.#model.dialect.writes.keyStep!, [])).rows[0][0];
    return this.#keyStep as number | null;
  }

  async #takeSharedKeys(table: TableName, identity: Property, changes: readonly Change[]): Promise<boolean> {
    const { dialect } = this.#model;
    const source = keySourceOf(this.#model, identity, table);
    if (!source.shared) return false;
    const sql = dialect.writes.takeSharedKeys!(source, dialect.placeholder(0));
    const { generatedKey: last } = await this.#run(sql, [changes.length]);
    giveKeys(identity, changes, BigInt(last!) - BigInt(changes.length - 1), 1);
    return true;
  }
}

function giveKeys(identity: Property, changes: readonly Change[], first: bigint, step: number): void {
  if (first === 0n) throw keyNotReadable(identity.label);
  changes.forEach((change, position) =>
    change.generate(identity, readCell(identity, String(first + BigInt(position * step)))),
  );
}
