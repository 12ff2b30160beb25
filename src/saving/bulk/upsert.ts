import { DatabaseError } from '../../errors/errors.js';
import { haveSameItems } from '../../model/hierarchy.js';
import type { Property } from '../../model/metadata.js';
import { isLiveSql, isRowDeleted, markBeside } from '../../model/storage/soft-deletes.js';
import { storageOf } from '../../model/storage/storage.js';
import { writeValue } from '../../model/values/codec.js';
import { type Dialect, quoteTable } from '../../sql/dialect.js';
import type { Change } from '../change.js';
import { canMatch } from '../insert-missing.js';
import { matchReturned, parametersOf } from '../returned-values.js';
import type { RowWriter } from '../row-writer.js';
import { columnsOf, insertSql } from '../statements.js';
import { unchangedRows } from '../unchanged-rows.js';
import type { BulkRequest } from './request.js';
import { updatedBy, withoutRepeats } from './rows.js';
import { carriedTokens, isCurrentSql, notReturned, staleAmong } from './upsert-tokens.js';

type Fields = BulkRequest['fields'];

/** Inserts changes of one shape, or updates the rows that have their values of `matchOn`. */
export async function upsert(
  writer: RowWriter,
  run: readonly Change[],
  matchOn: readonly Property[],
  fields: Fields,
): Promise<void> {
  const { type, written, tables } = run[0].shape;
  const size = writer.rowsPerStatement(written.length + storageOf(type).renewedStamps.length);
  for (const distinct of withoutRepeats(run, matchOn)) {
    const unchanged = await unchangedAmong(writer, distinct, matchOn, fields);
    for (const alike of alikeRuns(distinct, matchOn, fields, unchanged)) {
      for (const batch of writer.batches(alike, size)) {
        await upsertBatch(writer, batch, matchOn, fields, unchanged.has(batch[0])).catch(async error => {
          throw await writer.explain(error, batch, tables[0].table);
        });
      }
    }
  }
}

/** Those whose rows must keep their `updatedAt`. */
async function unchangedAmong(
  writer: RowWriter,
  changes: readonly Change[],
  matchOn: readonly Property[],
  fields: Fields,
): Promise<Set<Change>> {
  const matching =
    storageOf(changes[0].shape.type).updateTimes.length > 0 ? changes.filter(it => canMatch(it, matchOn)) : [];
  if (matching.length === 0) return new Set();
  return new Set((await unchangedRows(writer, matching, matchOn, it => updatedBy(it.row!, it.entry, fields))).keys());
}

const isDeleted = ({ entry, snapshot }: Change): boolean => isRowDeleted(entry.type, snapshot);

/** Runs of changes that update and check the same columns, and so can share a statement. */
function* alikeRuns(
  run: readonly Change[],
  matchOn: readonly Property[],
  fields: Fields,
  unchanged: Set<Change>,
): Generator<Change[]> {
  const updatedIn = ({ row, entry }: Change): Property[] => updatedBy(row!, entry, fields);
  // What matches no row could not be matched to what is returned either.
  const areAlike = (first: Change, next: Change): boolean =>
    canMatch(first, matchOn) &&
    canMatch(next, matchOn) &&
    isDeleted(first) === isDeleted(next) &&
    unchanged.has(first) === unchanged.has(next) &&
    haveSameItems(updatedIn(first), updatedIn(next)) &&
    haveSameItems(carriedTokens(first), carriedTokens(next));
  const alike: Change[] = [];
  for (const change of run) {
    if (alike.length > 0 && !areAlike(alike[0], change)) yield alike.splice(0);
    alike.push(change);
  }
  yield alike;
}

async function upsertBatch(
  writer: RowWriter,
  changes: readonly Change[],
  matchOn: readonly Property[],
  fields: Fields,
  isUnchanged: boolean,
): Promise<void> {
  const { model, withoutReturning } = writer;
  const { dialect } = model;
  const [{ shape, entry, row }] = changes;
  const [write] = shape.tables;
  if (!canMatch(changes[0], matchOn) && (withoutReturning || isDeleted(changes[0]))) {
    // It can match no row, and could not be found again.
    await writer.write(shape, changes);
    return;
  }
  const { key, stamps } = storageOf(entry.type);
  const stamped = stamps.map(it => it.property).filter(it => it !== entry.type.discriminator);
  const updated = updatedBy(row!, entry, fields).filter(it => write.written.includes(it) && !stamped.includes(it));
  const parameters = parametersOf(changes, write.written);
  // The matched columns are assigned too, so that every row comes back, spelled as it was given.
  const columns = columnsOf(dialect, [...new Set([...updated, ...matchOn])]);
  const assignments = [
    ...columns.map(column => `${column} = ${dialect.writes.proposed(column)}`),
    ...renewals(dialect, changes, parameters, isUnchanged),
  ];
  const returned = [...new Set([...key, ...write.returned, ...stamped])].filter(it => !matchOn.includes(it));
  const isCurrent = isCurrentSql(dialect, changes[0]);
  const mark = markBeside(entry.type, matchOn);
  const indexFilter = mark && isLiveSql(mark, dialect.quote(mark.columnName));
  const onConflict = dialect.writes.onConflict(columnsOf(dialect, matchOn), assignments, isCurrent, indexFilter);
  const sql = insertSql(model, { ...write, returned: [...matchOn, ...returned] }, changes.length, { onConflict });
  const { rows } = await writer.run(sql, parameters, changes.length === 1).catch(async (error: unknown) => {
    const isStale = error instanceof DatabaseError && error.code === 'concurrency-conflict';
    throw isStale ? writer.options.conflict(await staleAmong(writer, changes, matchOn)) : error;
  });
  if (withoutReturning) await withoutReturning.readBack(write.table, changes, matchOn, returned, 'parameters');
  else if (isCurrent && rows.length < changes.length)
    throw writer.options.conflict(notReturned(changes, matchOn, rows));
  else matchReturned(changes, matchOn, returned, rows);
  await writer.skipUsedKeys(write, changes);
  writer.scope?.noteWritten(changes, true);
}

/** The assignments that give an existing row its new stamps. Their values are added to `parameters`. */
function renewals(dialect: Dialect, changes: readonly Change[], parameters: unknown[], isUnchanged: boolean): string[] {
  const [{ shape }] = changes;
  const table = quoteTable(dialect, shape.tables[0].table);
  const stamps = storageOf(shape.type).renewedStamps.filter(it => !(isUnchanged && it.property.timeStamp));
  return stamps.map(stamp => {
    const { columnName, codec, index, label } = stamp.property;
    const column = dialect.quote(columnName);
    if (stamp.isCounter) return `${column} = COALESCE(${table}.${column}, 0) + 1`;
    // What a row proposes may be the stamp that it was read with. One that is a time must pass the latest of those.
    const carriers = changes.filter(change => !change.generated.includes(stamp.property));
    const carried = carriers.map(change => change.values[index] as Date);
    const latest = carried.reduce<Date | null>((left, right) => (left === null || right > left ? right : left), null);
    const position = parameters.push(writeValue(codec, stamp.onUpdate(latest), label)) - 1;
    return `${column} = ${dialect.placeholder(position)}`;
  });
}
