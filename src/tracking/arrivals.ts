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
    this.#images.add(this.#dismiss, entry, entry.shadow?.slice());
  }

  addWithEntity(entry: Entry): void {
    this.addEntry(entry);
    if (entry.type.class) addEntityImage(this.#images, entry.type, entry.entity);
  }

  undo(): void {
    this.#images.restore();
  }

  /** The entry's links are to a state that is gone, so it is never used again. Only its shadow values live on. */
  readonly #dismiss = (entry: Entry, shadow: unknown[] | undefined): void => {
    const { type, entity } = entry;
    entry.status = 'detached';
    this.#tracker.map.forgetDetached(entity);
    if (!shadow) return;
    entry.shadow!.splice(0, Infinity, ...shadow);
    if (type.class && shadow.some(value => value !== undefined))
      this.#tracker.detachedEntry(type, entity).shadow!.push(...shadow);
  };
}
