import { isNavigationLoaded, loadRelated, relatedQuery } from '../engine/related.js';
import type { Session } from '../engine/session.js';
import { readPath, writePath } from '../model/construction.js';
import type { Navigation } from '../model/metadata.js';
import { published } from '../model/published.js';
import type { CommandOptions } from '../sql/driver.js';
import type { Entry } from '../tracking/entry.js';
import { Query } from './query.js';

/** One navigation of an entity. */
export class NavigationEntry<Related, Value> {
  readonly #session: Session;
  readonly #entry: () => Entry;
  readonly #member: Navigation;

  /** @internal */
  constructor(session: Session, entry: () => Entry, member: Navigation) {
    this.#session = session;
    this.#entry = entry;
    this.#member = member;
  }

  get metadata(): Navigation {
    return published(this.#member);
  }

  get currentValue(): Value | undefined {
    return readPath(this.#entry().entity, this.#member.path) as Value | undefined;
  }

  set currentValue(value: Value) {
    writePath(this.#entry().entity, this.#member.path, value);
    this.#session.tracker.detectChangesOf(this.#entry());
  }

  /** Whether the navigation is known to hold all that the database has for it. */
  get isLoaded(): boolean {
    return isNavigationLoaded(this.#entry(), this.#member);
  }

  set isLoaded(isLoaded: boolean) {
    this.#entry().setLoaded(this.#member, isLoaded);
  }

  /** Loads the related entities, unless they are loaded. For an entity that is not tracked, they are not tracked either. */
  async load(options: CommandOptions = {}): Promise<void> {
    await loadRelated(this.#session, this.#entry(), this.#member, options);
  }

  /** The related entities as a query, to filter or count without loading them all. */
  query(): Query<Related> {
    return new Query(this.#session.source, relatedQuery(this.#entry(), this.#member));
  }
}
