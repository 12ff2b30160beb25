import type { Tracker } from '../tracking/tracker.js';
import type { Change } from './change.js';
import type { SavePlan } from './plan-changes.js';

/**
 * Brings the tracker up to date with a save that succeeded. The new original values are those that were written,
 * so an edit made while the save was under way is still pending afterwards.
 */
export function acceptChanges(tracker: Tracker, { changes, discarded }: SavePlan): void {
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
  tracker.settle();
}
