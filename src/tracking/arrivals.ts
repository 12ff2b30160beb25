import { addEntityImage } from './entity-images.js';
import type { Entry } from './entry.js';
import { ObjectImages } from './object-images.js';
import type { Tracker } from './tracker.js';

/** Entries that came into a tracker after a checkpoint, and their entities as they came. */
export class Arrivals {
  readonly #tracker: Tracker;
  readonly #images = new ObjectImages();

  constructor(tracker: Tracker) {
    this.#tracker = tracker;
  }

  /** Records the entry alone, and leaves its entity to the application. */
  addEntry(entry: Entry): void {
    if (entry.shadow) for (const value of entry.shadow) this.#images.write(value);
    this.#images.finish(entry, this.#dismiss);
  }

  addWithEntity(entry: Entry): void {
    this.addEntry(entry);
    if (entry.type.class) addEntityImage(this.#images, entry.type, entry.entity);
  }

  undo(): void {
    this.#images.restore();
  }

  /** The entry's links are to a state that is gone, so it is never used again. Only its shadow values live on. */
  readonly #dismiss = (entry: Entry, shadow: unknown[]): void => {
    const { type, entity } = entry;
    entry.status = 'detached';
    this.#tracker.map.forgetDetached(entity);
    entry.shadow?.splice(0, Infinity, ...shadow);
    if (type.class && shadow.some(value => value !== undefined))
      this.#tracker.detachedEntry(type, entity).shadow!.push(...shadow);
  };
}
