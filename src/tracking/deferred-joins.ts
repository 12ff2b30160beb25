// A join row of a plain many-to-many has nothing but its two ends, and no object that the application could hold. So a
// query only fills the collections and notes the pair. The entry is made when the tracker is next asked anything, which
// a context that only reads never does.
import { fieldReader } from '../model/field-access.js';
import type { EntityType, ForeignKey } from '../model/metadata.js';
import { arrayOf } from '../support/array-of.js';
import { accessorsOf } from './accessors.js';
import { Entry } from './entry.js';
import type { MakeJoin } from './identity-map.js';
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

/** Takes the values of the join's foreign keys. `run` stands for the query. False if the join must be tracked at once. */
type DeferJoin = (tracker: Tracker, run: number, firstKey: unknown, secondKey: unknown) => boolean;

export function joinDeferrer(type: EntityType): DeferJoin {
  const [toFirst, toSecond] = type.foreignKeys;
  const [fillFirst, fillSecond] = type.foreignKeys.map(it => collectionFiller(type, it));
  const keyId = type.primaryKey!.id;
  const make = joinMaker(type);
  return (tracker, run, firstKey, secondKey) => {
    const { map } = tracker;
    if (map.deferringRun !== run) map.makeDeferredJoins();
    const first = map.principalFor(toFirst, firstKey);
    const second = map.principalFor(toSecond, secondKey);
    // The application may have removed a join that is known, and reading it again must not put it back.
    const canWait = map.byKey[keyId] === undefined && first?.isAlive && second?.isAlive;
    if (canWait && fillFirst(tracker, first, second) && fillSecond(tracker, second, first)) {
      map.deferJoin(run, make, first, second);
      return true;
    }
    map.makeDeferredJoins();
    return false;
  };
}

/** Puts the other end into this end's collection, if it has one. False if that is not an array. */
function collectionFiller(type: EntityType, end: ForeignKey): (tracker: Tracker, owner: Entry, item: Entry) => boolean {
  const navigation = type.joinedNavigations.find(it => it.foreignKey === end);
  if (!navigation) return () => true;
  const read = fieldReader(navigation);
  return ({ navigations }, owner, item) => {
    const collection = read(owner.entity);
    if (Array.isArray(collection)) navigations.addToArray(collection, item.entity);
    return Array.isArray(collection);
  };
}

function joinMaker(type: EntityType): MakeJoin {
  const [toFirst, toSecond] = type.foreignKeys;
  const accessors = accessorsOf(type);
  return (map, first, second) => {
    const [entity, shadow] = [{}, arrayOf<unknown>(undefined, undefined)];
    shadow[toFirst.properties[0].index] = first.key;
    shadow[toSecond.properties[0].index] = second.key;
    const key = accessors.keys[0](entity, shadow);
    const entries = map.entriesBy(type.primaryKey!);
    if (entries.has(key)) return;
    const entry = new Entry(accessors, entity, shadow, accessors.snapshot(entity, shadow), key);
    entries.set(key, entry);
    map.add(entry);
    entry.linkTo(toFirst, first);
    entry.linkTo(toSecond, second);
  };
}
