import { addEntityImage } from './entity-images.js';
import type { Entry } from './entry.js';
import { ObjectImages } from './object-images.js';
import type { Tracker } from './tracker.js';

/**
 * Entities that were added while a transaction's callback ran, by code outside it. They are not the transaction's
 * work, so they are added again after its rollback. Edits cannot be kept like this, since nothing says who made them.
 */
export class OutsideAdditions {
  /** Each with its image from the last time that it was seen to be pending. */
  readonly #images = new Map<object, ObjectImages | undefined>();

  /** An owned row comes back with its owner, if that is one of these. */
  add({ entity, type }: Entry): void {
    if (type.class && !type.ownership) this.#images.set(entity, undefined);
  }

  /** An owned row, or a join without a class, follows from the navigations of its principal. */
  includes(entry: Entry): boolean {
    if (entry.state !== 'Added') return false;
    if (entry.type.class && !entry.type.ownership) return this.#images.has(entry.entity);
    return entry.links.some(({ principal }) => principal !== undefined && this.includes(principal));
  }

  /** Call it before a save gives them keys, and before the rollback. */
  record(tracker: Tracker): void {
    for (const entity of this.#images.keys()) {
      const entry = tracker.map.entryOf(entity);
      if (!entry?.isAlive) {
        this.#images.delete(entity);
      } else if (entry.isNew) {
        const images = new ObjectImages();
        addEntityImage(images, entry.type, entity);
        this.#images.set(entity, images);
      }
    }
  }

  addAgain(tracker: Tracker): void {
    const entities: object[] = [];
    for (const [entity, images] of this.#images) {
      if (!images) continue;
      images.restore();
      entities.push(entity);
    }
    if (entities.length > 0) tracker.track(entities, 'add');
  }
}
