import { isA } from '../model.ts';
import { bulk, byKey, loaded } from '../routes.ts';
import { editOf, editRoutes } from './edit-routes.ts';
import { CODES } from './inserts.ts';
import { canUpsert, drawTarget } from './targets.ts';

export function rename(world, target = drawTarget(world)) {
  if (!target) return undefined;
  const isRecoded = target.row.kind === 'Tag' && !target.problem && world.chance.chance(0.5);
  return editOf(world, target, isRecoded ? { code: world.chance.pick(CODES) } : { name: world.word() });
}

/** Gives a row the name that it has. */
export function rewrite(world, target = drawTarget(world)) {
  // To a stub, the empty name of a link would be no edit.
  return target?.row.values.name ? editOf(world, target, { name: target.row.values.name }) : undefined;
}

/** All or none: with one row out of reach, a write by key must change no other. */
export function renameSeveral(world) {
  const { chance, model } = world;
  const kind = chance.pick(model.kinds);
  const rows = chance.some(world.rowsOf(kind), 0.8).filter(row => world.sees(row) || chance.chance(0.3));
  if (rows.length < 2) return undefined;
  const names = rows.map(() => world.word());
  const missing = rows.find(row => !world.sees(row));
  const edited = objectOf => rows.map((row, index) => world.inColumns({ ...objectOf(row), name: names[index] }));
  const giveName = (entity, index) => (entity.name = names[index]);
  return {
    title: `give ${rows.map(row => row.label).join(', ')} the names ${names.join(', ')}`,
    target: missing && { row: missing, problem: 'missing' },
    apply(next) {
      rows.forEach((row, index) => next.edit(row.label, { name: names[index] }));
      return rows.length;
    },
    routes: {
      tracked: loaded(async db => (await world.loadEach(db, rows)).forEach(giveName)),
      stubs: byKey(
        db =>
          db
            .of(kind)
            .attachRange(rows.map(row => world.stubOf(row)))
            .forEach(giveName),
        { needsEmptyContext: true },
      ),
      bulkUpdate: bulk(db => db.of(kind).bulkUpdate(edited(row => world.stubOf(row)))),
      bulkUpsert:
        canUpsert(model, kind) &&
        kind !== 'Tagging' &&
        bulk(db => db.of(kind).bulkUpsert(edited(row => world.plainOf(row)))),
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
