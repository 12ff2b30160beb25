// Makes the reader of one entity: of the right class, and tracked or found in the tracker.
import { unknownDiscriminator } from '../../errors/value-errors.js';
import type { EntityType } from '../../model/metadata.js';
import { snapshotValue } from '../../model/values/codec.js';
import { inlined } from '../../support/specialize.js';
import { accessorsOf } from '../../tracking/accessors.js';
import { canDeferJoins, joinDeferrer } from '../../tracking/deferred-joins.js';
import { takeStoredValues } from '../../tracking/entity-values.js';
import { Entry } from '../../tracking/entry.js';
import { linkerOf } from '../../tracking/link-loaded.js';
import type { EntityValue } from '../symbolic/values.js';
import type { CellReader, Cells } from './cells.js';
import { arrayReader, keyReader } from './copy-cells.js';
import { EntityCells } from './entity-cells.js';
import type { EntityOrEntry, RowReader } from './plan.js';

export interface MaterializeOptions {
  readonly isTracked: boolean;
  /** Whether an entity that is tracked already takes the row's values, as it must once the row is locked. */
  readonly refreshes?: boolean;
}

/** For a join whose entry is deferred, the reader gives nothing. */
export function materializer(cells: Cells, entity: EntityValue, options: MaterializeOptions): RowReader<EntityOrEntry> {
  const { type } = entity;
  const parts = new EntityCells(cells, entity);
  if (!options.isTracked || !type.primaryKey) return byClass(cells, entity, parts, it => untrackedReader(parts, it));

  const ends = canDeferJoins(type) ? type.foreignKeys.map(it => keyReader([parts.value(it.properties[0])])) : undefined;
  const readKey = keyReader(type.primaryKey.properties.map(it => parts.value(it)));
  const read = byClass(cells, entity, parts, it => trackedReader(parts, it, readKey, options));
  if (!ends) return read;
  const defer = joinDeferrer(type);
  const [readFirst, readSecond] = ends;
  return (row, reading) =>
    defer(reading.tracker!, reading.id, readFirst(row), readSecond(row)) ? (undefined as never) : read(row, reading);
}

function untrackedReader(parts: EntityCells, type: EntityType): RowReader<object> {
  const readInstance = parts.instance(type);
  const needsShadow = type.properties.some(it => it.isShadow) && type.navigations.some(it => it.isLazy);
  const readShadow = needsShadow ? parts.shadow(type) : undefined;
  const read = parts.entity(type, readInstance);
  return readShadow ? (row, reading) => read(row, reading, readShadow(row, reading)) : read;
}

function trackedReader(
  parts: EntityCells,
  type: EntityType,
  readKey: CellReader,
  { refreshes }: MaterializeOptions,
): RowReader<Entry> {
  const readStored = refreshes ? arrayReader(type.properties.map(it => parts.value(it, true))) : undefined;
  const accessors = accessorsOf(type);
  const readInstance = parts.instance(type);
  const readShadow = accessors.hasShadow ? parts.shadow(type) : undefined;
  const read = parts.entity(type, readInstance);
  const primaryKey = type.primaryKey!;
  const { snapshot } = accessors;
  const link = linkerOf(type);
  return inlined((row, reading) => {
    const tracker = reading.tracker!;
    const key = readKey(row);
    const entries = tracker.map.entriesBy(primaryKey);
    const known = entries.get(key);
    if (known) {
      if (readStored && known.original) takeStoredValues(known, readStored(row, reading), true);
      return known;
    }
    const shadow = readShadow?.(row, reading);
    const entity = read(row, reading, shadow);
    const entry = new Entry(accessors, entity, shadow, snapshot(entity, shadow), key);
    entries.set(key, entry);
    tracker.map.add(entry);
    link(tracker, entry);
    return entry;
  });
}

/** Reads each row by the reader of its own class. */
function byClass<Result>(
  cells: Cells,
  { type, typeTag }: EntityValue,
  parts: EntityCells,
  readerFor: (concrete: EntityType) => RowReader<Result>,
): RowReader<Result> {
  const { concreteTypes, discriminator } = type;
  if (!typeTag || (concreteTypes.length === 1 && type.baseType)) return readerFor(concreteTypes[0]);

  const tagOf = (concrete: EntityType): unknown =>
    discriminator
      ? snapshotValue(discriminator.codec, concrete.discriminatorValue)
      : type.rootType.concreteTypes.indexOf(concrete);
  const readTag = discriminator ? parts.value(discriminator) : cells.raw(typeTag);
  const readers = new Map(concreteTypes.map(concrete => [tagOf(concrete), readerFor(concrete)]));
  return (row, reading) => {
    const tag = discriminator ? snapshotValue(discriminator.codec, readTag(row)) : readTag(row);
    const read = readers.get(tag);
    if (read) return read(row, reading);
    const known = concreteTypes.map(it => (discriminator ? it.discriminatorValue : it.name));
    throw unknownDiscriminator(discriminator ? discriminator.label : `of ${type.name}`, tag, known);
  };
}
