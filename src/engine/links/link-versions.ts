// Renews the row versions of the ends whose links a call changes, where `isVersioned` asks for that.
import type { Navigation } from '../../model/metadata.js';
import { storageOf } from '../../model/storage/storage.js';
import { takeWritten } from '../../saving/accept-changes.js';
import { type JoinRows, pairColumnsOf } from '../../saving/links/join-rows.js';
import type { RowWriter } from '../../saving/row-writer.js';
import { columnsBeforeMarking, renewStamps } from '../../saving/scope/marks.js';
import { pointingAt } from '../../saving/scope/related-rows.js';
import { keyOfRow, readEntities, rowValues, type RowValues, valuesIn } from '../../saving/stored-rows.js';
import type { Tracker } from '../../tracking/tracker.js';

interface LinkWrite {
  readonly tracker: Tracker;
  readonly writer: RowWriter;
  readonly rows: JoinRows;
  readonly navigation: Navigation;
  /** Its row is locked, so all that becomes of its links meanwhile is this call's doing. */
  readonly owner: RowValues;
}

export async function renewingVersions(link: LinkWrite, write: () => Promise<number>): Promise<number> {
  const { rows, navigation, owner } = link;
  const versioned = [navigation, navigation.inverse].filter((it): it is Navigation => it?.isVersioned === true);
  if (versioned.length === 0) return write();

  const readPairs = async (): Promise<Map<unknown, RowValues>> => {
    const pairs = await rows.pairsOf(pointingAt(navigation.foreignKey, owner));
    return new Map(pairs.map(pair => [keyOfRow(pairColumnsOf(navigation), pair), pair]));
  };
  const before = await readPairs();
  const count = await write();
  const after = await readPairs();
  const changed = [...before, ...after].filter(([key]) => before.has(key) !== after.has(key)).map(([, pair]) => pair);
  for (const side of changed.length > 0 ? versioned : []) await renewEnds(link, side, changed);
  return count;
}

async function renewEnds({ tracker, writer }: LinkWrite, side: Navigation, pairs: readonly RowValues[]): Promise<void> {
  const { properties, principalKey, principalType: type } = side.foreignKey;
  const by = principalKey.properties;
  const ends = new Map(pairs.map(pair => [keyOfRow(properties, pair), rowValues(by, valuesIn(properties, pair))]));
  const request = { type, columns: columnsBeforeMarking(type), by, lock: 'exclusive' as const };
  const rows = await readEntities(writer, request, [...ends.values()]);
  const { values } = await renewStamps(writer, { type, rows }, new Map());
  for (const row of rows) {
    const entry = tracker.map.entriesBy(type.primaryKey!).get(keyOfRow(storageOf(type).key, row));
    if (entry?.original) takeWritten(entry, row, values);
  }
}
