import { hasScopedTypes } from '../model/storage/scope.js';
import { isRowDeleted } from '../model/storage/soft-deletes.js';
import { storageOf } from '../model/storage/storage.js';
import { restoreValue, snapshotValue } from '../model/values/codec.js';
import { Entry } from '../tracking/entry.js';
import { forgetMarked } from '../tracking/soft-deletes.js';
import type { Tracker } from '../tracking/tracker.js';
import type { Change } from './change.js';
import type { SavePlan } from './plan-changes.js';
import type { MarkedRows } from './scope/marks.js';
import { keyOfRow, type RowValues } from './stored-rows.js';

/**
 * Brings the tracker up to date with a save that succeeded. The new original values are those that were written,
 * so an edit made while the save was under way is still pending afterwards.
 */
export function acceptChanges(tracker: Tracker, { changes, discarded }: SavePlan, marked: readonly MarkedRows[]): void {
  const { fixUp, map } = tracker;
  const gone = discarded.filter(entry => entry.isDiscarded);
  const written: Change[] = [];
  for (const change of changes.values()) {
    const deleted = change.shape.kind === 'delete' ? change.entry : change.replaces;
    if (deleted?.isDeleted) gone.push(deleted);
    else if (deleted) deleted.setOriginal(undefined);
    if (change.shape.kind !== 'delete') written.push(change);
  }
  tracker.forget(gone);

  for (const { entry, generated, values } of written) {
    for (const property of generated) entry.setOwn(property, values[property.index]);
  }
  for (const { entry } of written) {
    if (!entry.isNew) continue;
    if (entry.dependents) fixUp.keyChanged(entry);
    else if (entry.status !== 'detached') fixUp.register(entry);
  }
  for (const { entry, snapshot } of written) {
    // A changed foreign key has been detected, and so has its link already.
    entry.original = snapshot;
    if (entry.extras) Object.assign(entry.extras, { markedModified: undefined, mayExist: false, replaces: undefined });
    if (entry.key !== undefined || entry.status === 'detached') continue;
    // The database has just given out this key, so a tracked entity that has it stands for a row that is gone.
    const stale = map.entriesBy(entry.type.primaryKey!).get(fixUp.keyValueOf(entry, 0));
    if (stale) tracker.forget([stale]);
    fixUp.register(entry);
  }
  if (hasScopedTypes(tracker.model)) acceptMarks(tracker, written, marked);
  tracker.settle();
}

/** Lets go of what was soft-deleted, and gives tracked entities what a cascade wrote into their rows. */
function acceptMarks(tracker: Tracker, written: readonly Change[], marked: readonly MarkedRows[]): void {
  // A join whose field was set must go too, or its ends would go on showing the link.
  const isSoftDelete = ({ entry, snapshot }: Change): boolean =>
    (entry.isDeleted || entry.type.joinedNavigations.length > 0) && isRowDeleted(entry.type, snapshot);
  const deleted = new Set(written.filter(isSoftDelete).map(change => change.entry));
  for (const { type, rows, values } of marked) {
    for (const row of rows) {
      const entry = tracker.map.entriesBy(type.primaryKey!).get(keyOfRow(storageOf(type).key, row));
      if (!entry?.original) continue;
      takeWritten(entry, row, values);
      if (isRowDeleted(type, entry.original)) deleted.add(entry);
    }
  }
  forgetMarked(tracker, [...deleted]);
}

/** Gives a tracked entity the values, and the renewed stamps, that its row was given past the tracker. */
export function takeWritten(entry: Entry, before: RowValues, given: MarkedRows['values']): void {
  const original = [...entry.original!];
  const values = new Map([...given].filter(([property]) => entry.type.properties.includes(property)));
  for (const { property, isCounter, onUpdate } of storageOf(entry.type).renewedStamps) {
    const known = original[property.index];
    // A version that was out of date must stay so.
    if (isCounter) values.set(property, onUpdate(restoreValue(property.codec, known, null)));
    else if (property.isConcurrencyToken && known !== keyOfRow([property], before)) values.delete(property);
  }
  for (const [property, value] of values) {
    original[property.index] = snapshotValue(property.codec, value);
    entry.setOwn(property, restoreValue(property.codec, original[property.index], property.absent));
  }
  entry.setOriginal(original);
}
