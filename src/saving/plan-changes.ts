import { requiredRelationshipSevered, untrackedPrincipal } from '../errors/tracking-errors.js';
import { namesOf } from '../model/hierarchy.js';
import { isComputed } from '../model/storage/storage.js';
import type { Entry } from '../tracking/entry.js';
import { Change, deleteChange, insertChange, updateChange } from './change.js';
import type { KeyCopy } from './write-shape.js';

/** What a save will write. */
export interface SavePlan {
  readonly changes: ReadonlyMap<Entry, Change>;
  /** Entries that were deleted before they were ever stored. */
  readonly discarded: readonly Entry[];
}

const NO_COPIES: readonly KeyCopy[] = [];

/** Throws, having changed nothing, if the entries cannot be saved as they are. */
export function planChanges(entries: readonly Entry[]): SavePlan {
  const changes = new Map<Entry, Change>();
  const discarded: Entry[] = [];
  for (const entry of entries) {
    if (entry.isDeleted) {
      if (entry.isNew) discarded.push(entry);
      else changes.set(entry, deleteChange(entry, entry.original!));
      continue;
    }
    const copies = entry.knownLinks?.length ? checkLinks(entry) : NO_COPIES;
    if (entry.isNew) changes.set(entry, insertChange(entry, copies));
    else if (entry.isModified()) changes.set(entry, updateOf(entry, copies));
  }
  for (const change of changes.values()) {
    if (change.entry.extras?.replaces) pairWithDelete(change, changes);
  }
  return { changes, discarded };
}

/** Gives the foreign key values that are not known yet. */
function checkLinks(entry: Entry): readonly KeyCopy[] {
  let copies = NO_COPIES;
  for (const foreignKey of entry.type.foreignKeys) {
    const { principal, isSevered } = entry.links[foreignKey.index];
    const isLeftToDatabase = foreignKey.deleteBehavior === 'ClientNoAction' && !principal?.isNew;
    if (isSevered || (principal?.isDeleted && !isLeftToDatabase)) {
      throw requiredRelationshipSevered(entry.type.name, foreignKey.principalType.name, namesOf(foreignKey.properties));
    }
    if (!principal?.isNew) continue;
    foreignKey.principalKey.properties.forEach((source, index) => {
      if (!principal.isPending(source)) return;
      if (principal.status === 'detached') throw untrackedPrincipal(entry.type.name, principal.type.name);
      const copy = { property: foreignKey.properties[index], source, principal };
      copies = copies.length === 0 ? [copy] : [...copies, copy];
    });
  }
  return copies;
}

function updateOf(entry: Entry, copies: readonly KeyCopy[]): Change {
  const change = new Change(entry);
  const original = entry.original!;
  const markedModified = entry.extras?.markedModified;
  change.copies = copies;
  const changed = entry.type.properties.filter(
    it =>
      change.snapshot[it.index] !== original[it.index] ||
      markedModified?.has(it) ||
      copies.some(copy => copy.property === it),
  );
  return updateChange(change, original, changed);
}

/** Deleting a row and adding another with the same key is, as in EF Core, an update of that row. */
function pairWithDelete(insert: Change, changes: Map<Entry, Change>): void {
  const { entry } = insert;
  const replaced = entry.extras!.replaces!;
  const leavesDefaults = insert.shape.tables.some(table => table.returned.some(property => !isComputed(property)));
  const changesKey = entry.type.properties.some(
    it => it.isKey && insert.snapshot[it.index] !== replaced.original?.[it.index],
  );
  if (
    insert.shape.kind !== 'insert' ||
    changes.get(replaced)?.shape.kind !== 'delete' ||
    replaced.type !== entry.type ||
    leavesDefaults ||
    changesKey
  )
    return;

  const update = Object.assign(new Change(entry), { copies: insert.copies, replaces: replaced });
  changes.set(
    entry,
    updateChange(
      update,
      replaced.original!,
      insert.shape.written.filter(property => !property.isKey),
    ),
  );
  changes.delete(replaced);
}
