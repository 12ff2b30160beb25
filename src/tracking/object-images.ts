// Records what objects hold, and puts that back into the same objects, since the application may hold them too.
// Nothing is written to an object that has not changed, or that has been frozen.

type Fields = Record<string, unknown>;

/** Is given the values that were written for its image. */
export type PutBack<Target> = (target: Target, values: unknown[]) => void;

/** An array that grows much longer is given memory pages of its own, which is slow. */
const CHUNK_LENGTH = 6000;

/** Made at its full length, with room for the image that crosses the end, so that it is not copied as it fills. */
// oxlint-disable-next-line no-new-array -- the argument is the length
const emptyChunk = (): unknown[] => new Array<unknown>(CHUNK_LENGTH + 100);

/**
 * Shallow images of objects. What one of them leads to needs an image of its own.
 *
 * They are written one after another into a few arrays, which can be used again: with an object for each image, most
 * of the time went to the garbage collector. An image is its values, their number, its object and its `PutBack`.
 */
export class ObjectImages {
  #chunk: unknown[] = [];
  readonly #chunks: unknown[][] = [this.#chunk];
  #chunkIndex = 0;
  #position = 0;
  #imageStart = 0;

  /** Adds a value to the image that the next `finish` ends. */
  write(value: unknown): void {
    this.#chunk[this.#position++] = value;
  }

  finish<Target>(target: Target, putBack: PutBack<Target>): void {
    this.write(this.#position - this.#imageStart);
    this.write(target);
    this.write(putBack);
    if (this.#position >= CHUNK_LENGTH) {
      this.#chunk.length = this.#position;
      this.#chunk = this.#chunks[++this.#chunkIndex] ??= emptyChunk();
      this.#position = 0;
    }
    this.#imageStart = this.#position;
  }

  addFields(object: object): void {
    for (const name in object) {
      this.write(name);
      this.write((object as Fields)[name]);
    }
    this.finish(object as Fields, putBackFields);
  }

  addArray(array: unknown[]): void {
    for (let index = 0; index < array.length; index++) this.write(array[index]);
    this.finish(array, putBackArray);
  }

  addCollection(collection: unknown[] | Set<unknown> | Map<unknown, unknown>): void {
    if (Array.isArray(collection)) return this.addArray(collection);
    for (const item of collection) this.write(item);
    if (collection instanceof Set) this.finish(collection, putBackSet);
    else this.finish(collection, putBackMap);
  }

  addDate(date: Date): void {
    this.write(date.getTime());
    this.finish(date, putBackDate);
  }

  addBytes(bytes: Uint8Array): void {
    this.write(new Uint8Array(bytes));
    this.finish(bytes, putBackBytes);
  }

  /** Drops the images, and keeps their room for new ones. */
  rewind(): void {
    this.#chunk = this.#chunks[0];
    this.#chunkIndex = this.#position = this.#imageStart = 0;
  }

  /** Lets go of the room that was not used again. */
  trim(): void {
    this.#chunk.length = this.#position;
    this.#chunks.length = this.#chunkIndex + 1;
  }

  /** Goes from the last image to the first, so the earliest image of an object is the one that stays. */
  restore(): void {
    this.trim();
    for (const chunk of this.#chunks.toReversed()) {
      for (let end = chunk.length; end > 0;) {
        const start = end - 3 - (chunk[end - 3] as number);
        const putBack = chunk[end - 1] as PutBack<unknown>;
        putBack(chunk[end - 2], chunk.slice(start, end - 3));
        end = start;
      }
    }
  }
}

const areSame = (left: readonly unknown[], right: readonly unknown[]): boolean =>
  left.length === right.length && right.every((item, index) => Object.is(item, left[index]));

function hasFields(object: Fields, namesAndValues: readonly unknown[]): boolean {
  let at = 0;
  for (const name in object) {
    if (name !== namesAndValues[at] || !Object.is(object[name], namesAndValues[at + 1])) return false;
    at += 2;
  }
  return at === namesAndValues.length;
}

function putBackFields(object: Fields, namesAndValues: unknown[]): void {
  if (hasFields(object, namesAndValues)) return;
  const names = namesAndValues.filter((_, at) => at % 2 === 0) as string[];
  // The order of the fields shows in JSON, so all that follow the first one out of place are made anew.
  const present = Object.keys(object);
  const firstMisplaced = present.findIndex((name, index) => name !== names[index]);
  for (const name of firstMisplaced < 0 ? [] : present.slice(firstMisplaced)) Reflect.deleteProperty(object, name);
  names.forEach((name, index) => {
    const value = namesAndValues[2 * index + 1];
    if (!Object.is(object[name], value) || !(name in object)) Reflect.set(object, name, value);
  });
}

function putBackArray(array: unknown[], items: unknown[]): void {
  if (areSame(array, items) || !Object.isExtensible(array)) return;
  array.length = 0;
  for (const item of items) array.push(item);
}

function putBackSet(set: Set<unknown>, items: unknown[]): void {
  if (areSame([...set], items)) return;
  set.clear();
  for (const item of items) set.add(item);
}

function putBackMap(map: Map<unknown, unknown>, pairs: unknown[]): void {
  if (areSame([...map].flat(), pairs.flat())) return;
  map.clear();
  for (const [key, value] of pairs as [unknown, unknown][]) map.set(key, value);
}

function putBackDate(date: Date, [time]: unknown[]): void {
  if (!Object.is(date.getTime(), time)) date.setTime(time as number);
}

function putBackBytes(bytes: Uint8Array, values: unknown[]): void {
  const copy = values[0] as Uint8Array;
  if (bytes.length === copy.length && copy.some((byte, index) => byte !== bytes[index])) bytes.set(copy);
}
