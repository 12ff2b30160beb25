import { duplicateKey, keyNotSet, notWritable, unknownOwnedKeys, wrongTarget } from '../errors/tracking-errors.js';
import { describeType } from '../errors/value-errors.js';
import { canBeOwned, construct, isPlainObject } from '../model/construction.js';
import type { Class } from '../model/field-types.js';
import { isKindOf, namesOf, qualifiedName } from '../model/hierarchy.js';
import type { EntityType, ForeignKey, Navigation } from '../model/metadata.js';
import { displayName } from '../model/shapes.js';
import { storageOf } from '../model/storage/storage.js';
import { getOrAdd } from '../support/get-or-add.js';
import { emptyCollection } from './collections.js';
import { type Claim, Edits } from './edits.js';
import { Entry } from './entry.js';
import {
  giveInitialValues,
  giveScopeValues,
  hasUnsetGeneratedKey,
  isSetByClass,
  keysOfStub,
  numberOwnedRows,
} from './initial-values.js';
import { settleItemOrder } from './item-order.js';
import { JoinIndex } from './join-index.js';
import { holdsAllRows } from './narrowed-includes.js';
import { itemIn } from './navigation-writer.js';
import { OwnItems } from './own-items.js';
import { isWrittenAnew, ownedNavigationsOf } from './owned-rows.js';
import { checkSharedColumns } from './shared-columns.js';
import type { Tracker } from './tracker.js';

export type InitialState = 'Added' | 'Unchanged' | 'Modified' | 'Detached';

/**
 * How untracked objects that a detection reaches are taken: all as new, as stored if their keys are set (unchanged
 * or modified), not at all, or as `detectChanges` takes them.
 */
export type Intake = 'add' | 'attach' | 'update' | 'none' | 'detect';

/**
 * One pass over some entries. All edits are gathered before any is applied, so the outcome depends on the graph
 * and not on the order in which its parts are met.
 */
export class Detection {
  readonly #tracker: Tracker;
  readonly #intake: Intake;
  readonly #edits = new Edits(
    (value, navigation, from) => this.#reach(value, navigation, from),
    navigation => this.#tracker.listener?.onUnloadedAssigned(navigation),
  );
  /** The entries that this pass began to track. */
  readonly #fresh = new Map<Entry, InitialState>();
  readonly #unscanned: Entry[] = [];
  readonly #restored: Entry[] = [];

  constructor(tracker: Tracker, intake: Intake) {
    this.#tracker = tracker;
    this.#intake = intake;
  }

  /** Tracks the `roots` that are not tracked yet, and applies the edits made to them and to the `entries`. Says whether there were any. */
  run(entries: readonly Entry[], roots: readonly object[] = [], rootState?: InitialState): boolean {
    const { fixUp, map } = this.#tracker;
    const ownItems = new OwnItems(this.#tracker);
    try {
      for (const entity of roots) {
        if (!map.entryOf(entity)) this.#admit(this.#tracker.typeOf(entity), entity, undefined, rootState);
      }
      for (const entry of this.#tracker.hasOwnedRows ? entries : []) ownItems.settle(entry);
      for (const entry of entries) {
        if (fixUp.hasNewKey(entry)) fixUp.keyChanged(entry);
        this.#edits.scan(entry, false);
      }
      for (const entry of this.#unscanned) {
        ownItems.settle(entry);
        this.#edits.scan(entry, true);
      }
      if (this.#intake !== 'detect') this.#refuseKnownKeys();
      for (const [dependent, claims] of this.#edits.claims) checkSharedColumns(dependent, claims);
    } catch (error) {
      // Nothing has been linked yet, so this leaves no trace.
      for (const entry of this.#fresh.keys()) {
        map.delete(entry);
        entry.status = 'detached';
      }
      throw error;
    }
    const hasEdits = this.#fresh.size > 0 || !this.#edits.isEmpty;
    if (hasEdits) this.#apply();
    else this.#tracker.settle();
    for (const owners of this.#tracker.hasOwnedRows ? [entries, this.#unscanned] : [])
      for (const owner of owners) settleItemOrder(this.#tracker, owner);
    return hasEdits;
  }

  #reach(value: unknown, navigation: Navigation, from: Entry): Entry {
    const { map, model } = this.#tracker;
    const { targetType } = navigation;
    const isObject = typeof value === 'object' && value !== null;
    const known = isObject ? map.entryOf(value) : undefined;
    const entityClass = isObject ? (Object.getPrototypeOf(value)?.constructor as Class) : undefined;
    const type =
      known?.type ??
      (targetType.ownership && canBeOwned(value) ? targetType : entityClass && model.findEntityType(entityClass));
    if (!type || !isKindOf(type, targetType)) {
      const found = !isObject
        ? describeType(value)
        : isPlainObject(value)
          ? 'a plain object'
          : `a ${displayName(entityClass!)}`;
      throw wrongTarget(qualifiedName(navigation), targetType.name, found);
    }
    if (!known) return this.#admit(type, value as object, from);
    if (known.isDiscarded && known.status === 'removed' && from.isAlive) this.#restored.push(known);
    return known;
  }

  #admit(type: EntityType, entity: object, from: Entry | undefined, given?: InitialState): Entry {
    const { map } = this.#tracker;
    if (!type.primaryKey) throw notWritable(type.name, 'keyless');
    if (type.isAbstract) throw notWritable(type.name, 'abstract');
    if (Object.isFrozen(entity)) throw notWritable(type.name, 'frozen');
    const entry = map.detachedEntryOf(entity) ?? Entry.for(type, entity);
    const state = given ?? this.#stateFor(entry, from);
    if (state === 'Detached') {
      entry.status = 'detached';
      map.rememberDetached(entry);
      return entry;
    }
    if (state !== 'Added' && hasUnsetGeneratedKey(entry))
      throw keyNotSet(type.name, namesOf(type.primaryKey.properties));
    giveScopeValues(entry, this.#tracker.tenants, state === 'Added');
    entry.setOriginal(undefined);
    entry.status = 'alive';
    entry.key = undefined;
    map.add(entry);
    this.#fresh.set(entry, state);
    this.#unscanned.push(entry);
    return entry;
  }

  #stateFor(entry: Entry, from: Entry | undefined): InitialState {
    const key = entry.type.primaryKey!.properties;
    const isUnderNew = from !== undefined && (this.#fresh.get(from) ?? (from.isNew && 'Added')) === 'Added';
    if (entry.type.ownership && this.#intake !== 'detect') {
      if (isUnderNew || !this.#fresh.has(from!)) return 'Added';
      const isUnnumbered = key.some(property => property.generator === 'ordinal' && entry.get(property) === undefined);
      // An update replaces all of the owner's rows.
      const isReplaced =
        this.#intake === 'update' && holdsAllRows(from!.entity, entry.type.ownership.principalToDependent!);
      if (isUnnumbered && !isReplaced) throw unknownOwnedKeys(entry.type.name);
      const isInserted = hasUnsetGeneratedKey(entry) || (isReplaced && isWrittenAnew(entry));
      return isInserted ? 'Added' : this.#fresh.get(from!)!;
    }
    if (this.#intake === 'none') return 'Detached';
    if (this.#intake === 'add' || hasUnsetGeneratedKey(entry)) return 'Added';
    if (this.#intake === 'attach') return 'Unchanged';
    if (this.#intake === 'update') return 'Modified';
    // A key that the class gives to every new instance is no sign of a stored row.
    const isFromStore = key.some(property => property.generator && !isSetByClass(entry.type, property));
    return isFromStore && !isUnderNew && !entry.type.ownership ? 'Modified' : 'Added';
  }

  /** Refuses a second object for a row early, while that is still easy to undo. */
  #refuseKnownKeys(): void {
    const seen = new Map<object, Set<unknown>>();
    for (const [entry, state] of this.#fresh) {
      const key = entry.type.primaryKey!;
      if (
        entry.type.foreignKeys.some(foreignKey =>
          foreignKey.properties.some(property => key.properties.includes(property)),
        )
      )
        continue;
      const value = hasUnsetGeneratedKey(entry)
        ? undefined
        : (entry.accessors.keys[0](entry.entity, entry.shadow) ?? undefined);
      if (value === undefined) {
        if (state !== 'Added') throw keyNotSet(entry.type.name, namesOf(key.properties));
        continue;
      }
      const existing = this.#tracker.map.entriesBy(key).get(value);
      const others = getOrAdd(seen, key, () => new Set());
      if ((existing && !(existing.isDeleted && state === 'Added')) || others.has(value))
        throw duplicateKey(entry.type.name, namesOf(key.properties));
      others.add(value);
    }
  }

  #apply(): void {
    const { fixUp, navigations, map } = this.#tracker;
    const edits = this.#edits;
    for (const entry of this.#restored) entry.status = 'alive';
    for (const [entry, state] of this.#fresh) {
      map.forgetDetached(entry.entity);
      if (state === 'Added') giveInitialValues(entry);
      if (entry.type.discriminator) entry.set(entry.type.discriminator, entry.type.discriminatorValue);
      fixUp.keyChanged(entry);
    }
    for (const [dependent, claims] of edits.claims) {
      claims.forEach((claim, index) => this.#resolve(dependent, dependent.type.foreignKeys[index], claim));
    }
    numberOwnedRows(this.#fresh.keys(), fixUp);
    for (const [entry, state] of this.#fresh) this.#finishFresh(entry, state);

    const changed = [...this.#restored];
    for (const join of edits.joinsToRemove) {
      if (join.status === 'detached') join.type.foreignKeys.forEach(foreignKey => fixUp.unlink(join, foreignKey));
      else changed.push(Object.assign(join, { status: 'removed' as const }));
    }
    this.#addJoins(changed);
    for (const [owner, navigation] of edits.toFill) navigations.fill(owner, navigation);
    this.#tracker.settle(changed);
  }

  /** Where the ends of a relationship were changed to disagree, one of them has to win. */
  #resolve(dependent: Entry, foreignKey: ForeignKey, claim: Claim): void {
    const { fixUp, map, navigations } = this.#tracker;
    const link = dependent.linkOf(foreignKey);
    const key = claim.byKey ? dependent.foreignKeyValue(foreignKey) : undefined;
    const keyed = key === undefined || key === null ? undefined : map.principalFor(foreignKey, key);
    const winner = this.#fresh.has(dependent)
      ? (claim.byPrincipal ?? claim.byReference ?? link.principal)
      : (keyed ?? claim.byReference ?? claim.byPrincipal);

    for (const loser of [claim.byPrincipal, ...(claim.byOtherPrincipals ?? [])]) {
      if (loser && loser !== winner) navigations.evict(loser, foreignKey.principalToDependent!, dependent);
    }
    if (winner) fixUp.connect(dependent, foreignKey, winner);
    else if (claim.byKey && !this.#isKeyOfLinked(dependent, foreignKey, claim)) fixUp.follow(dependent, foreignKey);
    else if (claim.byReference === null || claim.isReleased) fixUp.sever(dependent, foreignKey);
  }

  /** A column shared with another relationship may have changed under a link to a principal that has no key yet. */
  #isKeyOfLinked(dependent: Entry, foreignKey: ForeignKey, claim: Claim): boolean {
    const link = dependent.linkOf(foreignKey);
    const { principal } = link;
    if (!principal?.isNew || claim.isReleased || claim.byReference === null) return false;
    const key = dependent.foreignKeyValue(foreignKey);
    if (
      key !==
      principal.accessors.keys[principal.type.keys.indexOf(foreignKey.principalKey)](principal.entity, principal.shadow)
    )
      return false;
    link.key = key;
    return true;
  }

  #finishFresh(entry: Entry, state: InitialState): void {
    const { fixUp, navigations } = this.#tracker;
    // A row whose key comes from a new principal cannot be stored yet, whatever it was said to be.
    const isStored = state !== 'Added' && !entry.hasPendingKey();
    if (isStored) entry.original = entry.accessors.snapshot(entry.entity, entry.shadow);
    const isDoubted = entry.type.tables.length > 1 || storageOf(entry.type).updateTimes.length > 0;
    if (isStored && isDoubted) entry.ensureExtras.isAttached = true;
    if (isStored && state === 'Modified') {
      // A stub that was put into a navigation only links its row, which its initial values must not overwrite.
      const stubKeys = this.#intake === 'detect' ? keysOfStub(entry) : undefined;
      if (stubKeys) entry.ensureExtras.markedModified = new Set(stubKeys);
      else this.#tracker.markModified(entry);
      for (const navigation of this.#intake === 'update' ? ownedNavigationsOf(entry.type) : []) {
        if (holdsAllRows(entry.entity, navigation)) entry.extras!.markedModified!.add(navigation);
      }
    }
    if (entry.key === undefined) fixUp.register(entry);
    // Dependents that held on to it while it was detached.
    for (const foreignKey of entry.dependents ? entry.type.referencingForeignKeys : []) {
      for (const dependent of entry.dependentsOf(foreignKey)) {
        if (dependent.status !== 'detached' && !this.#fresh.has(dependent)) fixUp.touched.add(dependent);
        if (dependent.status === 'detached') this.#retryJoin(dependent);
      }
    }
    for (const navigation of entry.type.navigations) {
      if (navigation.isOnDependent || navigation.access.read(entry.entity) !== undefined) continue;
      const isEmpty = navigation.isCollection && !navigation.isOptional && !(navigation.isLazy && isStored);
      if (isEmpty) navigation.access.write(entry.entity, emptyCollection(navigation));
      else if (navigation.isLazy && isStored)
        navigation.access.write(entry.entity, navigations.unloaded(entry, navigation));
      if (isEmpty) this.#edits.toFill.push([entry, navigation]);
    }
  }

  /** A join that stood in for a link to an untracked entity becomes a real one once that entity is tracked. */
  #retryJoin(detachedJoin: Entry): void {
    const [navigation] = detachedJoin.type.joinedNavigations;
    const owner = navigation && detachedJoin.linkOf(navigation.foreignKey).principal;
    const target = navigation && itemIn(navigation, detachedJoin);
    if (owner && target && !this.#tracker.map.detachedEntryOf(detachedJoin.entity))
      this.#edits.joinsToAdd.push({ owner, navigation, target });
  }

  #addJoins(changed: Entry[]): void {
    const { fixUp, map, navigations } = this.#tracker;
    const existing = new JoinIndex();
    for (const edit of this.#edits.joinsToAdd) {
      const { owner, navigation, target } = edit;
      const isTracked = owner.status !== 'detached' && target.status !== 'detached';
      const known = existing.find(edit);
      if (known?.status === 'removed') changed.push(Object.assign(known, { status: 'alive' as const }));
      // An entity that will never be stored is taken out again, or it would be found there after the save.
      if (known && target.isDiscarded) navigations.place(known, navigation, false);
      if (known && (known.status !== 'detached' || !isTracked)) continue;

      const type = navigation.foreignKey.declaringType;
      const join = known ?? Entry.for(type, type.class ? construct(type.class, type.constructorFields, {}) : {});
      join.status = isTracked ? 'alive' : 'detached';
      if (isTracked) map.add(join);
      if (isTracked) giveInitialValues(join);
      if (isTracked) giveScopeValues(join, this.#tracker.tenants, true);
      fixUp.connect(join, navigation.foreignKey, owner);
      fixUp.connect(join, navigation.targetForeignKey!, target);
      existing.add(edit, join);

      const isBetweenStored =
        isTracked && !owner.isNew && !target.isNew && (this.#fresh.has(owner) || this.#fresh.has(target));
      const isKnownStored =
        [owner, target].every(end => (this.#fresh.get(end) ?? 'Unchanged') === 'Unchanged') &&
        !hasUnsetGeneratedKey(join);
      if (isBetweenStored && isKnownStored) join.original = join.accessors.snapshot(join.entity, join.shadow);
      else if (isBetweenStored) join.ensureExtras.mayExist = true;
    }
  }
}
