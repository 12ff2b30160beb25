// `updatedAt` says when a row last changed. A write that has not read its row must look before it renews that.
import type { Property } from '../model/metadata.js';
import { markBeside } from '../model/storage/soft-deletes.js';
import { storageOf } from '../model/storage/storage.js';
import { without } from '../support/without.js';
import { Entry } from '../tracking/entry.js';
import { Change } from './change.js';
import { RowWriter } from './row-writer.js';
import { pointingAt } from './scope/related-rows.js';
import { indexRows, keyOfRow, readEntities, type RowRequest, type RowValues } from './stored-rows.js';

/**
 * Locks and gives the stored rows that hold, in `columns`, just what their changes would write. The changes have one
 * type, and each row has its `updatedAt`.
 */
export async function unchangedRows(
  writer: RowWriter,
  changes: readonly Change[],
  by: readonly Property[],
  columnsOf: (change: Change) => readonly Property[],
): Promise<Map<Change, RowValues>> {
  const { type } = changes[0].shape;
  const renewed = storageOf(type).renewedStamps.map(stamp => stamp.property);
  const compared = new Map(changes.map(change => [change, without(columnsOf(change), renewed)]));
  const columns = [...new Set([...by, ...storageOf(type).updateTimes, ...[...compared.values()].flat()])];
  const request = { type, columns, by, mark: markBeside(type, by) };

  async function among(some: readonly Change[], lock: RowRequest['lock']): Promise<Map<Change, RowValues>> {
    const rows = await readEntities(
      writer,
      { ...request, lock },
      some.map(change => change.values),
    );
    const byKey = indexRows(by, rows);
    const unchanged = new Map<Change, RowValues>();
    for (const change of some) {
      const row = byKey.get(keyOfRow(by, change.values));
      if (row && compared.get(change)!.every(it => keyOfRow([it], row) === change.snapshot[it.index]))
        unchanged.set(change, row);
    }
    return unchanged;
  }
  // Only rows that are there are locked: a lock on the gap for one that is not could deadlock with a rival's insert.
  return among([...(await among(changes, undefined)).keys()], 'exclusive');
}

/** Has those among some updates of one shape that change nothing write their stored times again. */
export async function keepUpdateTimes(writer: RowWriter, changes: readonly Change[]): Promise<void> {
  const { type } = changes[0].shape;
  const unchanged = await unchangedRows(writer, changes, storageOf(type).key, change => change.shape.written);
  for (const [change, row] of unchanged) {
    for (const property of storageOf(type).updateTimes) change.resolve(property, row[property.index]);
  }
}

/** Whether the owned rows that an entity holds, at any depth, are just those that are stored. */
export async function hasStoredOwnedRows(writer: RowWriter, owner: Entry): Promise<boolean> {
  for (const foreignKey of storageOf(owner.type).ownedRows) {
    const type = foreignKey.declaringType;
    const { key, insertable, stamps } = storageOf(type);
    const columns = without(
      insertable,
      stamps.map(stamp => stamp.property),
    );
    const rows = await readEntities(writer, { type, columns, by: foreignKey.properties }, [
      pointingAt(foreignKey, owner.values),
    ]);
    const byKey = indexRows(key, rows);
    const items = [...owner.dependentsOf(foreignKey)].filter(item => item.isAlive);
    if (items.length !== rows.length) return false;
    for (const item of items) {
      const { values } = item;
      const row = byKey.get(keyOfRow(key, values));
      const isSame = row && columns.every(it => keyOfRow([it], row) === keyOfRow([it], values));
      if (!isSame || !(await hasStoredOwnedRows(writer, item))) return false;
    }
  }
  return true;
}
