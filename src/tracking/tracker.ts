import { keyNotSet, notAnEntity, notAnEntityAtAll, notWritable } from '../errors/tracking-errors.js';
import { isPlainObject } from '../model/construction.js';
import type { Class } from '../model/field-types.js';
import { namesOf } from '../model/hierarchy.js';
import type { EntityType, Model, Navigation, Property } from '../model/metadata.js';
import { displayName } from '../model/shapes.js';
import { storageOf } from '../model/storage/storage.js';
import type { Tenants } from '../model/storage/tenants.js';
import { getOrAdd } from '../support/get-or-add.js';
import { applyCascades } from './cascades.js';
import { Detection, type Intake } from './detection.js';
import { takeStoredValues } from './entity-values.js';
import { type EntityState, Entry } from './entry.js';
import { FixUp, hasUndetectedEdit } from './fix-up.js';
import { IdentityMap } from './identity-map.js';
import { hasUnsetGeneratedKey } from './initial-values.js';
import { type HandleFactory, NavigationWriter } from './navigation-writer.js';
import { NewGraph } from './new-graph.js';
import { withOwnedRows } from './owned-rows.js';

const NO_ENTRIES: readonly Entry[] = [];
const withOwnedTables = new WeakMap<Model, boolean>();

/** Is told of edits that will not be stored as they look. */
export interface TrackerListener {
  onUnloadedAssigned(navigation: Navigation): void;
  onOrderLost(navigation: Navigation): void;
}

/** The entities that one context knows, and what has become of each. */
export class Tracker {
  readonly model: Model;
  readonly tenants: Tenants;
  readonly map = new IdentityMap();
  readonly navigations: NavigationWriter;
  readonly fixUp: FixUp;
  listener: TrackerListener | undefined;

  constructor(model: Model, tenants: Tenants, makeHandle: HandleFactory, isStrict = false) {
    this.tenants = tenants;
    this.model = model;
    this.navigations = new NavigationWriter(makeHandle, isStrict);
    this.fixUp = new FixUp(this.map, this.navigations);
  }

  get hasOwnedRows(): boolean {
    return getOrAdd(withOwnedTables, this.model, () => this.model.entityTypes.some(type => type.ownership));
  }

  typeOf(entity: object): EntityType {
    const mistake = notAnEntityAtAll(entity);
    if (mistake) throw mistake;
    const entityClass = Object.getPrototypeOf(entity)?.constructor as Class;
    const type = this.model.findEntityType(entityClass) ?? this.map.entryOf(entity)?.type;
    if (type) return type;
    if (isPlainObject(entity)) throw notAnEntity("A plain object, which only a set's methods take,");
    const isOwned = this.model.entityTypes.some(
      it => it.class === entityClass || it.ownedObjects.some(owned => owned.class === entityClass),
    );
    throw isOwned ? notWritable(displayName(entityClass), 'owned') : notAnEntity(displayName(entityClass));
  }

  /** The entry of any entity. One that is not tracked gets a detached entry, which can hold its shadow values. */
  entryFor(entity: object): Entry {
    const known =
      this.map.entryOf(entity) ?? (typeof entity === 'object' ? this.map.detachedEntryOf(entity) : undefined);
    return known ?? this.detachedEntry(this.typeOf(entity), entity);
  }

  detachedEntry(type: EntityType, entity: object): Entry {
    const entry = Object.assign(Entry.for(type, entity), { status: 'detached' as const });
    this.map.rememberDetached(entry);
    return entry;
  }

  /** Finishes an operation: one-to-ones with two dependents, cascades, and the edits to collections that were held back. */
  settle(removedOrRestored: readonly Entry[] = NO_ENTRIES): void {
    this.fixUp.resolveOneToOnes();
    if (removedOrRestored.length > 0 || this.fixUp.touched.size > 0) this.map.makeDeferredJoins();
    applyCascades(this.fixUp, this.navigations, removedOrRestored);
    this.navigations.flush();
  }

  /** Gives all entries as they are afterwards. */
  detectChanges(): Entry[] {
    const entries = this.map.all();
    return this.#detect('detect', entries) ? this.map.all() : entries;
  }

  /** Detects what was done to one entity, and to its principals' navigations where they are short enough to check. */
  detectChangesOf(entry: Entry): void {
    if (entry.status === 'detached') return;
    const isSmall = (principal: Entry): boolean =>
      (principal.dependents ?? []).every(dependents => (dependents?.size ?? 0) <= MAX_SIBLINGS_SCANNED);
    const principals = entry.links.flatMap(({ principal }) =>
      principal?.isAlive && isSmall(principal) ? [principal] : [],
    );
    this.#detect('detect', [...new Set([entry, ...principals])]);
  }

  #detect(
    intake: Intake,
    entries: readonly Entry[],
    roots?: readonly object[],
    rootState?: Exclude<EntityState, 'Deleted'>,
  ): boolean {
    this.map.makeDeferredJoins();
    const hasFoundEdits = new Detection(this, intake).run(entries, roots, rootState);
    this.fixUp.checkConflicts();
    return hasFoundEdits;
  }

  /** Tracks entities, and all untracked ones that they lead to. */
  track(entities: readonly object[], intake: 'add' | 'attach' | 'update'): void {
    if (intake === 'add' && this.#addNewGraph(entities)) return;
    const tracked = entities.flatMap(entity => this.map.entryOf(entity) ?? []);
    for (const entry of tracked) {
      if (entry.status === 'removed') this.undelete(entry);
      if (intake === 'update' && !entry.isNew) this.markModified(entry);
    }
    try {
      this.#detect(intake, tracked, entities);
    } catch (error) {
      this.forget([...this.fixUp.conflicts].filter(entry => entities.includes(entry.entity)));
      throw error;
    }
  }

  #addNewGraph(entities: readonly object[]): boolean {
    const graph = new NewGraph(this);
    if (this.fixUp.conflicts.size > 0 || !graph.add(entities)) return false;
    this.#detect('add', graph.joined);
    return true;
  }

  remove(entities: readonly object[], isPermanent = false): void {
    let untracked = entities.filter(entity => !this.map.entryOf(entity));
    const hasNoKey = (entity: object): boolean => {
      const type = this.typeOf(entity);
      return (
        type.primaryKey !== undefined &&
        hasUnsetGeneratedKey(this.map.detachedEntryOf(entity) ?? Entry.for(type, entity))
      );
    };
    if (untracked.some(hasNoKey)) {
      // It may be in a tracked collection without having been noticed there yet.
      this.detectChanges();
      untracked = untracked.filter(entity => !this.map.entryOf(entity));
    }
    for (const type of untracked.filter(hasNoKey).map(entity => this.typeOf(entity)))
      throw keyNotSet(type.name, namesOf(type.primaryKey!.properties));
    if (untracked.length > 0) this.track(untracked, 'attach');

    const entries = entities
      .map(entity => this.map.entryOf(entity)!)
      .filter(entry => isPermanent || entry.status !== 'removed');
    for (const entry of entries) {
      entry.status = 'removed';
      if (isPermanent) entry.ensureExtras.permanence = 'asked';
    }
    this.settle(entries);
  }

  /** Sets one entity's state, and tracks nothing else. */
  setState(entity: object, state: EntityState): void {
    let entry = this.map.entryOf(entity);
    if (state === 'Detached') return entry && this.#detach(entry);
    if (!entry) {
      this.#detect('none', NO_ENTRIES, [entity], state === 'Deleted' ? 'Unchanged' : state);
      if (state !== 'Deleted') return;
      entry = this.map.entryOf(entity)!;
    }
    if (state === 'Deleted') return this.remove([entity]);
    if (state !== 'Added' && entry.hasPendingKey())
      throw keyNotSet(entry.type.name, namesOf(entry.type.primaryKey!.properties));

    if (entry.isDeleted) this.undelete(entry);
    if (entry.extras) entry.extras.markedModified = undefined;
    if (state === 'Added') entry.setOriginal(undefined);
    else if (state === 'Unchanged' || entry.isNew) entry.setOriginal(entry.accessors.snapshot(entity, entry.shadow));
    if (state === 'Modified') this.markModified(entry);
  }

  /** Takes back a deletion that is not saved. */
  undelete(entry: Entry): void {
    this.map.makeDeferredJoins();
    entry.status = 'alive';
    // An orphan still has its foreign key, and goes back to the principal that it names.
    for (const foreignKey of entry.type.foreignKeys) {
      if (entry.linkOf(foreignKey).isSevered && !hasUndetectedEdit(entry, foreignKey))
        this.fixUp.follow(entry, foreignKey);
    }
    this.fixUp.touched.add(entry);
    this.settle([entry]);
  }

  /** Makes an entity what the database says it is, dropping its edits. `stored` is undefined if its row is gone. */
  reload(entry: Entry, stored: readonly unknown[] | undefined): void {
    if (!stored) return entry.isNew ? undefined : this.forget(withOwnedRows(entry));
    takeStoredValues(entry, stored, false);
    if (entry.status === 'detached') return;
    for (const foreignKey of entry.type.foreignKeys) this.fixUp.follow(entry, foreignKey);
    this.undelete(entry);
  }

  /** Has all columns written by the next save, but for shadow properties whose values were never known. */
  markModified(entry: Entry): void {
    const isKnown = (property: Property): boolean => !property.isShadow || entry.get(property) !== undefined;
    const written = storageOf(entry.type).updatable.filter(isKnown);
    entry.ensureExtras.markedModified = new Set(written);
  }

  /** Stops tracking an entity, and leaves every navigation as it is. Nothing is deleted by it. */
  #detach(entry: Entry): void {
    if (entry.isDeleted) this.undelete(entry);
    const detached = [entry];
    for (const current of detached) {
      this.#untrack(current);
      this.map.rememberDetached(current);
      const { ownedRows, links } = storageOf(current.type);
      for (const foreignKey of current.type.referencingForeignKeys) {
        for (const dependent of current.dependentsOf(foreignKey)) {
          const isPart = ownedRows.includes(foreignKey) || (dependent.isNew && links.includes(foreignKey));
          if (isPart && dependent.status !== 'detached') detached.push(dependent);
          else this.map.wait(dependent, foreignKey);
        }
      }
    }
    this.fixUp.touched.delete(entry);
  }

  #untrack(entry: Entry): void {
    entry.status = 'detached';
    this.fixUp.register(entry);
    this.map.delete(entry);
  }

  /** Stops tracking entities that have no row, and takes them out of the navigations of those that stay. */
  forget(entries: readonly Entry[]): void {
    this.map.makeDeferredJoins();
    for (const entry of entries) this.#untrack(entry);
    for (const entry of entries) {
      for (const foreignKey of entry.type.foreignKeys) this.fixUp.unlink(entry, foreignKey);
      for (const foreignKey of entry.dependents ? entry.type.referencingForeignKeys : []) {
        for (const dependent of entry.dependentsOf(foreignKey)) {
          this.fixUp.unlink(dependent, foreignKey);
          if (dependent.isAlive) this.fixUp.follow(dependent, foreignKey);
        }
      }
    }
    this.settle();
  }
}

/** Asking for each child's entry must not cost a look at all its siblings. */
const MAX_SIBLINGS_SCANNED = 256;
