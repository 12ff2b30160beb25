// Writes the marks of stored rows that have no change of their own.
import { familyProperties, isKindOf } from '../../model/hierarchy.js';
import type { EntityType, Property } from '../../model/metadata.js';
import { type Home, homesOf } from '../../model/storage/cascades.js';
import { deletedValueOf, liveValueOf } from '../../model/storage/soft-deletes.js';
import { storageOf } from '../../model/storage/storage.js';
import { writeValue } from '../../model/values/codec.js';
import { binary, coalesce, literal, parameter } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { RowWriter } from '../row-writer.js';
import { storedValue } from '../rows-by-key.js';
import { type RowValues, valuesIn } from '../stored-rows.js';
import type { RowGroup } from './related-rows.js';

/** Rows that were marked or restored past the tracker. Each has its key, and the row versions that it had. */
export interface MarkedRows extends RowGroup {
  /** What they were all given. The row versions that count are not among it. */
  readonly values: ReadonlyMap<Property, unknown>;
}

/** What must be read of a row before its mark is written, for the tracker to follow. */
export const columnsBeforeMarking = (type: EntityType): Property[] =>
  storageOf(type).renewedStamps.map(stamp => stamp.property);

export async function writeMarks(
  writer: RowWriter,
  group: RowGroup,
  state: 'deleted' | 'deleted-by-cascade' | 'live',
  now: number,
): Promise<MarkedRows> {
  const { mark, byCascade } = group.type.softDelete!;
  const values = new Map([[mark, state === 'live' ? liveValueOf(mark) : deletedValueOf(mark, now)]]);
  if (byCascade) values.set(byCascade, state === 'deleted-by-cascade' || null);
  return renewStamps(writer, group, values);
}

/** Writes some values into rows, with all that any update renews. Those are added to `values`. */
export async function renewStamps(
  writer: RowWriter,
  group: RowGroup,
  values: Map<Property, unknown>,
): Promise<MarkedRows> {
  const counters = new Set<Property>();
  for (const stamp of group.type.concreteTypes.flatMap(it => storageOf(it).renewedStamps)) {
    if (stamp.isCounter) counters.add(stamp.property);
    else values.set(stamp.property, stamp.onUpdate(latestOf(stamp.property, group.rows)));
  }

  const assigned = new Map<Property, Expression>();
  for (const [it, value] of values)
    assigned.set(
      it,
      parameter(() => writeValue(it.codec, value, it.label)),
    );
  for (const it of counters) assigned.set(it, binary(coalesce(storedValue(it), literal(0)), '+', literal(1)));
  await update(writer, group, assigned);
  return { ...group, values };
}

/** A row version that is a time must pass every one that it replaces. */
function latestOf({ index }: Property, rows: readonly RowValues[]): Date | null {
  const times = rows.map(row => row[index]).filter(value => value instanceof Date);
  return times.reduce<Date | null>((latest, time) => (latest && latest > time ? latest : time), null);
}

/** Repeats the mark in the derived tables that need it. */
export function writeCopies(writer: RowWriter, group: RowGroup, isDeleted: boolean): Promise<void> {
  const copies = familyProperties(group.type).filter(it => group.type.softDelete!.copies.includes(it));
  const valueFor = (it: Property): Expression => parameter(() => writeValue(it.codec, isDeleted || null, it.label));
  return update(writer, group, new Map(copies.map(it => [it, valueFor(it)])));
}

/** One statement for each table, and for each derived class that has columns of its own among them. */
async function update(writer: RowWriter, { type, rows }: RowGroup, values: Map<Property, Expression>): Promise<void> {
  const statements: { home: Home; values: Map<Property, Expression> }[] = [];
  for (const [property, value] of values) {
    const holder = isKindOf(type, property.declaringType) ? type : property.declaringType;
    for (const home of homesOf(holder, [property])) {
      const known = statements.find(it => it.home.table === home.table && it.home.type === home.type);
      if (known) known.values.set(property, value);
      else statements.push({ home, values: new Map([[property, value]]) });
    }
  }
  const keys = rows.map(row => valuesIn(storageOf(type).key, row));
  for (const statement of statements) await writer.rows.update(statement.home, statement.values, keys);
}
