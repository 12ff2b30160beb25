import { keyIsKept, wouldDestroy } from '../errors/scope-errors.js';
import { requiredRelationshipSevered, untrackedPrincipal } from '../errors/tracking-errors.js';
import { namesOf } from '../model/hierarchy.js';
import type { EntityType, ForeignKey, Property } from '../model/metadata.js';
import { cascades, storedCascades } from '../model/storage/cascades.js';
import { keyIn } from '../model/storage/keys.js';
import { isScoped } from '../model/storage/scope.js';
import { deletedValueOf, isRowDeleted } from '../model/storage/soft-deletes.js';
import { isComputed, storageOf } from '../model/storage/storage.js';
import type { Tenants } from '../model/storage/tenants.js';
import { restoreValue } from '../model/values/codec.js';
import { getOrAdd } from '../support/get-or-add.js';
import type { Entry } from '../tracking/entry.js';
import { ownersOf } from '../tracking/owned-rows.js';
import { Tracker } from '../tracking/tracker.js';
import type { IsSpared } from './cascader.js';
import { Change, deleteChange, insertChange, touchChange, updateChange } from './change.js';
import type { KeyCopy } from './write-shape.js';

/** What a save will write. */
export interface SavePlan {
  readonly changes: ReadonlyMap<Entry, Change>;
  /** Entries that were deleted before they were ever stored. */
  readonly discarded: readonly Entry[];
  /** Rows that are updated, and lose those of their dependents through these foreign keys that are not tracked. */
  readonly cleared: readonly (readonly [Change, readonly ForeignKey[]])[];
  readonly isSpared: IsSpared;
  /** The entities whose owned rows are written. */
  readonly owners: ReadonlySet<Entry>;
}

const NO_COPIES: readonly KeyCopy[] = [];

/** Throws, having changed nothing, if the entries cannot be saved as they are. */
export function planChanges({ map, tenants }: Tracker, entries: readonly Entry[]): SavePlan {
  const changes = new Map<Entry, Change>();
  const discarded: Entry[] = [];
  const now = Date.now();
  for (const entry of entries) {
    if (entry.isDeleted) {
      if (entry.isNew) discarded.push(entry);
      else changes.set(entry, entry.keepsRow ? softDeleteOf(entry, tenants, now) : deleteOf(entry, tenants));
      continue;
    }
    const copies = entry.knownLinks?.length ? checkLinks(entry) : NO_COPIES;
    if (entry.isNew) changes.set(entry, insertChange(entry, tenants, copies));
    else if (entry.isModified()) changes.set(entry, updateOf(new Change(entry, tenants), copies));
  }
  const cleared: [Change, ForeignKey[]][] = [];
  const owners = new Set<Entry>();
  for (const { entry } of changes.values()) {
    if (entry.type.ownership) ownersOf(entry, map).forEach(owner => owners.add(owner));
    if (!entry.type.class) addVersionedEnds(entry, owners);
    if (!entry.extras) continue;
    if (entry.extras.replaces) pairWithDelete(changes.get(entry)!, changes);
    const change = changes.get(entry)!;
    const foreignKeys = change.replaces ? cascadesOnReplacement(entry.type) : replacedOwnedRows(change);
    if (foreignKeys.length === 0) continue;
    cleared.push([change, foreignKeys]);
    owners.add(entry);
  }
  for (const owner of owners) touch(owner, tenants, changes);
  return { changes, discarded, cleared, owners, isSpared: sparing(cleared.length > 0 ? entries : []) };
}

/** A link that goes with its other end renews nothing, as it would not if it had not been loaded. */
function addVersionedEnds(join: Entry, ends: Set<Entry>): void {
  for (const { isVersioned, foreignKey } of join.type.joinedNavigations) {
    const end = isVersioned && join.status !== 'cascaded' && join.linkOf(foreignKey).principal;
    if (end) ends.add(end);
  }
}

/** An entity that takes another's key also takes those of its links that are not loaded. */
const cascadesOnReplacement = (type: EntityType): ForeignKey[] =>
  storedCascades(type).filter(it => !storageOf(type).links.includes(it));

function replacedOwnedRows({ entry, shape }: Change): ForeignKey[] {
  const marked = shape.kind === 'update' ? [...(entry.extras!.markedModified ?? [])] : [];
  return marked.flatMap(it => (it.kind === 'navigation' ? [it.foreignKey] : []));
}

export function sparing(entries: readonly Entry[]): IsSpared {
  const stored = new Map<EntityType, Set<unknown>>();
  for (const { type, original } of entries) {
    if (original) getOrAdd(stored, type.rootType, () => new Set()).add(keyIn(storageOf(type).key, original));
  }
  return (type, key) => stored.get(type.rootType)?.has(key) ?? false;
}

/** A change to an owned row is one to its owner, whose tokens must be checked and whose stamps renewed. */
function touch(owner: Entry, tenants: Tenants, changes: Map<Entry, Change>): void {
  const known = changes.get(owner);
  const isGone = !owner.isAlive && known?.shape.kind !== 'update';
  if (isGone || owner.isNew || known?.shape.written.length) return;
  const { tokens, renewedStamps } = storageOf(owner.type);
  if (tokens.length + renewedStamps.length === 0 && !isScoped(owner.type)) return;
  const change = touchChange(known ?? new Change(owner, tenants), owner.original!);
  if (change.shape.written.length > 0) changes.set(owner, change);
}

/** Gives the foreign key values that are not known yet. */
function checkLinks(entry: Entry): readonly KeyCopy[] {
  let copies = NO_COPIES;
  for (const foreignKey of entry.type.foreignKeys) {
    const { principal, isSevered } = entry.links[foreignKey.index];
    if (entry.isDeleted && isLeftAsStored(entry, foreignKey)) continue;
    const isLeftToDatabase = foreignKey.deleteBehavior === 'ClientNoAction' && !principal?.isNew;
    if (isSevered || (principal?.isDeleted && !principal.keepsRow && !isLeftToDatabase)) {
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

function updateOf(change: Change, copies: readonly KeyCopy[], rewritten?: Property): Change {
  const { entry } = change;
  const original = entry.original!;
  const markedModified = entry.extras?.markedModified;
  change.copies = copies;
  change.mayChangeNothing = Boolean(markedModified?.size || entry.extras?.isAttached);
  const changed = entry.type.properties.filter(
    it =>
      change.snapshot[it.index] !== original[it.index] ||
      markedModified?.has(it) ||
      it === rewritten ||
      copies.some(copy => copy.property === it),
  );
  return updateChange(change, original, changed);
}

const deleteOf = (entry: Entry, tenants: Tenants): Change =>
  deleteChange(new Change(entry, tenants), entry.original!, { isPermanent: entry.extras?.permanence !== undefined });

/** An update, which stores the entity's edits too. */
function softDeleteOf(entry: Entry, tenants: Tenants, now: number): Change {
  const { type, original } = entry;
  const { mark, byCascade } = type.softDelete!;
  const change = new Change(entry, tenants);
  let isCascaded = false;
  for (const foreignKey of type.foreignKeys) {
    const { principal } = entry.linkOf(foreignKey);
    if (isLeftAsStored(entry, foreignKey)) {
      for (const it of foreignKey.properties)
        change.generate(it, restoreValue(it.codec, original![it.index], it.absent));
    } else if (principal?.isDeleted && cascades(foreignKey)) {
      if (!principal.keepsRow) throw wouldDestroy(principal.type.name, mark.label);
      isCascaded = entry.status === 'cascaded';
    }
  }
  const isLive = !isRowDeleted(type, change.values);
  if (isLive) change.generate(mark, deletedValueOf(mark, now));
  if (byCascade && (isLive || !isCascaded)) change.generate(byCascade, isCascaded || null);
  return updateOf(change, checkLinks(entry), isLive || entry.status === 'removed' ? mark : undefined);
}

/** An orphan that is only marked goes on referring to the principal that it had. */
function isLeftAsStored(entry: Entry, foreignKey: ForeignKey): boolean {
  const { isSevered, principal } = entry.linkOf(foreignKey);
  return isSevered || (principal?.isDiscarded ?? false);
}

/** Deleting a row and adding another with the same key is, as in EF Core, an update of that row. */
function pairWithDelete(insert: Change, changes: Map<Entry, Change>): void {
  const { entry } = insert;
  const replaced = entry.extras!.replaces!;
  if (replaced.keepsRow) {
    const { softDelete, joinedNavigations, primaryKey } = entry.type;
    // To link the same two again revives the row.
    if (joinedNavigations.length === 0) throw keyIsKept(softDelete!.mark.label, namesOf(primaryKey!.properties));
    return;
  }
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

  const update = Object.assign(new Change(entry, insert.tenants), { copies: insert.copies, replaces: replaced });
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
