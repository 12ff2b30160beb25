import { requiredRelationshipSevered, untrackedPrincipal } from '../errors/tracking-errors.js';
import { namesOf } from '../model/hierarchy.js';
import type { EntityType, ForeignKey } from '../model/metadata.js';
import { storedCascades } from '../model/storage/cascades.js';
import { keyIn } from '../model/storage/keys.js';
import { isComputed, storageOf } from '../model/storage/storage.js';
import { getOrAdd } from '../support/get-or-add.js';
import type { Entry } from '../tracking/entry.js';
import type { IdentityMap } from '../tracking/identity-map.js';
import { ownersOf } from '../tracking/owned-rows.js';
import type { IsSpared } from './cascader.js';
import { Change, deleteChange, insertChange, updateChange } from './change.js';
import type { KeyCopy } from './write-shape.js';

/** What a save will write. */
export interface SavePlan {
  readonly changes: ReadonlyMap<Entry, Change>;
  /** Entries that were deleted before they were ever stored. */
  readonly discarded: readonly Entry[];
  /** Rows that are updated, and lose those of their dependents through these foreign keys that are not tracked. */
  readonly cleared: readonly (readonly [Change, readonly ForeignKey[]])[];
  readonly isSpared: IsSpared;
}

const NO_COPIES: readonly KeyCopy[] = [];

/** Throws, having changed nothing, if the entries cannot be saved as they are. */
export function planChanges(entries: readonly Entry[], map: IdentityMap): SavePlan {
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
  const cleared: [Change, ForeignKey[]][] = [];
  const owners = new Set<Entry>();
  for (const { entry } of changes.values()) {
    if (entry.type.ownership) ownersOf(entry, map).forEach(owner => owners.add(owner));
    if (!entry.extras) continue;
    if (entry.extras.replaces) pairWithDelete(changes.get(entry)!, changes);
    const change = changes.get(entry)!;
    const foreignKeys = change.replaces ? cascadesOnReplacement(entry.type) : replacedOwnedRows(change);
    if (foreignKeys.length > 0) cleared.push([change, foreignKeys]);
  }
  for (const owner of owners) touch(owner, changes);
  return { changes, discarded, cleared, isSpared: sparing(cleared.length > 0 ? entries : []) };
}

/** An entity that takes another's key also takes those of its links that are not loaded. */
const cascadesOnReplacement = (type: EntityType): ForeignKey[] =>
  storedCascades(type).filter(it => !storageOf(type).links.includes(it));

function replacedOwnedRows({ entry, shape }: Change): ForeignKey[] {
  const marked = shape.kind === 'update' ? [...(entry.extras!.markedModified ?? [])] : [];
  return marked.flatMap(it => (it.kind === 'navigation' ? [it.foreignKey] : []));
}

function sparing(entries: readonly Entry[]): IsSpared {
  const stored = new Map<EntityType, Set<unknown>>();
  for (const { type, original } of entries) {
    if (original) getOrAdd(stored, type.rootType, () => new Set()).add(keyIn(storageOf(type).key, original));
  }
  return (type, key) => stored.get(type.rootType)?.has(key) ?? false;
}

/** A change to an owned row is one to its owner, whose tokens must be checked and whose stamps renewed. */
function touch(owner: Entry, changes: Map<Entry, Change>): void {
  const known = changes.get(owner);
  if (!owner.isAlive || owner.isNew || known?.shape.written.length) return;
  const { tokens, insertable, renewedStamps } = storageOf(owner.type);
  const written = insertable.filter(it => tokens.includes(it) || renewedStamps.some(stamp => stamp.property === it));
  if (written.length === 0) return;
  changes.set(owner, updateChange(known ?? new Change(owner), owner.original!, written));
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
  for (const property of insert.generated) update.generate(property, insert.values[property.index]);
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
