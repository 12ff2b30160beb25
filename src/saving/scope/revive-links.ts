import type { EntityType } from '../../model/metadata.js';
import { isRowDeleted } from '../../model/storage/soft-deletes.js';
import { storageOf } from '../../model/storage/storage.js';
import { isOfOtherTenant } from '../../model/storage/tenants.js';
import { without } from '../../support/without.js';
import { Change } from '../change.js';
import { RowWriter } from '../row-writer.js';
import { indexRows, keyOfRow, readEntities, type RowValues } from '../stored-rows.js';
import { writeShape } from '../write-shape.js';

/** Whether a join class is soft-deleted and has a key that a second link between the same two would need again. */
export const canBeRevived = ({ softDelete, joinedNavigations, primaryKey }: EntityType): boolean =>
  softDelete !== undefined && joinedNavigations.length > 0 && primaryKey!.properties.every(it => !it.generator);

/** Writes new links over the deleted rows that have their keys. Gives the other changes, which are still to be inserted. */
export async function reviveLinks(writer: RowWriter, changes: readonly Change[]): Promise<Change[]> {
  if (changes.length === 0) return [];
  const { type } = changes[0].entry;
  const { key, renewedStamps } = storageOf(type);
  const request = { type, columns: type.properties, by: key };
  const isRevived = (row: RowValues): boolean =>
    isRowDeleted(type, row) && !isOfOtherTenant(writer.options.tenants, type, row);
  // Only rows that are there are locked: a lock on the gap for one that is not could deadlock with a rival's insert.
  const seen = (
    await readEntities(
      writer,
      request,
      changes.map(change => change.values),
    )
  ).filter(isRevived);
  const locked = (await readEntities(writer, { ...request, lock: 'exclusive' }, seen)).filter(isRevived);
  const stored = indexRows(key, locked);

  const revived: Change[] = [];
  for (const change of changes) {
    const row = stored.get(keyOfRow(key, change.values));
    if (!row) continue;
    // A second change with this key meets a live row.
    stored.delete(keyOfRow(key, row));
    revived.push(change);
    const { written } = change.shape;
    for (const property of without(type.properties, written)) change.generate(property, row[property.index]);
    for (const { property, onUpdate } of renewedStamps) change.generate(property, onUpdate(row[property.index]));
    change.expected = [...change.parameters];
    await writer.writeRows(writeShape(type, 'update', without(written, key)), [change]);
  }
  return without(changes, revived);
}
