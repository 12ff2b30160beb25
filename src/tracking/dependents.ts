import { arrayOf } from '../support/array-of.js';
import type { Entry } from './entry.js';
import type { Link } from './link.js';

/** Shared, and never added to. */
const NO_PLACES: Entry[] = [];

/**
 * The entries that are linked to one principal through one foreign key, in the order in which they came. Each one's
 * link knows its place here, so nothing is searched or hashed. As a Set can, it can be changed while it is walked.
 */
export class Dependents implements Iterable<Entry> {
  /** With a hole for each one that has left. */
  places: (Entry | undefined)[] = NO_PLACES;
  size = 0;
  readonly #linkIndex: number;
  #walkers = 0;

  constructor(linkIndex: number) {
    this.#linkIndex = linkIndex;
  }

  /** The entry must not be here yet. */
  add(entry: Entry, link: Link): void {
    if (this.places.length > 2 * this.size + 16 && this.#walkers === 0) this.#closeHoles();
    link.place = this.places.length;
    // Many principals have only one, and a first push would make room for seventeen.
    if (link.place === 0) this.places = arrayOf(entry);
    else this.places.push(entry);
    this.size++;
  }

  delete(link: Link): void {
    this.places[link.place] = undefined;
    this.size--;
  }

  *[Symbol.iterator](): Iterator<Entry> {
    this.#walkers++;
    try {
      for (let place = 0; place < this.places.length; place++) {
        const entry = this.places[place];
        if (entry) yield entry;
      }
    } finally {
      this.#walkers--;
    }
  }

  #closeHoles(): void {
    this.places = this.places.filter(entry => entry !== undefined);
    this.places.forEach((entry, place) => (entry!.links[this.#linkIndex].place = place));
  }
}
