import { readPath } from '../model/construction.js';
import type { Navigation } from '../model/metadata.js';
import { LazyHandle } from '../tracking/lazy.js';
import type { Tracker } from '../tracking/tracker.js';
import type { QuerySession } from './session.js';

/** The entities that were loaded together. Awaiting one's navigation loads that navigation for all. */
export class LazyGroup {
  readonly #members = new Map<object, { shadow: unknown[] | undefined; handle: LazyHandle }>();
  #loading: Promise<void> | undefined;

  constructor(
    readonly session: QuerySession,
    readonly tracker: Tracker | undefined,
    readonly navigation: Navigation,
  ) {}

  add(entity: object, shadow: unknown[] | undefined): LazyHandle {
    const handle: LazyHandle = new LazyHandle(() => this.#valueOf(entity, handle));
    this.#members.set(entity, { shadow, handle });
    return handle;
  }

  async #valueOf(entity: object, handle: LazyHandle): Promise<unknown> {
    const { path, absent, isOnDependent } = this.navigation;
    const entry = this.tracker?.map.entryOf(entity);
    // Its foreign key may have been changed since.
    if (entry && isOnDependent) this.tracker!.detectChangesOf(entry);
    if (readPath(entity, path) === handle && this.#members.has(entity)) {
      this.#loading ??= this.#loadAll().finally(() => (this.#loading = undefined));
      await this.#loading;
    }
    const value = readPath(entity, path);
    return value === handle ? absent : value;
  }

  async #loadAll(): Promise<void> {
    const { session, tracker, navigation } = this;
    const waiting = [...this.#members]
      .filter(([entity, { handle }]) => readPath(entity, navigation.path) === handle)
      .map(([entity, { shadow }]) => ({ entity, shadow }));
    const tracked = waiting.filter(({ entity }) => tracker?.map.entryOf(entity));
    const untracked = waiting.filter(({ entity }) => !tracker?.map.entryOf(entity));
    if (tracked.length > 0) await session.loadNavigation(navigation, tracked, tracker);
    if (untracked.length > 0) await session.loadNavigation(navigation, untracked);
    // Those that got a value stay members, since a rollback may give them their handles back.
    for (const { entity } of waiting) {
      if (readPath(entity, navigation.path) instanceof LazyHandle) this.#members.delete(entity);
    }
  }
}

/** The handle of an entity that was not loaded with others. */
export function lazyHandleFor(
  session: QuerySession,
  tracker: Tracker,
  entity: object,
  navigation: Navigation,
): LazyHandle {
  return new LazyGroup(session, tracker, navigation).add(entity, tracker.map.entryOf(entity)?.shadow);
}
