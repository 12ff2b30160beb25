import { badOption } from '../../errors/database-errors.js';
import { readPath, replaceMember } from '../../model/construction.js';
import type { Model, Property } from '../../model/metadata.js';
import { storageOf } from '../../model/storage/storage.js';
import { hasUnsetGeneratedKey } from '../../tracking/initial-values.js';
import { Change } from '../change.js';
import { requireUniqueKey } from '../insert-missing.js';
import { RowWriter, runsOf, type WriteOptions, type WriteTarget } from '../row-writer.js';
import { insertIfMissing } from './insert-if-missing.js';
import type { BulkRequest } from './request.js';
import { changesFor, withoutRepeats } from './rows.js';
import { upsert } from './upsert.js';

/** Writes many rows without tracking them, a batch at a time. The caller provides the transaction. */
export class BulkWriter {
  readonly #model: Model;
  readonly #request: BulkRequest;
  /**
   * What was put into the objects, to be taken back if the transaction fails: for each value its row, its property and
   * the value before. A stream's objects are not held on to.
   */
  readonly #assigned: unknown[] | undefined;

  constructor(model: Model, request: BulkRequest) {
    const { type, kind, batchSize } = request;
    if (!(Number.isInteger(batchSize) && batchSize > 0)) throw badOption('batchSize', 'a positive whole number');
    if (kind === 'upsert' && type.concreteTypes.some(it => storageOf(it).tables.length > 1))
      throw badOption('The type given to bulkUpsert', 'stored in one table');
    if (request.fields?.length === 0 && request.matchOn) requireUniqueKey('bulkUpsert', type, request.matchOn);
    this.#model = model;
    this.#request = request;
    this.#assigned = Array.isArray(request.rows) ? [] : undefined;
  }

  /** Gives the number of rows written. */
  async write(target: WriteTarget, options: WriteOptions): Promise<number> {
    const { kind, rows, batchSize, onProgress } = this.#request;
    const writer = new RowWriter(this.#model, target, options);
    let [done, written] = [0, 0];
    for await (const batch of inBatches(rows, batchSize)) {
      const changes = changesFor(this.#model, this.#request, batch);
      written += await this.#writeBatch(writer, changes);
      // A later batch of a delete may name a row that the cascade would reach.
      if (kind !== 'delete') await writer.scope?.finish();
      for (const change of changes) this.#assignGenerated(change);
      onProgress?.((done += batch.length));
    }
    await writer.scope?.finish();
    return written;
  }

  undo(): void {
    const assigned = this.#assigned ?? [];
    for (let at = assigned.length - 3; at >= 0; at -= 3)
      replaceMember(assigned[at] as object, assigned[at + 1] as Property, assigned[at + 2]);
  }

  async #writeBatch(writer: RowWriter, changes: Change[]): Promise<number> {
    const { kind, type, fields, matchOn } = this.#request;
    if (fields?.length === 0) return insertIfMissing(writer, changes, matchOn ?? storageOf(type).key);
    let written = 0;
    for (const run of runsOf(kind === 'insert' ? ownKeysFirst(changes) : changes))
      written += await this.#writeRun(writer, run);
    return written;
  }

  async #writeRun(writer: RowWriter, run: Change[]): Promise<number> {
    const { kind, type } = this.#request;
    const { key } = storageOf(type);
    const matchOn = this.#request.matchOn ?? key;
    if (kind === 'upsert' && matchOn.every(property => run[0].shape.written.includes(property))) {
      await upsert(writer, run, matchOn, this.#request.fields);
      return run.length;
    }
    let written = 0;
    for (const distinct of kind === 'update' || kind === 'delete' ? withoutRepeats(run, key) : [run]) {
      const missed = await writer.write(run[0].shape, distinct);
      const isChecked =
        kind !== 'delete' ||
        run[0].shape.tables.some(table => table.match.some(property => property.isConcurrencyToken && !property.isKey));
      if (missed.length > 0 && isChecked) throw writer.options.conflict(missed.map(change => change.entry));
      written += distinct.length - missed.length;
    }
    return written;
  }

  #assignGenerated({ entry, generated, values, row }: Change): void {
    if (generated.length === 0 || (!Object.isExtensible(row) && Object.isFrozen(row))) return;
    for (const property of generated) {
      const isStamp = property.timeStamp || property === entry.type.tenancy?.property;
      if (property.isShadow || (!property.isKey && !property.generator && !isStamp)) continue;
      this.#assigned?.push(row, property, readPath(row!, property.path));
      replaceMember(row!, property, values[property.index]);
    }
  }
}

/** So that no generated key can take one of theirs. */
function ownKeysFirst(changes: Change[]): Change[] {
  if (changes.every(change => change.shape === changes[0].shape)) return changes;
  return changes.toSorted((a, b) => Number(hasUnsetGeneratedKey(a.entry)) - Number(hasUnsetGeneratedKey(b.entry)));
}

async function* inBatches(rows: Iterable<object> | AsyncIterable<object>, size: number): AsyncGenerator<object[]> {
  let batch: object[] = [];
  if (Symbol.asyncIterator in rows) {
    for await (const row of rows) {
      if (batch.push(row) === size) yield batch.splice(0);
    }
  } else {
    for (const row of rows) {
      if (batch.push(row) < size) continue;
      yield batch;
      batch = [];
    }
  }
  if (batch.length > 0) yield batch;
}
