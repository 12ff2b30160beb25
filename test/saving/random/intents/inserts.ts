import { isA, SHOPS } from '../model.ts';
import { Undecided } from '../reference.ts';
import { atOnce, bulk, loaded } from '../routes.ts';
import { asInstances, make } from '../world.ts';
import { canUpsert } from './targets.ts';

// Few, so that keys are used again, and by both shops.
const IDS = ['a', 'b', 'c', 'd', 'e'];
export const CODES = ['red', 'green', 'blue', 'grey'];

export const drawPlace = ({ word }) => ({ street: word(), city: word() });
export const drawPart = ({ chance, word }) => ({
  code: word(),
  name: word(),
  bolts: chance.some([{ size: 1 }, { size: 2 }, { size: 3 }], 0.4),
});

function drawValues(world, kind) {
  const { chance, word } = world;
  if (kind === 'Tag') return { name: word(), code: chance.pick(CODES) };
  if (!isA(kind, 'Vehicle')) return { name: word() };
  const spare = chance.chance(0.4) ? drawPlace(world) : null;
  const parts = Array.from({ length: chance.pick([0, 0, 1, 2, 3]) }, () => drawPart(world));
  return { name: word(), home: drawPlace(world), spare, parts };
}

/** Undefined if it needs a parent, and there is none. `given` decides parents by relation. */
export function drawRow(world, kind, given = {}, isParentAllowed?) {
  const { chance, model } = world;
  const { hasTenant, key } = model.traitsOf(kind);
  const values = drawValues(world, kind);
  const shop = hasTenant ? (world.crosses ? chance.pick(SHOPS) : world.shop) : undefined;
  const id = key === 'generated' ? undefined : chance.pick(IDS);
  const row = { label: `${kind}.${values.name}`, kind, shop, id, zone: chance.pick([1, 2]), values, parents: {} };
  for (const { name, principal, isRequired } of model.relationsOf(kind)) {
    const isWanted = isRequired || chance.chance(0.7);
    const parent = given[name] ?? (isWanted ? world.drawRelated(principal, shop, isParentAllowed) : undefined);
    if (isRequired && !parent) return undefined;
    row.parents[name] = parent?.label;
  }
  return row;
}

function deepFreeze(value) {
  if (typeof value === 'object' && value !== null) Object.values(value).forEach(deepFreeze);
  return Object.freeze(value);
}

/** The routes that add an object whose navigations, and not its foreign keys, say where it belongs. */
function graphRoutes(world, row) {
  const parents = world.reference.parentsOf(row).filter(it => it.parent);
  if (parents.length === 0 || !parents.every(it => world.sees(it.parent))) return {};
  const unrelated = db => make(db.classes[row.kind], asInstances(world.withoutParents(row)));
  return {
    references: loaded(async db => {
      const entity = unrelated(db);
      for (const { relation, parent } of parents) entity[relation.name] = await world.load(db, parent);
      db.add(entity);
    }),
    collections: loaded(async db => {
      const principals = await world.loadEach(
        db,
        parents.map(it => it.parent),
      );
      const entity = unrelated(db);
      parents.forEach(({ relation }, index) => {
        if (relation.isKey) principals[index][relation.inverse] = entity;
        else principals[index][relation.inverse].push(entity);
      });
    }),
  };
}

/** The fields by which a row that may be there already is looked for. */
function uniqueFieldsOf(world, row) {
  if (row.kind === 'Tag') return world.given(row, { code: row.values.code });
  if (world.model.traitsOf(row.kind).key === 'generated') return undefined;
  return world.model.layout.tenancy === 'key' ? world.keyOf(row) : world.reference.keyOf(row);
}

function canBulkInsert({ layout }, { values }) {
  const needsTable = name => layout[name] === 'table' && [values[name] ?? []].flat().length > 0;
  return !Object.keys(values).some(needsTable);
}

/** The routes that leave a row alone if it is there. */
function ifMissingRoutes(world, row) {
  const unique = uniqueFieldsOf(world, row);
  const isBulky = canBulkInsert(world.model, row) && canUpsert(world.model, row.kind);
  const options = { on: unique && Object.keys(unique), fields: [] };
  return {
    insertIfMissing: isBulky && bulk(db => db.of(row.kind).bulkUpsert([world.plainOf(row)], options)),
    findOrAdd: unique && atOnce(db => db.of(row.kind).findOrAdd(unique, world.plainOf(row))),
  };
}

export function insert(world, kind = world.chance.pick(world.model.kinds.filter(it => it !== 'Tagging'))) {
  const { model, reference } = world;
  const row = drawRow(world, kind);
  if (!row) return undefined;
  const [ofKey, ofCode] = [reference.holderOfKey(row), reference.holderOfCode(row)];
  const isFree = !ofKey && !ofCode;
  const isBulky = canBulkInsert(model, row);
  const set = db => db.of(kind);
  return {
    title: `insert ${JSON.stringify(row)}`,
    inserted: row,
    apply(next) {
      // No constraint spans the tables of two concrete classes.
      if (ofKey && ofKey.kind !== kind && model.layout.hierarchy === 'Tpc') throw new Undecided();
      next.insert(row);
    },
    routes: {
      // It is the database that should refuse a key that is taken.
      add: loaded(db => set(db).add(world.plainOf(row)), { needsEmptyContext: !isFree }),
      addConstants:
        isFree &&
        loaded(db => set(db).add({ ...world.plainOf(row), ...deepFreeze(asInstances(row.values)) }), {
          leavesShared: true,
        }),
      merge: !(ofKey && world.sees(ofKey)) && loaded(db => set(db).merge(world.plainOf(row))),
      bulkInsert: isBulky && bulk(db => set(db).bulkInsert([world.plainOf(row)])),
      bulkUpsert: isFree && isBulky && canUpsert(model, kind) && bulk(db => set(db).bulkUpsert([world.plainOf(row)])),
      findOrAdd: ofKey && !world.sees(ofKey) && !ofCode && ifMissingRoutes(world, row).findOrAdd,
      ...(isFree && { ...graphRoutes(world, row), ...ifMissingRoutes(world, row) }),
    },
  };
}

/** Asks for a row that is there already, with other values. */
export function insertAgain(world) {
  const stored = world.chance.pick(world.seen());
  if (!stored || !uniqueFieldsOf(world, stored) || world.reference.parentsOf(stored).some(it => it.parent?.deleted))
    return undefined;
  const values = { ...drawValues(world, stored.kind), ...(stored.kind === 'Tag' && { code: stored.values.code }) };
  return {
    title: `insert ${stored.label} unless it is there`,
    apply: () => 0,
    routes: ifMissingRoutes(world, { ...stored, values, stamps: undefined }),
  };
}
