// What must leave the rows as they are.
import { toPlain } from 'relata';
import { SHOPS } from '../model.ts';
import { Refusal } from '../reference.ts';
import { bulk, byKey, loaded, setBased } from '../routes.ts';
import { rename } from './edits.ts';
import { drawRow } from './inserts.ts';
import { changeSpare, moveHome, rearrange } from './owned.ts';

const refuseWith =
  (...codes) =>
  () => {
    throw new Refusal(...codes);
  };

export function dropEdits(world) {
  const { chance } = world;
  const row = chance.pick(world.seen('Vehicle'));
  if (!row) return undefined;
  const edits = chance
    .some([rename, moveHome, changeSpare, rearrange], 0.7)
    .map(it => it(world, { row }).routes.tracked);
  const tags = chance.some(
    world.seen('Tag').filter(it => it.shop === undefined || it.shop === row.shop),
    0.5,
  );
  const detects = chance.chance(0.5);
  return {
    title: `edit ${row.label}, and drop the edits`,
    apply() {},
    routes: {
      reload: loaded(async db => {
        const vehicle = await world.load(db, row, 'tags');
        const others = await world.loadEach(db, tags);
        for (const edit of edits) await edit.run(db);
        vehicle.tags = others;
        const entry = db.entry(vehicle);
        if (detects) db.changeTracker.detectChanges();
        await entry.reload();
      }),
    },
  };
}

/** Sends a row back as it was read, whole or with some of its children filtered out. */
export function sendBack(world) {
  const row = world.chance.pick(world.seen('Depot'));
  if (!row) return undefined;
  const left = world.chance.pick(world.seen('Trip'))?.values.name ?? '';
  return {
    title: `merge ${row.label} as it was read, without ${left}`,
    apply() {},
    routes: {
      filteredInclude: loaded(
        async db => {
          const depot = await world
            .query(db, row)
            .include(it => it.trips.filter(trip => trip.name !== left))
            .single();
          const body = toPlain(depot, db);
          db.changeTracker.clear();
          await db.of('Depot').merge(body, { follow: ['trips'], link: ['trips.previous', 'trips.next'] });
        },
        { needsEmptyContext: true, leavesStale: true },
      ),
    },
  };
}

export function giveWrongType(world) {
  const row = world.chance.pick(world.seen('Vehicle'));
  if (!row) return undefined;
  const fields = { home: world.chance.pick(['High Street', 7, [{ city: 'Oslo' }]]) };
  const set = db => db.of(row.kind);
  const isInColumns = world.model.layout.home !== 'table';
  return {
    title: `give ${row.label} ${JSON.stringify(fields)}`,
    target: { row },
    apply: refuseWith('wrong-type', 'merge-refused', 'not-an-entity', 'untranslatable', 'unknown-field'),
    routes: {
      setValues: isInColumns && loaded(async db => db.entry(await world.load(db, row)).setValues(fields)),
      merge: loaded(db => set(db).merge({ ...world.stubOf(row), ...fields })),
      update: byKey(db => set(db).update({ ...world.plainOf(row), ...fields })),
      bulkUpdate: isInColumns && bulk(db => set(db).bulkUpdate([{ ...world.stubOf(row), ...fields }])),
      executeUpdate: isInColumns && setBased(db => world.where(set(db), row).executeUpdate(() => fields)),
    },
  };
}

export function nameOtherTenant(world) {
  const row = world.chance.pick(world.seen('Depot'));
  if (!row || world.crosses || !world.model.hasTenantField('Depot')) return undefined;
  const shopId = SHOPS.find(it => it !== world.shop);
  const set = db => db.of('Depot');
  const [added, stored] = [drawRow(world, 'Depot'), row].map(it => () => ({ ...world.plainOf(it), shopId }));
  const ifKey = { mayRefuse: world.model.layout.tenancy === 'key' ? ['key-changed', 'untranslatable'] : [] };
  return {
    title: `give ${row.label}, or a new depot, to shop ${shopId}`,
    target: { row },
    apply: refuseWith('wrong-tenant'),
    routes: {
      add: loaded(db => set(db).add(added()), { needsEmptyContext: true }),
      tracked: loaded(async db => ((await world.load(db, row)).shopId = shopId), ifKey),
      merge: loaded(db => set(db).merge(stored())),
      update: byKey(db => set(db).update(stored())),
      remove: byKey(db => set(db).remove(stored()), { needsEmptyContext: true }),
      bulkInsert: bulk(db => set(db).bulkInsert([added()])),
      bulkUpdate: bulk(db => set(db).bulkUpdate([stored()])),
      bulkUpsert: bulk(db => set(db).bulkUpsert([stored()])),
      bulkDelete: bulk(db => set(db).bulkDelete([stored()])),
      executeUpdate: setBased(db => world.where(set(db), row).executeUpdate(() => ({ shopId })), ifKey),
    },
  };
}
