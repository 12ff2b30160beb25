// Records what objects hold, and puts that back into the same objects, since the application may hold them too.
// Nothing is written to an object that has not changed, or that has been frozen.

type Fields = Record<string, unknown>;
type PutBack<Target, Image> = (target: Target, image: Image) => void;

const NO_ITEMS: readonly unknown[] = [];

/** Shallow images of objects. What one of them leads to needs an image of its own. */
export class ObjectImages {
  /** Three items for each image, since there can be millions: how to put it back, its object, and the image. */
  readonly #log: unknown[] = [];

  add<Target, Image>(putBack: PutBack<Target, Image>, target: Target, image: Image): void {
    this.#log.push(putBack, target, image);
  }

  addFields(object: object): void {
    this.add(putBackFields, object as Fields, { ...object });
  }

  addCollection(collection: unknown[] | Set<unknown> | Map<unknown, unknown>): void {
    if (Array.isArray(collection))
      this.add(putBackArray, collection, collection.length === 0 ? NO_ITEMS : collection.slice());
    else if (collection instanceof Set) this.add(putBackSet, collection, [...collection]);
    else this.add(putBackMap, collection, [...collection]);
  }

  addDate(date: Date): void {
    this.add(putBackDate, date, date.getTime());
  }

  addBytes(bytes: Uint8Array): void {
    this.add(putBackBytes, bytes, new Uint8Array(bytes));
  }

  /** Goes from the last image to the first, so the earliest image of an object is the one that stays. */
  restore(): void {
    const log = this.#log;
    for (let at = log.length - 3; at >= 0; at -= 3) (log[at] as PutBack<unknown, unknown>)(log[at + 1], log[at + 2]);
  }
}

const areSame = (left: readonly unknown[], right: readonly unknown[]): boolean =>
  left.length === right.length && right.every((item, index) => Object.is(item, left[index]));

function putBackFields(object: Fields, fields: Fields): void {
  for (const name of Object.keys(object)) {
    if (!Object.hasOwn(fields, name)) Reflect.deleteProperty(object, name);
  }
  for (const name of Object.keys(fields)) {
    if (!Object.is(object[name], fields[name]) || !(name in object)) Reflect.set(object, name, fields[name]);
  }
}

function putBackArray(array: unknown[], items: readonly unknown[]): void {
  if (areSame(array, items) || !Object.isExtensible(array)) return;
  array.length = 0;
  for (const item of items) array.push(item);
}

function putBackSet(set: Set<unknown>, items: readonly unknown[]): void {
  if (areSame([...set], items)) return;
  set.clear();
  for (const item of items) set.add(item);
}

function putBackMap(map: Map<unknown, unknown>, pairs: readonly [unknown, unknown][]): void {
  if (areSame([...map].flat(), pairs.flat())) return;
  map.clear();
  for (const [key, value] of pairs) map.set(key, value);
}

function putBackDate(date: Date, time: number): void {
  if (!Object.is(date.getTime(), time)) date.setTime(time);
}

function putBackBytes(bytes: Uint8Array, copy: Uint8Array): void {
  if (bytes.length === copy.length && copy.some((byte, index) => byte !== bytes[index])) bytes.set(copy);
}
