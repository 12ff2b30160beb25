import { notACollection } from '../errors/tracking-errors.js';
import { qualifiedName } from '../model/hierarchy.js';
import type { Navigation } from '../model/metadata.js';
import { LazyHandle } from './lazy.js';

export type Collection = object[] | Set<object>;

/** A collection navigation's value as a collection; undefined where it has not been loaded. */
export function asCollection(value: unknown, navigation: Navigation): Collection | undefined {
  if (Array.isArray(value) || value instanceof Set) return value;
  if (value === undefined || value === null || value instanceof LazyHandle) return undefined;
  throw notACollection(qualifiedName(navigation), navigation.isSet ? 'a Set' : 'an array');
}

/** Whether a navigation's value is the item, or a collection that has it. */
export function holds(value: unknown, item: object): boolean {
  if (value instanceof Set) return value.has(item);
  return Array.isArray(value) ? value.includes(item) : value === item;
}

export const emptyCollection = (navigation: Navigation): Collection => (navigation.isSet ? new Set() : []);

/** Whether a navigation that is not loaded holds an empty collection. */
export const startsEmpty = (it: Navigation): boolean => it.isCollection && !it.isLazy && !it.isOptional;

interface Positions {
  readonly byItem: Map<object, number>;
  length: number;
  last: object | undefined;
}

const SHORT = 32;

/** Adds to and takes from users' arrays without searching or shifting them once per item, which would be quadratic. */
export class CollectionEditor {
  readonly #removals = new Map<object[], Set<object>>();
  #positions: WeakMap<object[], Positions> | undefined;

  /** `isAbsent` promises that the item is not there yet. */
  add(collection: Collection, item: object, isAbsent: boolean): void {
    if (!Array.isArray(collection)) {
      collection.add(item);
      return;
    }
    if (this.#removals.size > 0) this.#removals.get(collection)?.delete(item);
    if (isAbsent || !this.#contains(collection, item)) collection.push(item);
  }

  has(collection: Collection, item: object): boolean {
    return Array.isArray(collection) ? this.#contains(collection, item) : collection.has(item);
  }

  /** An array keeps the item until `flush`. */
  remove(collection: Collection, item: object): void {
    if (!Array.isArray(collection)) {
      collection.delete(item);
      return;
    }
    const items = this.#removals.get(collection);
    if (items) items.add(item);
    else this.#removals.set(collection, new Set([item]));
  }

  flush(): void {
    if (this.#removals.size === 0) return;
    for (const [array, items] of this.#removals) {
      let kept = 0;
      for (const item of array) {
        if (!items.has(item)) array[kept++] = item;
      }
      array.length = kept;
    }
    this.#removals.clear();
  }

  // The user may have changed the array since it was indexed. A hit is checked, so it is never wrong. A miss can be,
  // if an item in the middle was overwritten; that makes a duplicate, which the next detection takes out.
  #contains(array: object[], item: object): boolean {
    if (array.length <= SHORT) return array.includes(item);
    let positions = this.#positions?.get(array);
    const known = positions?.byItem.get(item);
    if (known !== undefined && array[known] === item) return true;
    if (!positions || known !== undefined || array[positions.length - 1] !== positions.last) {
      positions = { byItem: new Map(), length: 0, last: undefined };
      (this.#positions ??= new WeakMap()).set(array, positions);
    }
    for (; positions.length < array.length; positions.length++)
      positions.byItem.set(array[positions.length], positions.length);
    positions.last = array[array.length - 1];
    return positions.byItem.has(item);
  }
}
