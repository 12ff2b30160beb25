// Random intents, each by a random route, on a random layout. What is stored must be what a reference says.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { onEachProvider } from '../../support/providers.ts';
import { random, SEED } from '../../support/random.ts';
import { contextFor, factsOf, LAYOUTS } from './fleet.ts';
import { drawIntent } from './intents.ts';

const RUNS = Number(process.env.RELATA_TEST_RUNS ?? 6);
const INTENTS = 30;

/** The routes that begin by loading, and so do not mind if that has been done. */
const TRACKED_ROUTES = /^(tracked|merge|setValues|loaded|reload)$/;

const storedIn = db => db.vehicles.include('tags').orderBy('id').toArray();

/** Does it all in a transaction that rolls back, with or without the entities loaded beforehand. */
async function rehearse(db, route, isLoaded) {
  if (isLoaded) await storedIn(db);
  const rehearsal = db.transaction(async () => {
    await route(db);
    await db.saveChanges();
    throw new Error('rehearsed');
  });
  await assert.rejects(rehearsal, /rehearsed/);
}

async function carryOut(world, intent, route) {
  const db = world.open();
  // Another context cannot write beside an open transaction on SQLite, and a refusal may end one.
  if (intent.name !== 'mistakeClass' && world.chance.chance(0.3))
    await rehearse(db, intent.routes[route], TRACKED_ROUTES.test(route));
  await intent.routes[route](db);
  await db.saveChanges();
  assert.equal(db.changeTracker.hasChanges(), false);
  if (intent.reopens) await world.open().depots.bulkInsert([{ id: intent.reopens }]);
  return db;
}

function checkStamps(layout, intent, before, after) {
  if (!before || intent.replaces === after.id) return;
  assert.deepEqual(after.createdAt, before.createdAt);
  if (intent.mayChange?.includes(after.id)) return;
  const isChanged = intent.changes?.includes(after.id) ?? false;
  if (layout.hasVersion) assert.equal(after.version, before.version + Number(isChanged), 'version');
  assert.equal(after.updatedAt > before.updatedAt, isChanged, 'updatedAt');
}

onEachProvider('random writes by every route', provider => {
  it('store what a reference that has no tables does', async () => {
    for (let run = 0; run < RUNS; run++) {
      const chance = random(SEED * 10_000 + run);
      const layout = chance.pick(LAYOUTS.filter(it => it.hierarchy === ['Tph', 'Tpt', 'Tpc'][run % 3]));
      const { open } = await provider.create(contextFor(layout));
      await open().depots.bulkInsert([{ id: 'north' }, { id: 'south' }]);
      let words = 0;
      const world = { layout, chance, open, vehicles: new Map(), word: () => `w${words++}` };
      const log = [`seed ${SEED}, run ${run}: ${JSON.stringify(layout)}`];
      let before = [];
      for (let step = 0; step < INTENTS; step++) {
        const intent = drawIntent(world);
        const route = chance.pick(Object.keys(intent.routes));
        log.push(`${intent.name} by ${route}`);
        // So that a renewed time differs.
        while (before.some(it => it.updatedAt.getTime() >= Date.now())) await new Promise(setImmediate);
        try {
          const db = await carryOut(world, intent, route);
          intent.apply();
          const after = await storedIn(open());
          const expected = [...world.vehicles.values()].toSorted((a, b) => a.id.localeCompare(b.id));
          assert.deepEqual(after.map(factsOf), expected);
          for (const vehicle of after)
            checkStamps(
              layout,
              intent,
              before.find(it => it.id === vehicle.id),
              vehicle,
            );
          assert.deepEqual((await storedIn(db)).map(factsOf), expected, 'as the context that wrote has them');
          before = after;
        } catch (error) {
          throw new Error([log[0], ...log.slice(1).slice(-3)].join('\n'), { cause: error });
        }
      }
    }
  });
});
