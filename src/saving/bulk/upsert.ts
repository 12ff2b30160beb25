import { haveSameItems } from '../../model/hierarchy.js';
import type { Property } from '../../model/metadata.js';
import { storageOf } from '../../model/storage/storage.js';
import { quoteTable } from '../../sql/dialect.js';
import type { Change } from '../change.js';
import { matchReturned, parametersOf } from '../returned-values.js';
import type { RowWriter } from '../row-writer.js';
import { columnsOf, insertSql } from '../statements.js';
import type { BulkRequest } from './request.js';
import { updatedBy, withoutRepeats } from './rows.js';

type Fields = BulkRequest['fields'];

/** Inserts changes of one shape, or updates the rows that have their values of `matchOn`. */
export async function upsert(
  writer: RowWriter,
  run: readonly Change[],
  matchOn: readonly Property[],
  fields: Fields,
): Promise<void> {
  const { written, tables } = run[0].shape;
  const size = writer.rowsPerStatement(written.length);
  for (const batch of [...alikeRuns(run, matchOn, fields)].flatMap(changes => [...writer.batches(changes, size)])) {
    await upsertBatch(writer, batch, matchOn, fields).catch(async error => {
      throw await writer.explain(error, batch, tables[0].table);
    });
  }
}

const hasNullIn = ({ snapshot }: Change, properties: readonly Property[]): boolean =>
  properties.some(property => snapshot[property.index] === null);

/** Runs of changes that update the same columns, and so can share a statement. */
function* alikeRuns(run: readonly Change[], matchOn: readonly Property[], fields: Fields): Generator<Change[]> {
  const updatedIn = ({ row, entry }: Change): Property[] => updatedBy(row!, entry, fields);
  // A null matches no row, and could not be matched to what is returned either.
  const areAlike = (first: Change, next: Change): boolean =>
    !hasNullIn(first, matchOn) && !hasNullIn(next, matchOn) && haveSameItems(updatedIn(first), updatedIn(next));
  for (const distinct of withoutRepeats(run, matchOn)) {
    const alike: Change[] = [];
    for (const change of distinct) {
      if (alike.length > 0 && !areAlike(alike[0], change)) yield alike.splice(0);
      alike.push(change);
    }
    yield alike;
  }
}

async function upsertBatch(
  writer: RowWriter,
  changes: readonly Change[],
  matchOn: readonly Property[],
  fields: Fields,
): Promise<void> {
  const { model, withoutReturning } = writer;
  const { dialect } = model;
  const [{ shape, entry, row }] = changes;
  const [write] = shape.tables;
  if (withoutReturning && hasNullIn(changes[0], matchOn)) {
    // It can match no row, and could not be found again.
    await writer.write(shape, changes);
    return;
  }
  const { key, renewedStamps } = storageOf(entry.type);
  const stamped = renewedStamps.map(it => it.property);
  // The matched columns are assigned too, so that every row comes back, spelled as it was given.
  const assigned = new Set([
    ...updatedBy(row!, entry, fields).filter(it => write.written.includes(it)),
    ...matchOn,
    ...stamped,
  ]);
  const assignments = [...assigned].map(property => {
    const column = dialect.quote(property.columnName);
    const isCounter = renewedStamps.some(it => it.property === property && it.isCounter);
    return `${column} = ${isCounter ? `COALESCE(${quoteTable(dialect, write.table)}.${column}, 0) + 1` : dialect.writes.proposed(column)}`;
  });
  const returned = [
    ...new Set([...key, ...write.returned, ...stamped, ...write.written.filter(it => it.timeStamp)]),
  ].filter(it => !matchOn.includes(it));
  const onConflict = dialect.writes.onConflict(columnsOf(dialect, matchOn), assignments);
  const sql = insertSql(model, { ...write, returned: [...matchOn, ...returned] }, changes.length, { onConflict });
  const { rows } = await writer.run(sql, parametersOf(changes, write.written), changes.length === 1);
  if (withoutReturning) await withoutReturning.readBack(write.table, changes, matchOn, returned, 'parameters');
  else matchReturned(changes, matchOn, returned, rows);
  await writer.skipUsedKeys(write, changes);
}
