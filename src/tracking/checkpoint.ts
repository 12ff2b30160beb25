import { isPlainObject } from '../model/construction.js';
import type { Class } from '../model/field-types.js';
import type { EntityType } from '../model/metadata.js';
import { Dependents } from './dependents.js';
import { addEntityImage } from './entity-images.js';
import { Entry, Extras } from './entry.js';
import { LazyHandle } from './lazy.js';
import { Link } from './link.js';
import { ObjectImages } from './object-images.js';
import type { Tracker } from './tracker.js';

/** The classes that hold the state of an entry. All their fields are recorded, whatever those are. */
const isPartOfEntry = (value: object): boolean =>
  value instanceof Link || value instanceof Dependents || value instanceof Extras;

const isPartOfModel = (value: object): boolean => 'declaringType' in value || 'rootType' in value;

/**
 * A tracker and its entities as they are at one moment. Nothing is detected by it: an edit that has not been noticed
 * is recorded as such. Entities can be edited unseen, so taking one costs a look at each.
 */
export class Checkpoint {
  readonly #tracker: Tracker;
  readonly #entries: Entry[];
  readonly #images = new ObjectImages();
  /** Detached entries that others are linked to, and whether the map remembers each. */
  readonly #detached = new Map<Entry, boolean>();
  /** Objects that navigations hold, and that no detection has taken in yet. */
  readonly #undetected = new Map<object, EntityType>();
  readonly #seenRecords = new Set<object>();

  constructor(tracker: Tracker) {
    this.#tracker = tracker;
    this.#entries = tracker.map.all();
    this.#addState(tracker.fixUp);
    for (const entry of this.#entries) {
      this.#addEntry(entry);
      this.#addEntity(entry.type, entry.entity);
    }
    // Both grow as they are walked, which spares a deep graph the stack.
    for (const entry of this.#detached.keys()) this.#addEntry(entry);
    for (const [entity, type] of this.#undetected) {
      const detached = tracker.map.detachedEntryOf(entity);
      if (!detached || !this.#detached.has(detached)) this.#addEntity(type, entity);
    }
  }

  get isEmpty(): boolean {
    return this.#entries.length === 0;
  }

  /** Can be called once. */
  restore(): void {
    const { map, navigations } = this.#tracker;
    // An operation that threw may have left edits of arrays held back.
    navigations.flush();
    this.#images.restore();
    map.reset(this.#entries);
    for (const [entry, isRemembered] of this.#detached) {
      if (isRemembered) map.rememberDetached(entry);
    }
  }

  #addEntry(entry: Entry): void {
    this.#images.addFields(entry);
    for (const name in entry) {
      if (name !== 'entity' && name !== 'type' && name !== 'accessors') this.#follow(entry[name as keyof Entry]);
    }
  }

  #addState(state: object): void {
    this.#images.addFields(state);
    for (const name in state) this.#follow(state[name as keyof object]);
  }

  #follow(value: unknown): void {
    if (typeof value !== 'object' || value === null) return;
    if (value instanceof Entry) {
      if (value.status === 'detached')
        this.#detached.set(value, this.#tracker.map.detachedEntryOf(value.entity) === value);
    } else if (Array.isArray(value)) {
      this.#images.addCollection(value);
      for (const item of value) this.#follow(item);
    } else if (isPartOfEntry(value)) {
      this.#addState(value);
    } else if (value instanceof Set || value instanceof Map) {
      this.#images.addCollection(value);
      for (const item of value.values()) this.#follow(item);
    } else if (value instanceof Date) {
      this.#images.addDate(value);
    } else if (isPlainObject(value) && !isPartOfModel(value) && !this.#seenRecords.has(value)) {
      this.#seenRecords.add(value);
      this.#addState(value);
    }
  }

  #addEntity(type: EntityType, entity: object): void {
    addEntityImage(this.#images, type, entity);
    for (const { access, targetType } of type.navigations) {
      const value = access.read(entity);
      if (Array.isArray(value) || value instanceof Set) for (const item of value) this.#reach(item, targetType);
      else this.#reach(value, targetType);
    }
  }

  #reach(value: unknown, declared: EntityType): void {
    const { map, model } = this.#tracker;
    if (typeof value !== 'object' || value === null || map.entryOf(value)) return;
    const isOwned = declared.ownership !== undefined && !(value instanceof LazyHandle);
    const type = isOwned ? declared : model.findEntityType(Object.getPrototypeOf(value)?.constructor as Class);
    if (type) this.#undetected.set(value, type);
  }
}
