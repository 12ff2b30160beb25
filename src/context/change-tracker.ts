import type { QueryTrackingBehavior, Session } from '../engine/session.js';
import { walkUntracked } from '../engine/track.js';
import type { Class } from '../model/field-types.js';
import type { Navigation } from '../model/metadata.js';
import { published } from '../model/published.js';
import { debugView } from '../tracking/debug-view.js';
import type { Entry } from '../tracking/entry.js';
import { EntityEntry } from './entity-entry.js';

/** An untracked entity that `trackGraph` has reached. */
export interface GraphNode {
  /** Set its `state` to track the entity. If it is left detached, what lies beyond it is not visited. */
  readonly entry: EntityEntry;
  /** The entry that it was reached from; undefined for the root. */
  readonly sourceEntry: EntityEntry | undefined;
  readonly inboundNavigation: Navigation | undefined;
}

/** The entities that a context tracks. */
export class ChangeTracker {
  readonly #session: Session;

  /** @internal */
  constructor(session: Session) {
    this.#session = session;
  }

  get queryTrackingBehavior(): QueryTrackingBehavior {
    return this.#session.trackingBehavior;
  }

  set queryTrackingBehavior(behavior: QueryTrackingBehavior) {
    this.#session.trackingBehavior = behavior;
  }

  /** Brings foreign keys, references and collections into agreement, and tracks new entities. Saving does this too. */
  detectChanges(): void {
    this.#session.tracker.detectChanges();
  }

  #current(): Entry[] {
    return this.#session.tracker.detectChanges().filter(entry => !entry.isDiscarded);
  }

  /** The entries of all tracked entities, or of those of one class. */
  entries(): EntityEntry[];
  entries<T extends object>(type: Class<T>): EntityEntry<T>[];
  entries(type?: Class): EntityEntry[] {
    const entries = this.#current().filter(entry => !type || entry.entity instanceof type);
    return entries.map(entry => new EntityEntry(this.#session, entry));
  }

  /** Whether a save would write anything. */
  hasChanges(): boolean {
    return this.#current().some(entry => entry.state !== 'Unchanged');
  }

  /** Stops tracking everything. No entity is changed. */
  clear(): void {
    this.#session.clearTracker();
  }

  /** Every tracked entity with its state, values and navigations, as text. It shows the values, so keep it out of logs. */
  get debugView(): string {
    return debugView(this.#session.tracker, this.#current());
  }

  /** Visits each untracked entity of a graph, for the callback to give it a state. */
  trackGraph(root: object, callback: (node: GraphNode) => void): void {
    const session = this.#session;
    walkUntracked<EntityEntry>(session.tracker, root, (known, sourceEntry, navigation) => {
      const entry = new EntityEntry(session, known);
      callback({ entry, sourceEntry, inboundNavigation: published(navigation) });
      return entry;
    });
  }
}
