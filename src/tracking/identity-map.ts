import { isKindOf } from '../model/hierarchy.js';
import type { ForeignKey, Key } from '../model/metadata.js';
import { ShardedMap } from '../support/sharded-map.js';
import type { Entry } from './entry.js';

/** Dependents whose principal is not tracked. They are indexed only once a principal arrives, which often none does. */
class Waiting {
  readonly unindexed: Entry[] = [];
  byKey: Map<unknown, Entry[]> | undefined = undefined;
}

/** Tracks the join between two entries, and leaves their collections as they are. */
export type MakeJoin = (map: IdentityMap, first: Entry, second: Entry) => void;

/** Is told of each entry as it comes into the map, before fix-up has changed its entity. */
export interface ArrivalListener {
  tracked(entry: Entry): void;
  rememberedDetached(entry: Entry): void;
}

const NONE: readonly Entry[] = [];
/** An array that grows much longer is given memory pages of its own, which is slow. */
const CHUNK_LENGTH = 6000;

/** Finds a context's entries: by entity, by key value, and by the foreign key value that they are waiting for. */
export class IdentityMap {
  // Reading needs no lookup by entity, so entries wait here until something does.
  #unindexed: Entry[] = [];
  #byEntity: Map<object, Entry> | undefined;
  #detached: WeakMap<object, Entry> | undefined;
  /** By the key's id. */
  readonly byKey: (ShardedMap<Entry> | undefined)[] = [];
  /** By the foreign key's id. */
  readonly #waiting: (Waiting | undefined)[] = [];

  /** There is one only inside a transaction. */
  listener: ArrivalListener | undefined = undefined;

  /** The query run that has deferred joins, and three items for each of those: how to make it, and its ends. */
  deferringRun: number | undefined;
  #deferred: (MakeJoin | Entry)[][] | undefined;

  deferJoin(run: number, make: MakeJoin, first: Entry, second: Entry): void {
    this.deferringRun = run;
    const chunks = (this.#deferred ??= [[]]);
    if (chunks[chunks.length - 1].push(make, first, second) >= CHUNK_LENGTH) chunks.push([]);
  }

  /** Must come before any look at an entry's joins, and any change to a status. `entryOf` and `all` see to it themselves. */
  makeDeferredJoins(): void {
    const deferred = this.#deferred;
    if (!deferred) return;
    this.#deferred = this.deferringRun = undefined;
    for (const chunk of deferred) {
      for (let at = 0; at < chunk.length; at += 3)
        (chunk[at] as MakeJoin)(this, chunk[at + 1] as Entry, chunk[at + 2] as Entry);
    }
  }

  add(entry: Entry): void {
    this.#unindexed.push(entry);
    this.listener?.tracked(entry);
  }

  /** `entries` are by entity, and are not used by the caller afterwards. */
  addAll(entries: Map<object, Entry>): void {
    if (this.#indexed().size === 0) this.#byEntity = entries;
    else for (const entry of entries.values()) this.#unindexed.push(entry);
    if (this.listener) for (const entry of entries.values()) this.listener.tracked(entry);
  }

  /** Holds just these entries from now on, by the keys and links that they have. The array is not copied. */
  reset(entries: Entry[]): void {
    this.#unindexed = entries;
    this.#byEntity = this.#deferred = this.deferringRun = undefined;
    this.byKey.length = this.#waiting.length = 0;
    for (const entry of entries) {
      this.forgetDetached(entry.entity);
      this.#indexKeys(entry);
      for (const foreignKey of entry.type.foreignKeys) {
        const principal = entry.knownLinks?.[foreignKey.index].principal;
        const isWaiting = principal ? principal.status === 'detached' : (entry.linkedKey(foreignKey) ?? null) !== null;
        if (isWaiting) this.wait(entry, foreignKey);
      }
    }
  }

  #indexKeys(entry: Entry): void {
    entry.type.keys.forEach((key, keyIndex) => {
      const value = keyIndex === 0 ? entry.key : entry.extras?.alternateKeys?.[keyIndex];
      if (value === undefined) return;
      const entries = this.entriesBy(key);
      // A new entry takes over the key of a deleted one.
      if (entry.isNew || !entries.has(value)) entries.set(value, entry);
    });
  }

  delete(entry: Entry): void {
    this.#indexed().delete(entry.entity);
  }

  /** Keeps the entry of an entity that is not tracked, for as long as the entity lives. */
  rememberDetached(entry: Entry): void {
    (this.#detached ??= new WeakMap()).set(entry.entity, entry);
    this.listener?.rememberedDetached(entry);
  }

  detachedEntryOf(entity: object): Entry | undefined {
    return this.#detached?.get(entity);
  }

  forgetDetached(entity: object): void {
    this.#detached?.delete(entity);
  }

  entryOf(entity: object): Entry | undefined {
    return this.#indexed().get(entity);
  }

  /** A copy, in the order in which they were tracked. */
  all(): Entry[] {
    this.makeDeferredJoins();
    return this.#byEntity ? [...this.#byEntity.values()].concat(this.#unindexed) : this.#unindexed.slice();
  }

  #indexed(): Map<object, Entry> {
    this.makeDeferredJoins();
    const byEntity = (this.#byEntity ??= new Map());
    if (this.#unindexed.length === 0) return byEntity;
    for (const entry of this.#unindexed) byEntity.set(entry.entity, entry);
    this.#unindexed = [];
    return byEntity;
  }

  entriesBy(key: Key): ShardedMap<Entry> {
    return (this.byKey[key.id] ??= new ShardedMap());
  }

  principalFor(foreignKey: ForeignKey, value: unknown): Entry | undefined {
    const principal = this.byKey[foreignKey.principalKey.id]?.get(value);
    return principal &&
      (principal.type === foreignKey.principalType || isKindOf(principal.type, foreignKey.principalType))
      ? principal
      : undefined;
  }

  wait(dependent: Entry, foreignKey: ForeignKey): void {
    (this.#waiting[foreignKey.id] ??= new Waiting()).unindexed.push(dependent);
  }

  isAwaited(foreignKey: ForeignKey): boolean {
    return this.#waiting[foreignKey.id] !== undefined;
  }

  /** The dependents that are still waiting for this key value. They wait no longer. */
  takeWaiting(foreignKey: ForeignKey, value: unknown): readonly Entry[] {
    const waiting = this.#waiting[foreignKey.id];
    if (!waiting) return NONE;
    waiting.byKey ??= new Map();
    for (const dependent of waiting.unindexed) {
      const { key } = dependent.linkOf(foreignKey);
      const known = waiting.byKey.get(key);
      if (known) known.push(dependent);
      else waiting.byKey.set(key, [dependent]);
    }
    waiting.unindexed.length = 0;

    const found = waiting.byKey.get(value);
    if (!found) return NONE;
    waiting.byKey.delete(value);
    return found.filter(dependent => {
      const { key, isSevered, principal } = dependent.linkOf(foreignKey);
      return (
        key === value &&
        !isSevered &&
        dependent.status !== 'detached' &&
        (!principal || principal.status === 'detached')
      );
    });
  }
}
