import { isPlainObject } from '../model/construction.js';
import type { Class } from '../model/field-types.js';
import type { EntityType } from '../model/metadata.js';
import { getOrAdd } from '../support/get-or-add.js';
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

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

const isPartOfModel = (value: object): boolean => 'declaringType' in value || 'rootType' in value;

/** The images of checkpoints that have ended, whose room makes a tracker's next ones cheap. */
const spareImages = new WeakMap<Tracker, ObjectImages[]>();

/**
 * A tracker and its entities as they are at one moment. Nothing is detected by it: an edit that has not been noticed
 * is recorded as such. Entities can be edited unseen, so taking one costs a look at each.
 */
export class Checkpoint {
  readonly #tracker: Tracker;
  readonly #entries: Entry[];
  readonly #images: ObjectImages;
  /** Detached entries that others are linked to, and whether the map remembers each. */
  readonly #detached = new Map<Entry, boolean>();
  /** Objects that navigations hold, and that no detection has taken in yet. */
  readonly #undetected = new Map<object, EntityType>();
  readonly #seenRecords = new Set<object>();

  constructor(tracker: Tracker) {
    this.#tracker = tracker;
    this.#entries = tracker.map.all();
    this.#images = spareImages.get(tracker)?.pop() ?? new ObjectImages();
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
    this.#images.trim();
  }

  get isEmpty(): boolean {
    return this.#entries.length === 0;
  }

  /** Ends it, and changes nothing. */
  release(): void {
    if (this.isEmpty) return;
    this.#images.rewind();
    getOrAdd(spareImages, this.#tracker, () => []).push(this.#images);
  }

  /** Ends it too. */
  restore(): void {
    const { map, navigations } = this.#tracker;
    // An operation that threw may have left edits of arrays held back.
    navigations.flush();
    this.#images.restore();
    map.reset(this.#entries);
    for (const [entry, isRemembered] of this.#detached) {
      if (isRemembered) map.rememberDetached(entry);
    }
    this.release();
  }

  #addEntry(entry: Entry): void {
    this.#images.addFields(entry);
    for (const name in entry) {
      const value: unknown = entry[name as keyof Entry];
      if (isObject(value) && value !== entry.entity && value !== entry.type && value !== entry.accessors)
        this.#follow(value);
    }
  }

  #addState(state: object): void {
    this.#images.addFields(state);
    for (const name in state) {
      const value: unknown = state[name as keyof object];
      if (isObject(value)) this.#follow(value);
    }
  }

  #follow(value: object): void {
    if (Array.isArray(value)) {
      this.#images.addArray(value);
      for (let index = 0; index < value.length; index++) {
        if (isObject(value[index])) this.#follow(value[index]);
      }
    } else if (value instanceof Entry) {
      if (value.status === 'detached')
        this.#detached.set(value, this.#tracker.map.detachedEntryOf(value.entity) === value);
    } else if (isPartOfEntry(value)) {
      this.#addState(value);
    } else if (value instanceof Set || value instanceof Map) {
      this.#images.addCollection(value);
      for (const item of value.values()) if (isObject(item)) this.#follow(item);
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
    if (!isObject(value) || value instanceof LazyHandle || map.entryOf(value)) return;
    const type = declared.ownership
      ? declared
      : model.findEntityType(Object.getPrototypeOf(value)?.constructor as Class);
    if (type) this.#undetected.set(value, type);
  }
}
