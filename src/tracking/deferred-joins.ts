// A join row of a plain many-to-many has nothing but its two ends, and no object that the application could hold. So a
// query only fills the collections and notes the pair. The entry is made when the tracker is next asked anything, which
// a context that only reads never does.
import type { EntityType } from '../model/metadata.js';
import { arrayOf } from '../support/array-of.js';
import { type Accessors, accessorsOf } from './accessors.js';
import { Entry } from './entry.js';
import type { IdentityMap, JoinMaker } from './identity-map.js';
import type { Tracker } from './tracker.js';

export const canDeferJoins = (type: EntityType): boolean =>
  !type.class &&
  type.joinedNavigations.length > 0 &&
  type.properties.length === 2 &&
  type.foreignKeys.length === 2 &&
  type.primaryKey?.properties.length === 2 &&
  type.foreignKeys.every(
    it =>
      it.principalKey.isPrimary &&
      !it.principalType.baseType &&
      !it.isUnique &&
      !it.properties[0].codec.snapshot &&
      !it.principalToDependent &&
      !it.dependentToPrincipal,
  );

/** Reads the rows of one join type. */
export class JoinDeferrer implements JoinMaker {
  readonly #type: EntityType;
  readonly #accessors: Accessors;

  constructor(type: EntityType) {
    this.#type = type;
    this.#accessors = accessorsOf(type);
  }

  /** Takes the values of the join's foreign keys. `run` stands for the query. False if the join must be tracked at once. */
  defer(tracker: Tracker, run: number, firstKey: unknown, secondKey: unknown): boolean {
    const { map } = tracker;
    const { foreignKeys, primaryKey, joinedNavigations } = this.#type;
    if (map.deferringRun !== run) map.makeDeferredJoins();
    const first = map.principalFor(foreignKeys[0], firstKey);
    const second = map.principalFor(foreignKeys[1], secondKey);
    // The application may have removed a join that is known, and reading it again must not put it back.
    let canWait = map.byKey[primaryKey!.id] === undefined && first?.isAlive === true && second?.isAlive === true;
    for (const navigation of joinedNavigations) {
      if (!canWait) break;
      const isOnFirst = navigation.foreignKey.index === 0;
      const collection = navigation.access.read((isOnFirst ? first : second)!.entity);
      if (Array.isArray(collection)) tracker.navigations.addToArray(collection, (isOnFirst ? second : first)!.entity);
      else canWait = false;
    }
    if (canWait) map.deferJoin(run, this, first!, second!);
    else map.makeDeferredJoins();
    return canWait;
  }

  make(map: IdentityMap, first: Entry, second: Entry): void {
    const { foreignKeys, primaryKey } = this.#type;
    const [entity, shadow] = [{}, arrayOf<unknown>(undefined, undefined)];
    shadow[foreignKeys[0].properties[0].index] = first.key;
    shadow[foreignKeys[1].properties[0].index] = second.key;
    const key = this.#accessors.keys[0](entity, shadow);
    if (map.entriesBy(primaryKey!).has(key)) return;
    const entry = new Entry(this.#accessors, entity, shadow, this.#accessors.snapshot(entity, shadow), key);
    map.addWithKey(entry);
    entry.linkTo(foreignKeys[0], first);
    entry.linkTo(foreignKeys[1], second);
  }
}
