import { Undecided } from '../reference.ts';
import { loaded } from '../routes.ts';
import { asInstances } from '../world.ts';
import { drawRow } from './inserts.ts';

/** A new depot, with a new van that has a permit and some stored tags. No key need be known until the save. */
export function insertGraph(world) {
  const { chance, reference } = world;
  if (world.crosses) return undefined;
  const depot = drawRow(world, 'Depot');
  const van = drawRow(world, 'Van', { depot });
  const permit = drawRow(world, 'Permit', { vehicle: van });
  const tags = chance.some(world.seen('Tag'), 0.6);
  const rows = [depot, van, permit];
  const graphWith = related => {
    const [depotFields, vanFields, permitFields] = rows.map(row => world.withoutParents(row));
    return { ...depotFields, vehicles: [{ ...vanFields, permit: permitFields, tags: related }] };
  };
  const holdsVans = world.model.relations.find(it => it.name === 'depot').dependent === 'Van';
  return {
    title: `insert ${JSON.stringify(rows)} with [${tags.map(it => it.label).join(', ')}]`,
    apply(next) {
      if (reference.holderOfKey(depot) || reference.holderOfKey(van)) throw new Undecided();
      rows.forEach(row => next.insert(row));
      tags.forEach(tag => next.link(van, tag, world.shop));
    },
    routes: {
      // A plain object in a collection of vehicles would not be a van.
      fromDepot: holdsVans && loaded(async db => db.of('Depot').add(graphWith(await world.loadEach(db, tags)))),
      fromVan: loaded(async db => {
        const { vehicles, ...depotFields } = graphWith(await world.loadEach(db, tags));
        db.of('Van').add({ ...vehicles[0], depot: depotFields });
      }),
      merge:
        holdsVans &&
        loaded(db => {
          const options = { follow: ['vehicles', 'vehicles.permit'], link: ['vehicles.tags'] };
          return db.of('Depot').merge(graphWith(tags.map(it => world.keyOf(it))), options);
        }),
    },
  };
}

/** Two new bikes that are given the same owned objects, as from a constant of defaults. */
export function insertTwins(world) {
  const [first, other] = [drawRow(world, 'Bike'), drawRow(world, 'Bike')];
  // Two parts cannot have one key.
  if (!first || !other || world.model.layout.partKey === 'code') return undefined;
  const { name: _, ...owned } = first.values;
  const rows = [first, { ...other, values: { ...other.values, ...owned } }];
  const addWith = shared => db => {
    const objects = shared();
    db.of('Bike').addRange(rows.map(row => ({ ...world.plainOf(row), ...objects })));
  };
  return {
    title: `insert ${JSON.stringify(rows)}`,
    apply(next) {
      const haveOneKey = first.id !== undefined && first.id === other.id;
      if (haveOneKey || rows.some(row => next.holderOfKey(row))) throw new Undecided();
      rows.forEach(row => next.insert(row));
    },
    routes: {
      plain: loaded(
        addWith(() => structuredClone(owned)),
        { leavesShared: true },
      ),
      instances: loaded(
        addWith(() => asInstances(owned)),
        { leavesShared: true },
      ),
    },
  };
}
