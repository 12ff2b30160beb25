import type { LinkCall } from '../engine/links/given-ends.js';
import { writeLinks } from '../engine/links/write-links.js';
import { isNavigationLoaded, loadRelated, relatedQuery } from '../engine/related.js';
import type { Session } from '../engine/session.js';
import { readPath, writePath } from '../model/construction.js';
import type { ScalarValue } from '../model/field-types.js';
import type { Navigation } from '../model/metadata.js';
import { published } from '../model/published.js';
import type { CommandOptions } from '../sql/driver.js';
import type { Entry } from '../tracking/entry.js';
import { unguard } from '../tracking/strict-loading.js';
import { accountFor } from '../tracking/unloaded-collections.js';
import { conflictIn } from './concurrency-error.js';
import { Query } from './query.js';

/** An entity, an object with its key fields, or its primary key: one value, or an array of the parts. */
export type EntityOrKey<T> = T | Partial<T> | ScalarValue | readonly unknown[];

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
    if (this.#entry().isLoaded(this.#member)) accountFor(this.#entry(), this.#member);
    this.#entry().setLoaded(this.#member, isLoaded);
    if (isLoaded) unguard(this.#entry().entity, this.#member);
  }

  /** Loads the related entities, unless they are loaded. For an entity that is not tracked, they are not tracked either. */
  async load(options: CommandOptions = {}): Promise<void> {
    await loadRelated(this.#session, this.#entry(), this.#member, options);
  }

  /** The related entities as a query, to filter or count without loading them all. */
  query(): Query<Related> {
    return new Query(this.#session.source, relatedQuery(this.#entry(), this.#member));
  }

  /**
   * Stores many-to-many links at once, and gives how many were new. Nothing need be loaded, and requests may race.
   *
   * ```ts
   * await db.entry(song).collection(s => s.fans).link(ann, 7);
   * ```
   */
  link(...related: EntityOrKey<Related>[]): Promise<number> {
    return this.#write('link', related);
  }

  /** Deletes many-to-many links at once, and gives how many were there. */
  unlink(...related: EntityOrKey<Related>[]): Promise<number> {
    return this.#write('unlink', related);
  }

  /** Makes these the only many-to-many links, at once. Links that a query filter hides are kept. */
  async setLinks(related: Iterable<EntityOrKey<Related>>): Promise<void> {
    await this.#write('setLinks', related);
  }

  async #write(call: LinkCall, targets: unknown): Promise<number> {
    const request = { call, owner: this.#entry(), navigation: this.#member, targets };
    return writeLinks(this.#session, request, conflictIn(this.#session));
  }
}
