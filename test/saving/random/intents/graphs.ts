import { Undecided } from '../reference.ts';
import { loaded } from '../routes.ts';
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
