// Brings the tracker into line with links that were just written. Fix-up then sees to the collections on both ends.
import type { ForeignKey, Navigation } from '../../model/metadata.js';
import { storageOf } from '../../model/storage/storage.js';
import { joinTypeOf, newJoin, pairColumnsOf } from '../../saving/links/join-rows.js';
import { keyOfRow, type RowValues } from '../../saving/stored-rows.js';
import { getOrAdd } from '../../support/get-or-add.js';
import { groupBy } from '../../support/group-by.js';
import type { Entry } from '../../tracking/entry.js';
import type { Tracker } from '../../tracking/tracker.js';

/** The joins of one owner that a context tracks, stored or pending, once all edits have been detected. */
export class TrackedJoins {
  readonly #tracker: Tracker;
  readonly #navigation: Navigation;
  readonly #byPair = new Map<unknown, Entry[]>();

  /** `owner` has the join's foreign key to it. */
  constructor(tracker: Tracker, navigation: Navigation, owner: RowValues) {
    this.#tracker = tracker;
    this.#navigation = navigation;
    const { foreignKey } = navigation;
    const ownerKey = keyOfRow(foreignKey.properties, owner);
    const pair = pairColumnsOf(navigation);
    for (const entry of tracker.detectChanges()) {
      if (entry.type !== foreignKey.declaringType || entry.foreignKeyValue(foreignKey) !== ownerKey) continue;
      getOrAdd(this.#byPair, keyOfRow(pair, entry.values), () => []).push(entry);
    }
  }

  /** The join that the next save would have inserted. */
  pendingFor(pairKey: unknown): Entry | undefined {
    return this.#byPair.get(pairKey)?.find(join => join.isNew && join.isAlive);
  }

  /** Forgets the joins of the pairs that are no longer linked, with whatever was pending for them. */
  forget(isUnlinked: (pairKey: unknown) => boolean): void {
    this.#tracker.forget([...this.#byPair].flatMap(([pairKey, joins]) => (isUnlinked(pairKey) ? joins : [])));
  }

  /** Takes in all the rows that some pairs now have. */
  takeStored(rows: readonly RowValues[]): void {
    const { key } = storageOf(joinTypeOf(this.#navigation));
    const pair = pairColumnsOf(this.#navigation);
    for (const [pairKey, stored] of groupBy(rows, row => keyOfRow(pair, row))) {
      const keys = stored.map(row => keyOfRow(key, row));
      const gone = this.#byPair.get(pairKey)?.filter(join => !join.isNew && !keys.includes(join.key)) ?? [];
      if (gone.length > 0) this.#tracker.forget(gone);
      for (const row of stored) this.#takeRow(row, pairKey);
    }
  }

  #takeRow(row: RowValues, pairKey: unknown): void {
    const { map, fixUp } = this.#tracker;
    const type = joinTypeOf(this.#navigation);
    const joins = this.#byPair.get(pairKey) ?? [];
    const key = keyOfRow(storageOf(type).key, row);
    const known = joins.find(join => !join.isNew && join.key === key);
    if (known) {
      // One that was deleted to make way for another is still linked after the save.
      if (known.isDeleted && !joins.some(join => join.isAlive)) this.#tracker.reload(known, row);
      return;
    }
    // The application may have pointed the tracked join at other ends, which is for the next save to write.
    if (map.entriesBy(type.primaryKey!).get(key)?.isNew === false) return;

    const pending = this.pendingFor(pairKey);
    if (!pending && !this.#isShown(row)) return;
    const join = pending ?? newJoin(type);
    if (!pending) map.add(join);
    this.#tracker.reload(join, row);
    fixUp.keyChanged(join);
  }

  /** Whether a tracked entity would show the join. The others need take no memory. */
  #isShown(row: RowValues): boolean {
    const foreignKeys = [this.#navigation.foreignKey, this.#navigation.targetForeignKey!];
    const endOf = (it: ForeignKey): Entry | undefined =>
      this.#tracker.map.principalFor(it, keyOfRow(it.properties, row));
    const holdsJoins = (it: ForeignKey): boolean => it.principalToDependent !== undefined && endOf(it) !== undefined;
    return foreignKeys.every(endOf) || foreignKeys.some(holdsJoins);
  }
}
