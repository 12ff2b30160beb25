// What an application may want, with what that does to the reference, and each route that can express it.
import assert from 'node:assert/strict';
import { ConcurrencyError } from 'relata';
import { Bolt, Part, Place, TAGS } from './fleet.ts';

const make = (Class, fields) => Object.assign(new Class(), fields);
const partOf = ({ name, bolts }) => make(Part, { name, bolts: bolts.map(bolt => make(Bolt, bolt)) });
const frozenPartOf = ({ name, bolts }) =>
  Object.freeze(make(Part, { name, bolts: Object.freeze(bolts.map(bolt => Object.freeze(make(Bolt, bolt)))) }));

const setOf = (db, facts) => (facts.depotId ? db.vans : db.bikes);
const load = (db, { id }) => db.vehicles.include('tags').single(v => v.id === id);
const where = (db, facts) => setOf(db, facts).where(v => v.id === facts.id);

/** `world` has the layout, the reference's `vehicles` and `depots`, `open`, and the source of chance. */
export function drawIntent(world) {
  const { chance, vehicles } = world;
  const stored = [...vehicles.values()];
  const target = stored.length > 0 && chance.pick(stored);
  const others = stored.filter(it => it !== target);
  const freeId = ['a', 'b', 'c', 'd'].find(id => !vehicles.has(id));
  const onTarget = [rename, moveHome, rearrange, rearrange, remove, replace, dropEdits, mistakeClass];
  const drawn =
    (intent, ...args) =>
    () => ({ name: intent.name, ...intent(world, ...args) });
  return chance.oneOf(
    ...[1, 2, 3].map(() => freeId && drawn(insert, freeId)),
    ...onTarget.map(intent => target && drawn(intent, target)),
    others.length > 0 && drawn(sharePart, target, chance.pick(others)),
    target?.depotId && drawn(closeDepot, target.depotId),
  );
}

function drawPart({ chance, word }) {
  return { name: word(), bolts: chance.some([{ size: 1 }, { size: 2 }, { size: 3 }], 0.4) };
}

function drawVehicle(world, id, isVan = world.chance.chance(0.6)) {
  const { chance, word } = world;
  return {
    id,
    depotId: isVan ? chance.pick(['north', 'south']) : undefined,
    name: word(),
    home: { street: word(), city: word() },
    parts: Array.from({ length: chance.below(4) }, () => drawPart(world)),
    tags: chance.some(TAGS, 0.4),
  };
}

async function fieldsOf(db, { depotId, tags, ...fields }) {
  return { ...fields, ...(depotId && { depotId }), tags: await db.tags.where(t => tags.includes(t.id)).toArray() };
}

const withVersion = async (world, { id }) => ({ id, version: (await load(world.open(), { id })).version });

/** The entity as another request would have sent it. */
const detached = (world, { id }) =>
  world
    .open()
    .vehicles.asNoTracking()
    .single(v => v.id === id);

function insert(world, id) {
  const facts = drawVehicle(world, id);
  return {
    apply: () => world.vehicles.set(id, facts),
    routes: {
      add: async db => setOf(db, facts).add(await fieldsOf(db, facts)),
      async addConstants(db) {
        const constants = {
          home: Object.freeze(make(Place, facts.home)),
          parts: Object.freeze(facts.parts.map(frozenPartOf)),
        };
        setOf(db, facts).add({ ...(await fieldsOf(db, facts)), ...constants });
      },
      async merge(db) {
        const tags = facts.tags.map(id => ({ id }));
        await setOf(db, facts).merge({ ...(await fieldsOf(db, facts)), tags }, { link: ['tags'] });
      },
    },
  };
}

/** The routes by which some of an entity's own fields can be given new values. */
function editRoutes(world, facts, edit, partial, isInColumns) {
  const { id } = facts;
  return {
    tracked: async db => edit(await load(db, facts), db),
    merge: db => db.vehicles.merge({ id, ...partial }),
    async update(db) {
      const vehicle = await detached(world, facts);
      edit(vehicle);
      db.update(vehicle);
    },
    ...(isInColumns && {
      setValues: async db => db.entry(await load(db, facts)).setValues(partial),
      bulkUpdate: async db => setOf(db, facts).bulkUpdate([{ ...(await withVersion(world, facts)), ...partial }]),
      executeUpdate: db => where(db, facts).executeUpdate(() => partial),
    }),
  };
}

function rename(world, facts) {
  const name = world.word();
  return {
    changes: [facts.id],
    apply: () => (facts.name = name),
    routes: editRoutes(world, facts, vehicle => (vehicle.name = name), { name }, true),
  };
}

function moveHome(world, facts) {
  const city = world.word();
  const edit = world.chance.pick([
    vehicle => (vehicle.home.city = city),
    vehicle => (vehicle.home = make(Place, { street: vehicle.home.street, city })),
  ]);
  return {
    changes: [facts.id],
    apply: () => (facts.home.city = city),
    routes: editRoutes(world, facts, edit, { home: { city } }, world.layout.home === 'columns'),
  };
}

function rearrange(world, facts) {
  const { chance } = world;
  const drawStep = () => {
    const [at, added, name] = [chance.below(3), drawPart(world), world.word()];
    return chance.pick([
      parts => parts.reverse(),
      (parts, of) => parts.splice(at, 0, of(added)),
      parts => parts.splice(at, 1),
      parts => parts.push(...parts.splice(at, 1)),
      parts => parts[at] && (parts[at].name = name),
      parts => parts[at]?.bolts.reverse(),
      parts => parts.length > 1 && parts[0].bolts.unshift(...parts[1].bolts.splice(0, 1)),
    ]);
  };
  const steps = Array.from({ length: 1 + chance.below(3) }, () => ({ step: drawStep(), detects: chance.chance(0.4) }));
  const parts = structuredClone(facts.parts);
  for (const { step } of steps) step(parts, structuredClone);
  function edit(vehicle, db?) {
    for (const { step, detects } of steps) {
      step(vehicle.parts, partOf);
      if (detects) db?.changeTracker.detectChanges();
    }
  }
  const isChanged = JSON.stringify(parts) !== JSON.stringify(facts.parts);
  return {
    [isChanged ? 'changes' : 'mayChange']: [facts.id],
    apply: () => (facts.parts = parts),
    routes: editRoutes(world, facts, edit, { parts }, false),
  };
}

function sharePart(world, to, from) {
  const isMoved = world.chance.chance(0.5);
  const hand = (receiver, giver, copy) => {
    receiver.parts.unshift(...(isMoved ? giver.parts.splice(0, 1) : giver.parts.slice(0, 1)).map(copy));
    receiver.home = copy(giver.home);
  };
  return {
    mayChange: isMoved ? [to.id, from.id] : [to.id],
    apply: () => hand(to, from, it => structuredClone(it)),
    routes: { tracked: async db => hand(await load(db, to), await load(db, from), it => it) },
  };
}

function remove(world, facts) {
  return {
    apply: () => world.vehicles.delete(facts.id),
    routes: {
      loaded: async db => db.remove(await load(db, facts)),
      withoutLinks: async db => db.remove(await db.vehicles.find(facts.id)),
      byKey: async db => setOf(db, facts).remove(await withVersion(world, facts)),
      bulkDelete: db => setOf(db, facts).bulkDelete([{ id: facts.id }]),
      executeDelete: db => where(db, facts).executeDelete(),
    },
  };
}

/** Removes an entity, and adds another with its key. */
function replace(world, old) {
  const facts = drawVehicle(world, old.id, Boolean(old.depotId));
  const after = removal => async db => {
    await removal(db);
    setOf(db, facts).add(await fieldsOf(db, facts));
  };
  const { loaded, withoutLinks, byKey } = remove(world, old).routes;
  return {
    replaces: old.id,
    apply: () => world.vehicles.set(old.id, facts),
    // Links that are not loaded pass to the new entity.
    routes: {
      loaded: after(loaded),
      ...(old.tags.length === 0 && { withoutLinks: after(withoutLinks), byKey: after(byKey) }),
    },
  };
}

function closeDepot(world, id) {
  return {
    reopens: id,
    apply: () => world.vehicles.forEach(it => it.depotId === id && world.vehicles.delete(it.id)),
    routes: {
      loaded: async db => db.remove(await db.depots.include('vans').single(d => d.id === id)),
      byKey: db => db.depots.remove({ id }),
      bulkDelete: db => db.depots.bulkDelete([{ id }]),
      executeDelete: db => db.depots.where(d => d.id === id).executeDelete(),
    },
  };
}

function dropEdits(world, facts) {
  const edits = [rename, moveHome, rearrange].map(intent => intent(world, facts).routes.tracked);
  return {
    apply() {},
    routes: {
      async reload(db) {
        for (const edit of edits) await edit(db);
        await db.entry(await load(db, facts)).reload();
      },
    },
  };
}

/** A key that is another class's names no row. */
function mistakeClass(world, facts) {
  const wrong = db => (facts.depotId ? db.bikes : db.vans);
  return {
    apply() {},
    routes: {
      async byKey(db) {
        const other = world.open();
        wrong(other).remove(await withVersion(world, facts));
        await assert.rejects(other.saveChanges(), ConcurrencyError);
        await load(db, facts);
      },
      bulkDelete: async db => assert.equal(await wrong(db).bulkDelete([{ id: facts.id }]), 0),
      async bulkUpdate(db) {
        const row = { ...(await withVersion(world, facts)), name: 'wrong' };
        await assert.rejects(wrong(db).bulkUpdate([row]), ConcurrencyError);
      },
    },
  };
}
