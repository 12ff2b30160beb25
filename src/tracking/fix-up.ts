import { duplicateKey } from '../errors/tracking-errors.js';
import { namesOf } from '../model/hierarchy.js';
import type { ForeignKey } from '../model/metadata.js';
import { isRowDeleted } from '../model/storage/soft-deletes.js';
import { restoreValue, snapshotValue } from '../model/values/codec.js';
import { without } from '../support/without.js';
import type { Entry } from './entry.js';
import type { IdentityMap } from './identity-map.js';
import { LazyHandle } from './lazy.js';
import type { NavigationWriter } from './navigation-writer.js';

const hasValue = (key: unknown): boolean => key !== null && key !== undefined;

/** Whether a dependent's reference or foreign key was changed since fix-up last saw it. */
export function hasUndetectedEdit(dependent: Entry, foreignKey: ForeignKey): boolean {
  const { key, principal } = dependent.linkOf(foreignKey);
  if (dependent.foreignKeyValue(foreignKey) !== key) return true;
  const reference = foreignKey.dependentToPrincipal?.access.read(dependent.entity);
  return Boolean(reference) && !(reference instanceof LazyHandle) && reference !== principal?.entity;
}

const sharesColumns = ({ type }: Entry, foreignKey: ForeignKey): boolean =>
  type.foreignKeys.some(it => it !== foreignKey && it.properties.some(one => foreignKey.properties.includes(one)));

/** Keeps the three ends of each relationship in agreement: the foreign key, the reference and the collection. */
export class FixUp {
  readonly #map: IdentityMap;
  readonly #navigations: NavigationWriter;
  /** Entries whose links changed, and whose status must be worked out again. */
  touched = new Set<Entry>();
  /** One-to-one relationships that have more than one dependent, each with the one that the user chose last. */
  #crowdedOneToOnes: { principal: Entry; foreignKey: ForeignKey; chosen: Entry | undefined }[] = [];
  /** New entries whose key another entry has. A deletion found in the same detection may yet free it. */
  readonly conflicts = new Set<Entry>();

  constructor(map: IdentityMap, navigations: NavigationWriter) {
    this.#map = map;
    this.#navigations = navigations;
  }

  /** Gives a dependent a principal, as the user asked. */
  connect(dependent: Entry, foreignKey: ForeignKey, principal: Entry): void {
    this.#relink(dependent, foreignKey, principal, false, true);
    dependent.linkOf(foreignKey).isSevered = false;
    if (this.#copyKey(dependent, foreignKey, principal)) this.keyChanged(dependent);
    this.#navigations.setReference(dependent, foreignKey);
    if (principal.status === 'detached') this.#map.wait(dependent, foreignKey);
    this.touched.add(dependent);
  }

  /**
   * As `connect`, or with no principal as `follow`, for a new entity of which nothing can cascade and no key changes.
   * `isHeld` promises that the principal's collection has it already.
   */
  connectNew(dependent: Entry, foreignKey: ForeignKey, principal: Entry | undefined, isHeld: boolean): void {
    if (principal) {
      dependent.linkTo(foreignKey, principal);
      if (!isHeld) this.#navigations.present(dependent, foreignKey, false);
      this.#copyKey(dependent, foreignKey, principal);
    } else if (hasValue(dependent.linkedKey(foreignKey))) {
      if (this.#map.principalFor(foreignKey, dependent.linkedKey(foreignKey)))
        return this.follow(dependent, foreignKey);
      this.#map.wait(dependent, foreignKey);
    }
    this.#navigations.setReference(dependent, foreignKey);
  }

  /** Makes a dependent follow the value of its foreign key. */
  follow(dependent: Entry, foreignKey: ForeignKey): void {
    const link = dependent.linkOf(foreignKey);
    const hadPrincipal = link.principal !== undefined || hasValue(link.key) || link.isSevered;
    link.key = dependent.foreignKeyValue(foreignKey);
    const principal = hasValue(link.key) ? this.#map.principalFor(foreignKey, link.key) : undefined;
    link.isSevered = foreignKey.isRequired && !hasValue(link.key) && hadPrincipal;
    this.#relink(dependent, foreignKey, principal, false, true);
    this.#navigations.setReference(dependent, foreignKey);
    if (!principal && hasValue(link.key)) this.#map.wait(dependent, foreignKey);
    if (foreignKey.properties.some(property => property.isKey)) this.keyChanged(dependent);
    this.touched.add(dependent);
  }

  /** Takes a dependent from its principal. A required foreign key keeps its value, and the link is marked instead. */
  sever(dependent: Entry, foreignKey: ForeignKey): void {
    const link = dependent.linkOf(foreignKey);
    this.#relink(dependent, foreignKey, undefined, false, false);
    if (dependent.status === 'detached') return;
    for (const property of foreignKey.isRequired ? [] : foreignKey.properties) {
      if (property.isNullable) dependent.set(property, property.absent);
    }
    link.isSevered = foreignKey.isRequired;
    link.key = dependent.foreignKeyValue(foreignKey);
    this.#navigations.setReference(dependent, foreignKey);
    this.touched.add(dependent);
  }

  /** Undoes a link and nothing else: the foreign key stays. */
  unlink(dependent: Entry, foreignKey: ForeignKey): void {
    this.#relink(dependent, foreignKey, undefined, false, false);
    this.#navigations.setReference(dependent, foreignKey);
  }

  /** Links the dependents that were waiting for one of an entry's keys. */
  linkWaiting(principal: Entry, keyIndex: number, value: unknown, isLoaded: boolean): void {
    const key = principal.type.keys[keyIndex];
    for (const foreignKey of principal.type.referencingForeignKeys) {
      if (foreignKey.principalKey !== key || !this.#map.isAwaited(foreignKey)) continue;
      for (const dependent of this.#map.takeWaiting(foreignKey, value)) {
        if (dependent.linkOf(foreignKey).principal === principal) continue;
        if (!hasUndetectedEdit(dependent, foreignKey)) this.adopt(dependent, foreignKey, principal, isLoaded);
        else this.#map.wait(dependent, foreignKey);
      }
    }
  }

  /** Links a dependent to the principal that its foreign key names. `isAbsent` promises that no navigation holds it yet. */
  adopt(dependent: Entry, foreignKey: ForeignKey, principal: Entry, isAbsent = true): void {
    this.#relink(dependent, foreignKey, principal, isAbsent, false);
    foreignKey.dependentToPrincipal?.access.write(dependent.entity, principal.entity);
    if (!principal.isAlive) this.touched.add(dependent);
  }

  #relink(
    dependent: Entry,
    foreignKey: ForeignKey,
    principal: Entry | undefined,
    isAbsent: boolean,
    isChosen: boolean,
  ): void {
    const link = dependent.links[foreignKey.index];
    const isMoved = link.principal !== principal;
    if (link.principal && isMoved) {
      this.#navigations.withdraw(dependent, foreignKey);
      link.principal.dependents![foreignKey.principalIndex]!.delete(link);
    }
    link.principal = principal;
    link.clearedBy &&= undefined;
    if (!principal) return;
    if (isMoved) dependent.linkTo(foreignKey, principal);
    this.#navigations.present(dependent, foreignKey, isAbsent);
    if (foreignKey.isUnique && principal.dependentsOf(foreignKey).size > 1)
      this.#crowdedOneToOnes.push({ principal, foreignKey, chosen: isChosen ? dependent : undefined });
  }

  /** Says whether a key of the dependent's own was among what was written. */
  #copyKey(dependent: Entry, foreignKey: ForeignKey, principal: Entry): boolean {
    if (dependent.status === 'detached') return false;
    let hasKeyChanged = false;
    for (let index = 0; index < foreignKey.properties.length; index++) {
      const [property, source] = [foreignKey.properties[index], foreignKey.principalKey.properties[index]];
      // Unknown is undefined and not null, so that a user who then sets null is seen to have changed something.
      const value = principal.get(source) ?? undefined;
      const snapshot = snapshotValue(source.codec, value);
      if (value !== undefined && snapshot === snapshotValue(property.codec, dependent.get(property))) continue;
      hasKeyChanged ||= property.isKey && (dependent.get(property) ?? undefined) !== value;
      const isCopied = value !== undefined && source.codec.kind !== 'opaque';
      dependent.set(property, isCopied ? restoreValue(source.codec, snapshot, undefined) : value);
    }
    dependent.linkOf(foreignKey).key = dependent.foreignKeyValue(foreignKey);
    return hasKeyChanged;
  }

  /** Registers a new entry under its current keys, and copies them down to its dependents, and theirs. */
  keyChanged(first: Entry): void {
    const pending = [first];
    for (let entry = pending.pop(); entry; entry = pending.pop()) {
      if (entry.status === 'detached' || (!entry.isNew && entry.key !== undefined)) continue;
      this.register(entry);
      if (!entry.dependents) continue;
      for (const foreignKey of entry.type.referencingForeignKeys) {
        for (const dependent of entry.dependentsOf(foreignKey).places) {
          if (!dependent) continue;
          const isEdited = dependent.foreignKeyValue(foreignKey) !== dependent.linkOf(foreignKey).key;
          if ((!isEdited || sharesColumns(dependent, foreignKey)) && this.#copyKey(dependent, foreignKey, entry))
            pending.push(dependent);
        }
      }
    }
  }

  /** Whether a new entry's keys may differ from those that it is registered under. */
  hasNewKey(entry: Entry): boolean {
    return entry.isNew && (entry.accessors.keys.length > 1 || this.keyValueOf(entry, 0) !== entry.key);
  }

  /** The value of one of an entry's keys; undefined if the entry should not be found by it. */
  keyValueOf(entry: Entry, keyIndex: number): unknown {
    if (entry.status === 'detached' || entry.isDiscarded || entry.hasPendingKey(entry.type.keys[keyIndex]))
      return undefined;
    return entry.accessors.keys[keyIndex](entry.entity, entry.shadow) ?? undefined;
  }

  /** Brings the identity map up to date with an entry's keys and status. */
  register(entry: Entry): void {
    if (this.conflicts.size > 0) this.conflicts.delete(entry);
    for (let keyIndex = 0; keyIndex < entry.type.keys.length; keyIndex++) this.#registerKey(entry, keyIndex);
  }

  #registerKey(entry: Entry, keyIndex: number): void {
    const entries = this.#map.entriesBy(entry.type.keys[keyIndex]);
    const registered = keyIndex === 0 ? entry.key : entry.extras?.alternateKeys?.[keyIndex];
    let value = this.keyValueOf(entry, keyIndex);
    if (value === registered) return;
    if (registered !== undefined && entries.get(registered) === entry) {
      const replaced = keyIndex === 0 ? entry.extras?.replaces : undefined;
      if (replaced && replaced.status !== 'detached') entries.set(registered, replaced);
      else entries.delete(registered);
    }
    if (keyIndex === 0 && entry.extras) entry.extras.replaces = undefined;

    const existing = value === undefined ? undefined : entries.get(value);
    if (existing && !(existing.isDeleted && entry.isNew)) {
      // Two new rows with one alternate key are the database's to refuse; they may yet be edited apart.
      if (keyIndex === 0) this.conflicts.add(entry);
      value = undefined;
    } else if (existing && keyIndex === 0) {
      entry.ensureExtras.replaces = existing.isNew ? existing.extras?.replaces : existing;
    }
    if (keyIndex === 0) entry.key = value;
    else (entry.ensureExtras.alternateKeys ??= [])[keyIndex] = value;
    if (value === undefined) return;
    entries.set(value, entry);
    this.linkWaiting(entry, keyIndex, value, false);
  }

  /** Throws if two live entries still have one key. */
  checkConflicts(): void {
    for (const entry of Array.from(this.conflicts)) this.register(entry);
    for (const { type } of this.conflicts) throw duplicateKey(type.name, namesOf(type.primaryKey!.properties));
  }

  /** Leaves each one-to-one with one dependent. This waits until all moves are made, so that two can swap places. */
  resolveOneToOnes(): void {
    if (this.#crowdedOneToOnes.length === 0) return;
    const crowded = this.#crowdedOneToOnes.toReversed();
    this.#crowdedOneToOnes = [];
    for (const { principal, foreignKey, chosen } of crowded) {
      const rivals = this.#withoutSoftDeleted([...principal.dependentsOf(foreignKey)], foreignKey);
      if (rivals.length < 2 || (chosen && !rivals.includes(chosen))) continue;
      const edited =
        chosen ??
        rivals.findLast(
          it => it.isAlive && (it.isNew || foreignKey.properties.some(property => it.isPropertyModified(property))),
        );
      const winner = edited ?? rivals.findLast(it => it.isAlive) ?? rivals[0];
      const navigation = foreignKey.principalToDependent;
      for (const loser of rivals.filter(it => it !== winner)) {
        // Where nobody edited anything, the rows changed under us, and that is no reason to delete one.
        if (edited) this.sever(loser, foreignKey);
        else if (navigation) this.#navigations.hide(loser, navigation);
      }
      this.#navigations.present(winner, foreignKey, false);
    }
  }

  /** A soft-deleted row keeps its foreign key, and is no rival for a one-to-one: it only gives way in the navigation. */
  #withoutSoftDeleted(dependents: Entry[], foreignKey: ForeignKey): Entry[] {
    const deleted = dependents.filter(it => it.original && isRowDeleted(it.type, it.original));
    if (deleted.length === 0) return dependents;
    const live = without(dependents, deleted);
    const shown = live.at(-1) ?? deleted.pop()!;
    const navigation = foreignKey.principalToDependent;
    if (navigation) deleted.forEach(it => this.#navigations.hide(it, navigation));
    this.#navigations.present(shown, foreignKey, false);
    return live;
  }
}
