import { badOption } from '../errors/database-errors.js';
import { keyNotSet, notWritable, wrongTarget } from '../errors/tracking-errors.js';
import { describeType } from '../errors/value-errors.js';
import { readPath, writePath } from '../model/construction.js';
import type { Class } from '../model/field-types.js';
import { haveSameItems, isKindOf, namesOf, qualifiedName } from '../model/hierarchy.js';
import type { EntityType, Model, Property } from '../model/metadata.js';
import { quoteTable } from '../sql/dialect.js';
import { Entry, isUnsetKey } from '../tracking/entry.js';
import { giveInitialValues, hasUnsetGeneratedKey } from '../tracking/initial-values.js';
import { keyFromSnapshots } from '../tracking/keys.js';
import { Instantiator } from '../tracking/values.js';
import { Change, deleteChange, factsOf, insertChange, updateChange } from './change.js';
import { matchReturned, parametersOf } from './returned-values.js';
import { RowWriter, runsOf, type WriteOptions, type WriteTarget } from './row-writer.js';
import { columnsOf, insertSql } from './statements.js';
import { describeViolation } from './violations.js';

export type BulkKind = 'insert' | 'update' | 'delete' | 'upsert';

export interface BulkRequest {
  readonly kind: BulkKind;
  readonly type: EntityType;
  readonly rows: Iterable<object> | AsyncIterable<object>;
  readonly batchSize: number;
  readonly onProgress?: (rowsDone: number) => void;
  /** What an update or upsert writes, where that is not all that a row gives. */
  readonly fields?: readonly Property[];
  /** What an upsert finds existing rows by. */
  readonly matchOn?: readonly Property[];
}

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
    if (!type.primaryKey || type.isView) throw notWritable(type.name, type.isView ? 'view' : 'keyless');
    if (!(Number.isInteger(batchSize) && batchSize > 0)) throw badOption('batchSize', 'a positive whole number');
    if (kind === 'upsert' && type.concreteTypes.some(it => it.tables.length > 1))
      throw badOption('The type given to bulkUpsert', 'stored in one table');
    this.#model = model;
    this.#request = request;
    this.#assigned = Array.isArray(request.rows) ? [] : undefined;
  }

  /** Gives the number of rows written. */
  async write(target: WriteTarget, options: WriteOptions): Promise<number> {
    const { rows, batchSize, onProgress } = this.#request;
    const writer = new RowWriter(this.#model, target, options);
    let [done, written] = [0, 0];
    for await (const batch of inBatches(rows, batchSize)) {
      const changes = this.#changesFor(batch);
      for (const run of runsOf(this.#request.kind === 'insert' ? ownKeysFirst(changes) : changes))
        written += await this.#writeRun(writer, target, run);
      for (const change of changes) this.#assignGenerated(change);
      onProgress?.((done += batch.length));
    }
    return written;
  }

  undo(): void {
    const assigned = this.#assigned ?? [];
    for (let at = assigned.length - 3; at >= 0; at -= 3)
      writePath(assigned[at] as object, (assigned[at + 1] as Property).path, assigned[at + 2]);
  }

  async #writeRun(writer: RowWriter, target: WriteTarget, run: Change[]): Promise<number> {
    const { kind, type } = this.#request;
    const matchOn = this.#request.matchOn ?? type.primaryKey!.properties;
    if (kind === 'upsert' && matchOn.every(property => run[0].shape.written.includes(property))) {
      const size = writer.rowsPerStatement(run[0].shape.written.length);
      const alike = [...this.#upsertBatches(run, matchOn)];
      for (const batch of alike.flatMap(changes => [...writer.batches(changes, size)])) {
        await this.#upsert(writer, batch, matchOn).catch(async error => {
          throw await describeViolation(error, this.#model, batch, target, run[0].shape.tables[0].table);
        });
      }
      return run.length;
    }
    let written = 0;
    for (const distinct of kind === 'update' || kind === 'delete'
      ? withoutRepeats(run, type.primaryKey!.properties)
      : [run]) {
      const missed = await writer.write(run[0].shape, distinct);
      const isChecked =
        kind !== 'delete' || run[0].shape.tables.some(table => table.match.some(property => !property.isKey));
      if (missed.length > 0 && isChecked) throw writer.options.conflict(missed.map(change => change.entry));
      written += distinct.length - missed.length;
    }
    return written;
  }

  #changesFor(rows: readonly object[]): Change[] {
    // Each row is made into an entity of its own, even one that comes twice.
    const instantiator = new Instantiator({ isShared: false });
    const entries = instantiator
      .entities(this.#request.type, rows)
      .map((entity, position) => this.#entryFor(rows[position], entity));
    if (instantiator.shadowValues.length > 0) {
      const byEntity = new Map(entries.map(entry => [entry.entity, entry]));
      for (const [owner, property, value] of instantiator.shadowValues) byEntity.get(owner)?.set(property, value);
    }
    return entries.map((entry, position) => {
      const row = rows[position];
      this.#readNavigations(row, entry);
      const change = this.#changeFor(row, entry);
      change.row = row;
      return change;
    });
  }

  #changeFor(row: object, entry: Entry): Change {
    const { kind } = this.#request;
    if (kind === 'insert' || kind === 'upsert') {
      const generatedHere = giveInitialValues(entry);
      const change = insertChange(entry);
      if (generatedHere.length > 0) change.generated = [...change.generated, ...generatedHere];
      return change;
    }
    const key = entry.type.primaryKey!.properties;
    if (hasUnsetGeneratedKey(entry) || !key.every(property => gives(row, entry, property)))
      throw keyNotSet(entry.type.name, namesOf(key));
    const original = entry.accessors.snapshot(entry.entity, entry.shadow);
    const { tokens, versions } = factsOf(entry.type);
    const given = tokens.filter(token => gives(row, entry, token));
    if (kind === 'delete') return deleteChange(entry, original, given);
    if (!versions.every(version => given.includes(version)))
      throw badOption(`Each row given to bulkUpdate for ${entry.type.name}`, `one that has its ${namesOf(versions)}`);
    return updateChange(new Change(entry), original, this.#updatedProperties(row, entry), given);
  }

  #updatedProperties(row: object, entry: Entry): Property[] {
    const { fields } = this.#request;
    const isWritable = (it: Property): boolean =>
      !it.isKey && it !== entry.type.discriminator && it.generator !== 'databaseOnEveryWrite';
    return entry.type.properties.filter(
      it => isWritable(it) && (fields?.includes(it) ?? true) && gives(row, entry, it),
    );
  }

  #entryFor(row: object, entity: object): Entry {
    const { type: declared } = this.#request;
    const entityClass = typeof entity === 'object' ? (entity?.constructor as Class) : undefined;
    const type = entityClass === declared.class ? declared : entityClass && this.#model.findEntityType(entityClass);
    if (!type || !isKindOf(type, declared)) throw wrongTarget('The list of rows', declared.name, describeType(row));
    return Entry.for(type, entity);
  }

  /** A reference gives its key to the foreign key. Nothing else of a graph is written. */
  #readNavigations(row: object, entry: Entry): void {
    const { type, accessors, entity } = entry;
    for (let index = 0; index < type.navigations.length && this.#request.kind !== 'delete'; index++) {
      const navigation = type.navigations[index];
      const value = accessors.navigations[index](entity) as object | undefined;
      if (!value || (navigation.isCollection && !((value as unknown[]).length ?? (value as Set<unknown>).size)))
        continue;
      if (navigation.isOnDependent) copyKeyFrom(value, entry, navigation.foreignKey);
      else if (row !== entity || navigation.targetType.ownership)
        throw badOption(
          `In a bulk operation ${qualifiedName(navigation)}`,
          'empty; use add(…) and saveChanges() for a graph',
        );
    }
  }

  #assignGenerated({ generated, values, row }: Change): void {
    if (generated.length === 0 || (!Object.isExtensible(row) && Object.isFrozen(row))) return;
    for (const property of generated) {
      if (property.isShadow || (!property.isKey && property.generator === undefined)) continue;
      this.#assigned?.push(row, property, readPath(row!, property.path));
      writePath(row!, property.path, values[property.index]);
    }
  }

  *#upsertBatches(run: readonly Change[], matchOn: readonly Property[]): Generator<Change[]> {
    const updatedBy = (change: Change): Property[] => this.#updatedProperties(change.row!, change.entry);
    for (const distinct of withoutRepeats(run, matchOn)) {
      let batch: Change[] = [];
      for (const change of distinct) {
        // A null matches no row, and could not be matched to what is returned either.
        const isAlone = [change, batch[0] ?? change].some(it =>
          matchOn.some(property => it.snapshot[property.index] === null),
        );
        if (batch.length > 0 && (isAlone || !haveSameItems(updatedBy(batch[0]), updatedBy(change)))) {
          yield batch;
          batch = [];
        }
        batch.push(change);
      }
      yield batch;
    }
  }

  async #upsert(writer: RowWriter, changes: readonly Change[], matchOn: readonly Property[]): Promise<void> {
    const { dialect } = this.#model;
    const [{ shape, entry, row }] = changes;
    const [write] = shape.tables;
    if (matchOn.some(property => changes[0].snapshot[property.index] === null) && writer.withoutReturning) {
      // It can match no row, and could not be found again.
      await writer.write(shape, changes);
      return;
    }
    const { versions } = factsOf(entry.type);
    // The matched columns are assigned too, so that every row comes back, spelled as it was given.
    const assigned = new Set([
      ...this.#updatedProperties(row!, entry).filter(it => write.written.includes(it)),
      ...matchOn,
      ...versions,
    ]);
    const assignments = [...assigned].map(property => {
      const column = dialect.quote(property.columnName);
      const counts =
        versions.includes(property) && (property.storeType.kind === 'int' || property.storeType.kind === 'long');
      return `${column} = ${counts ? `${quoteTable(dialect, write.table)}.${column} + 1` : dialect.writes.proposed(column)}`;
    });
    const returned = [...new Set([...entry.type.primaryKey!.properties, ...write.returned, ...versions])].filter(
      it => !matchOn.includes(it),
    );
    const onConflict = dialect.writes.onConflict(columnsOf(dialect, matchOn), assignments);
    const sql = insertSql(this.#model, { ...write, returned: [...matchOn, ...returned] }, changes.length, {
      onConflict,
    });
    const { rows } = await writer.run(sql, parametersOf(changes, write.written), changes.length === 1);
    if (writer.withoutReturning)
      await writer.withoutReturning.readBack(write.table, changes, matchOn, returned, 'parameters');
    else matchReturned(changes, matchOn, returned, rows);
    await writer.skipUsedKeys(write, changes);
  }
}

/** Whether a row says anything of a property. A plain object that leaves a field out must not reset it to the class's default. */
function gives(row: object, entry: Entry, property: Property): boolean {
  if (property.isShadow) return entry.get(property) !== undefined;
  if (row === entry.entity)
    return property.container !== undefined || property.absent === undefined || entry.get(property) !== undefined;
  const viaReference = entry.type.foreignKeys.some(
    it => it.properties.includes(property) && it.dependentToPrincipal && readPath(row, it.dependentToPrincipal.path),
  );
  return viaReference || readPath(row, property.path.slice(0, 1)) !== undefined;
}

function copyKeyFrom(
  principal: object,
  entry: Entry,
  { properties, principalKey, principalType }: EntityType['foreignKeys'][number],
): void {
  properties.forEach((property, index) => {
    if (!isUnsetKey(entry.get(property))) return;
    const value = readPath(principal, principalKey.properties[index].path);
    if (isUnsetKey(value)) throw keyNotSet(principalType.name, namesOf(principalKey.properties));
    entry.set(property, value);
  });
}

/** So that no generated key can take one of theirs. */
function ownKeysFirst(changes: Change[]): Change[] {
  if (changes.every(change => change.shape === changes[0].shape)) return changes;
  return changes.toSorted((a, b) => Number(hasUnsetGeneratedKey(a.entry)) - Number(hasUnsetGeneratedKey(b.entry)));
}

/** One statement must not meet a row twice, so a repeated key starts another. The later row then wins. */
function withoutRepeats(changes: readonly Change[], key: readonly Property[]): Change[][] {
  const runs: Change[][] = [[]];
  const seen = new Set<unknown>();
  for (const change of changes) {
    const value = keyFromSnapshots(key.map(property => change.snapshot[property.index]));
    if (seen.has(value)) {
      runs.push([]);
      seen.clear();
    }
    seen.add(value);
    runs.at(-1)!.push(change);
  }
  return runs;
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
