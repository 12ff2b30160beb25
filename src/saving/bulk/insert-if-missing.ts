import type { Property } from '../../model/metadata.js';
import { storageOf } from '../../model/storage/storage.js';
import { isOfOtherTenant } from '../../model/storage/tenants.js';
import { groupBy } from '../../support/group-by.js';
import { without } from '../../support/without.js';
import type { Change } from '../change.js';
import { canMatch, MissingRows } from '../insert-missing.js';
import { type RowWriter, runsOf } from '../row-writer.js';
import { canBeRevived, reviveLinks } from '../scope/revive-links.js';
import { isOfOtherClass, visibilityColumns } from '../stored-rows.js';

/** Inserts the changes whose values of `matchOn` no row has, and gives their number. Each gets its row's key. */
export async function insertIfMissing(
  writer: RowWriter,
  changes: readonly Change[],
  matchOn: readonly Property[],
): Promise<number> {
  let inserted = 0;
  const byType = groupBy(
    changes.filter(change => canMatch(change, matchOn)),
    change => change.entry.type,
  );
  for (const [type, given] of byType) {
    const alike = canBeRevived(type) ? await reviveLinks(writer, given) : given;
    const revived = without(given, alike);
    inserted += revived.length;
    const { key, identifying, tables } = storageOf(type);
    // What was generated for a row that turns out to be there must give way to what it has.
    const generated = alike.flatMap(change => [...change.generated, ...change.shape.tables[0].returned]);
    const columns = [...new Set([...identifying, ...visibilityColumns(type), ...generated])];
    const rows = new MissingRows(writer, { type, tables: [tables[0].table], columns, by: matchOn });
    // Looking first spares the rows that are there a lock, and the sequence a key for each.
    const missing = await rows.find(alike);
    inserted += await rows.insert(missing);
    for (const [change, stored] of rows.stored) {
      if (isOfOtherClass(type, stored) || isOfOtherTenant(change.tenants, type, stored))
        throw writer.options.conflict([change.entry]);
      const taken = new Set([...key, ...change.generated, ...change.shape.tables[0].returned]);
      for (const property of columns.filter(it => taken.has(it))) change.generate(property, stored[property.index]);
    }
    for (const run of runsOf([...revived, ...missing])) writer.scope?.noteWritten(run);
  }
  for (const run of runsOf(changes.filter(change => !canMatch(change, matchOn))))
    inserted += run.length - (await writer.write(run[0].shape, run)).length;
  return inserted;
}
