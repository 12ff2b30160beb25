// Edits of a vehicle's owned objects.
import { loaded } from '../routes.ts';
import { asInstances, partOf } from '../world.ts';
import { editOf } from './edit-routes.ts';
import { drawPart, drawPlace } from './inserts.ts';
import { drawTarget } from './targets.ts';

export function moveHome(world, target = drawTarget(world, 'Vehicle')) {
  const city = world.word();
  const edit = world.chance.pick([
    vehicle => (vehicle.home.city = city),
    vehicle => Object.assign(vehicle, asInstances({ home: { street: vehicle.home.street, city } })),
  ]);
  return target && editOf(world, target, { home: { city } }, edit);
}

export function changeSpare(world, target = drawTarget(world, 'Vehicle')) {
  return target && editOf(world, target, { spare: world.chance.chance(0.5) ? null : drawPlace(world) });
}

export function rearrange(world, target = drawTarget(world, 'Vehicle')) {
  if (!target) return undefined;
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
  const parts = structuredClone(target.row.values.parts);
  for (const { step } of steps) step(parts, structuredClone);
  return editOf(world, target, { parts }, (vehicle, db?) => {
    for (const { step, detects } of steps) {
      step(vehicle.parts, partOf);
      if (detects) db?.changeTracker.detectChanges();
    }
  });
}

/** One vehicle is given the very objects that another has, or had. */
export function sharePart(world) {
  const { chance } = world;
  const [to, from] = [chance.pick(world.seen('Vehicle')), chance.pick(world.seen('Vehicle'))];
  if (to === from) return undefined;
  // Two parts cannot have one key.
  const isMoved = chance.chance(0.5) || world.model.layout.partKey === 'code';
  const hand = (receiver, giver, copy) => {
    receiver.parts.unshift(...(isMoved ? giver.parts.splice(0, 1) : giver.parts.slice(0, 1)).map(it => copy(it)));
    receiver.home = copy(giver.home);
  };
  return {
    title: `${isMoved ? 'move' : 'share'} a part and the home of ${from.label} with ${to.label}`,
    target: { row: to },
    apply: next => hand(next.get(to.label).values, next.get(from.label).values, structuredClone),
    routes: {
      // An edit inside an object that two owners hold would be an edit of both.
      tracked: loaded(async db => hand(...(await world.loadEach(db, [to, from])), it => it), { leavesShared: true }),
    },
  };
}

/** Two vehicles hold one home, as they would a constant, and then one of them is given another city. */
export function editShared(world) {
  const { chance } = world;
  const [to, from] = [chance.pick(world.seen('Vehicle')), chance.pick(world.seen('Vehicle'))];
  if (to === from) return undefined;
  const fields = { home: { city: world.word() } };
  const afterSharing = edit =>
    loaded(
      async db => {
        const [receiver, giver] = await world.loadEach(db, [to, from]);
        receiver.home = giver.home;
        db.changeTracker.detectChanges();
        await edit(db, receiver);
      },
      { leavesShared: true },
    );
  return {
    title: `share the home of ${from.label} with ${to.label}, and give that ${JSON.stringify(fields)}`,
    target: { row: to },
    apply: next => next.edit(to.label, { home: { ...from.values.home, ...fields.home } }),
    routes: {
      merge: afterSharing(db => db.of(to.kind).merge({ ...world.keyOf(to), ...fields })),
      setValues:
        world.model.layout.home !== 'table' && afterSharing((db, vehicle) => db.entry(vehicle).setValues(fields)),
    },
  };
}
