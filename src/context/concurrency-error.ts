import type { Session } from '../engine/session.js';
import { DatabaseError } from '../errors/errors.js';
import type { ConflictFactory } from '../saving/row-writer.js';
import { linkCallFor } from '../saving/violations.js';
import { EntityEntry } from './entity-entry.js';

/** A row was changed or deleted by someone else since it was read. Nothing of the save was stored. */
export class ConcurrencyError extends DatabaseError {
  override name = 'ConcurrencyError';
  /** The entities whose rows were not as expected. */
  declare readonly entries: readonly EntityEntry[];

  /** @internal */
  constructor(entries: readonly EntityEntry[]) {
    const types = [...new Set(entries.map(entry => entry.metadata.name))].join(', ');
    super(
      'concurrency-conflict',
      `${entries.length} ${types} row(s) had been changed or deleted since they were read, so nothing was saved.\n${fixFor(entries)}`,
    );
    // Not enumerable, so that logging the error does not print the entities.
    Object.defineProperty(this, 'entries', { value: entries });
  }
}

function fixFor(entries: readonly EntityEntry[]): string {
  const [joined] = entries[0]?.state === 'Deleted' ? entries[0].metadata.joinedNavigations : [];
  if (joined) return `If the link may be gone already, use ${linkCallFor(joined, 'unlink')}, which is safe to repeat.`;
  return (
    "For each of the error's entries, call reload() and redo the edit, or keep it: originalValues.setValues(await entry.getDatabaseValues()).\n" +
    'If it is a new entity that was given its key, pass it to add(…).'
  );
}

/** @internal */
export const conflictIn =
  (session: Session): ConflictFactory =>
  entries =>
    new ConcurrencyError(entries.map(entry => new EntityEntry(session, entry)));
