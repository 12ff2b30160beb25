import { isA, OWNED } from '../model.ts';
import { bulk, byKey, loaded, setBased } from '../routes.ts';
import { asInstances, partOf } from '../world.ts';
import { CODES, drawPart, drawPlace } from './inserts.ts';
import { canUpsert, drawTarget, ifInSeveralTables } from './targets.ts';

/** The routes that give some of a row's fields new values. `edit` does the same to an entity. */
function editRoutes(world, { row, isMistaken }, fields, edit = entity => Object.assign(entity, asInstances(fields))) {
  const { model } = world;
  const names = Object.keys(fields);
  const isInColumns = names.every(name => model.layout[name] !== 'table');
  const set = db => db.of(row.kind);
  const partial = () => ({ ...world.stubOf(row), ...structuredClone(fields) });
  const whole = () => ({
    ...world.plainOf(row),
    ...partial(),
    ...(fields.home && { home: { ...row.values.home, ...fields.home } }),
  });
  const withNoise = () =>
    world.inColumns({ ...whole(), name: 'not asked for', ...(fields.name && { name: fields.name }) });
  // JSON is written whole, so a route that has not read it may refuse a part.
  const ifPartOfJson = fields.home && model.layout.home === 'json' ? ['incomplete-update'] : [];
  // A stub's fields start as null, so that null is no edit.
  const suitsStub = names.every(name => !OWNED.includes(name) && fields[name] !== null);
  const isUpserted = isInColumns && !isMistaken && canUpsert(model, row.kind);
  const upsertOptions = row.kind === 'Tag' && !fields.code && world.sees(row) ? { on: ['code'] } : {};
  return {
    tracked: loaded(async db => edit(await world.load(db, row), db)),
    setValues:
      isInColumns && loaded(async db => db.entry(await world.load(db, row)).setValues(structuredClone(fields))),
    merge: loaded(db => set(db).merge(partial()), { ifStale: 'concurrency-conflict' }),
    stub: suitsStub && byKey(db => edit(set(db).attach(world.stubOf(row)))),
    update: byKey(
      async db => {
        const entity = await world.query(db, row).asNoTracking().single();
        edit(entity);
        db.update(entity);
      },
      { ifMissing: undefined, ifStale: undefined },
    ),
    updatePlain: !isMistaken && byKey(db => set(db).update(whole())),
    updatePartial: byKey(db => set(db).update(partial()), { mayRefuse: ['incomplete-update'] }),
    bulkUpdate: isInColumns && bulk(db => set(db).bulkUpdate([partial()]), { mayRefuse: ifPartOfJson }),
    bulkUpdateFields: isInColumns && !isMistaken && bulk(db => set(db).bulkUpdate([withNoise()], { fields: names })),
    bulkUpsert: isUpserted && bulk(db => set(db).bulkUpsert([world.inColumns(whole())], upsertOptions)),
    bulkUpsertFields: isUpserted && bulk(db => set(db).bulkUpsert([withNoise()], { fields: names })),
    executeUpdate:
      isInColumns &&
      setBased(db => world.where(set(db), row).executeUpdate(() => fields), {
        mayRefuse: [...ifPartOfJson, ...ifInSeveralTables(model, row.kind)],
      }),
  };
}

function editOf(world, target, values, edit?) {
  return {
    title: `give ${target.title} ${JSON.stringify(values)}`,
    target,
    apply: next => next.edit(target.row.label, values),
    routes: editRoutes(world, target, values, edit),
  };
}

export function rename(world, target = drawTarget(world)) {
  if (!target) return undefined;
  const isRecoded = target.row.kind === 'Tag' && !target.problem && world.chance.chance(0.5);
  return editOf(world, target, isRecoded ? { code: world.chance.pick(CODES) } : { name: world.word() });
}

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
  const isMoved = chance.chance(0.5);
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

/** Gives a row another parent, or none. */
export function move(world) {
  const { chance, model, reference } = world;
  const relation = chance.pick(model.relations.filter(it => !it.isKey));
  const target = drawTarget(world, relation.dependent);
  if (!target || !isA(target.row.kind, relation.dependent)) return undefined;
  const { row, problem } = target;
  const { name, inverse, isRequired } = relation;
  const former = reference.get(row.parents[name]);
  // A trip follows an older one, so that there are no rings.
  const isOlder = it => reference.rows.indexOf(it) < reference.rows.indexOf(reference.get(row.label));
  const isAllowed = it => (name !== 'previous' || isOlder(it)) && (!problem || world.sees(it));
  const parent =
    isRequired || chance.chance(0.7) ? world.drawRelated(relation.principal, row.shop, isAllowed) : undefined;
  if (parent === former || (isRequired && !parent) || (problem && !world.sees(row) && !parent)) return undefined;

  const { shopId: _, ...foreignKey } = reference.foreignKeyTo(relation, parent);
  const isSeen = world.sees(parent ?? former);
  const holder = db => world.load(db, parent ?? former, inverse);
  return {
    title: `move ${target.title} to the ${name} ${parent?.label}`,
    target,
    apply: next => next.move(row.label, relation, parent),
    routes: {
      ...editRoutes(world, target, foreignKey),
      reference:
        isSeen &&
        loaded(async db => {
          const entity = await world.load(db, row, name);
          entity[name] = parent ? await world.load(db, parent) : null;
        }),
      collection:
        isSeen &&
        loaded(async db => {
          const [entity, principal] = [await world.load(db, row), await holder(db)];
          principal[inverse] = parent
            ? [...principal[inverse], entity]
            : principal[inverse].filter(it => it !== entity);
        }),
      mergeLink:
        isSeen &&
        loaded(db =>
          db.of(row.kind).merge({ ...world.keyOf(row), [name]: parent ? world.keyOf(parent) : null }, { link: [name] }),
        ),
    },
  };
}
