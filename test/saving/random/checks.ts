// Compares the reference with what is stored, and with what a context holds.
import assert from 'node:assert/strict';
import { sql } from 'relata';
import { asForeignKey, isA, OWNED, rootOf, SHOPS } from './model.ts';

const pickFields = (object, names) => Object.fromEntries(names.map(name => [name, object[name]]));
const nameOf = (kind, key) => `${rootOf(kind)}(${Object.values(key)})`;
const inOrder = (_, value) =>
  value && typeof value === 'object' && !Array.isArray(value)
    ? pickFields(value, Object.keys(value).toSorted())
    : value;

/** All that is compared of a row, as one line. */
function lineOfRow(reference, row) {
  const { kind, shop, values, deleted } = row;
  const shopId = reference.model.traitsOf(kind).hasTenant ? { shopId: shop } : {};
  const fields = { ...reference.foreignKeysOf(row), ...reference.keyOf(row), ...values, ...shopId };
  return `${deleted ? 'deleted ' : ''}${kind} ${JSON.stringify(fields, inOrder)}`;
}

function lineOfEntity(model, kind, entity, shopId) {
  const foreignKeys = model.relationsOf(kind).flatMap(relation => Object.keys(model.foreignKeyOf(relation)));
  const fields = pickFields(entity, [...Object.keys(model.keyOf(kind)), ...foreignKeys, 'name', 'code', ...OWNED]);
  const isDeleted = entity.deletedAt || entity.isDeleted;
  return `${isDeleted ? 'deleted ' : ''}${kind} ${JSON.stringify({ shopId, ...fields }, inOrder)}`;
}

const keyOfEntity = (model, kind, entity) => pickFields(entity, Object.keys(model.keyOf(kind)));

/** Every row of every shop, read without tracking. */
async function readAll(db, model) {
  const found = [];
  for (const root of model.roots) {
    const all = db.of(root).asNoTracking().ignoreQueryFilters();
    const query = root === 'Vehicle' && model.layout.join === 'plain' ? all.include('tags') : all;
    const isShadow = model.traitsOf(root).hasTenant && !model.hasTenantField(root);
    for (const shop of isShadow ? SHOPS : [undefined]) {
      const entities = await (shop ? query.where(it => sql.property(it, 'shopId') === shop) : query).toArray();
      found.push(...entities.map(entity => ({ kind: db.kindOf(entity), entity, shop: shop ?? entity.shopId })));
    }
  }
  const linkOf = (vehicle, tag) => ({
    ...asForeignKey({ name: 'tag' }, keyOfEntity(model, 'Tag', tag)),
    ...asForeignKey({ name: 'vehicle' }, keyOfEntity(model, 'Vehicle', vehicle)),
  });
  const links = found.flatMap(({ entity }) => (entity.tags ?? []).map(tag => linkOf(entity, tag)));
  return [...found, ...links.map(entity => ({ kind: 'Tagging', entity }))];
}

function assertSameLines(actual, expected, what) {
  const surplus = actual.filter(line => !expected.includes(line));
  const lacking = expected.filter(line => !actual.includes(line));
  const report = [what, ...surplus.map(line => `  has   ${line}`), ...lacking.map(line => `  lacks ${line}`)];
  assert.ok(actual.length === expected.length && report.length === 1, report.join('\n'));
}

/** How many rows each table needs. Any more are left over, even if no query shows them. */
function rowsNeeded({ model: { layout }, rows }) {
  const count = kind => rows.filter(row => isA(row.kind, kind)).length;
  const owned = name => rows.flatMap(row => row.values[name] ?? []);
  const ofVehicles = { Tph: ['Vehicle'], Tpt: ['Vehicle', 'Van', 'Bike'], Tpc: ['Van', 'Bike'] }[layout.hierarchy];
  return Object.fromEntries([
    ...(layout.hierarchy === 'Tpc' && layout.base === 'concrete' ? [['Vehicle', 0]] : []),
    ...['Depot', 'Trip', 'Permit', 'Tag', 'Tagging', ...ofVehicles].map(kind => [kind, count(kind)]),
    ...OWNED.filter(name => layout[name] === 'table').map(name => [name, owned(name).length]),
    ...(layout.parts === 'json' ? [] : [['Bolt', owned('parts').flatMap(part => part.bolts).length]]),
  ]);
}

async function checkLeftovers(db, reference) {
  const needed = rowsNeeded(reference);
  const tables = Object.keys(needed);
  const counts = tables.map(table => sql`(SELECT count(*) FROM ${sql.identifier(table)})`);
  const [row] = await db.database.sqlQuery`SELECT ${sql.join(counts)}`;
  const asLines = countOf => tables.map((table, index) => `${countOf(table, index)} rows in ${table}`);
  assertSameLines(
    asLines((_, index) => Number(row[index])),
    asLines(table => needed[table]),
    'The database',
  );
}

/** Whether links that its version covers have changed, other than by the deletion of their tags. */
function hasOtherLinks(before, after, row) {
  const isRelinked = tag => Boolean(before.linkBetween(row, tag)) !== Boolean(after.linkBetween(row, tag));
  const tags = after.rows.filter(it => it.kind === 'Tag');
  return after.model.versionsLinks && isA(row.kind, 'Vehicle') && tags.some(isRelinked);
}

/** A row's version and updatedAt are renewed if it changes. A write that changes nothing may renew its version. */
function checkStamps(before, after, row, stamps, { target, mayCancelOut }) {
  const { layout } = after.model;
  const old = before.get(row.label);
  // A link that is made again may be a new row or the old one.
  if (!old || (row.kind === 'Tagging' && old.deleted)) return;
  assert.deepEqual(stamps.createdAt, old.stamps.createdAt, `The createdAt of ${row.label} changed`);
  const isChanged = lineOfRow(before, old) !== lineOfRow(after, row) || hasOtherLinks(before, after, row);
  // ON DELETE SET NULL renews nothing.
  const hasLostParent = Object.values(old.parents).some(label => label && !after.get(label));
  const isTarget = row.label === target?.row.label;
  const mayBeRenewed = {
    version: isTarget,
    // Owned rows may be deleted and inserted again, with the values that they had.
    updatedAt: isTarget && OWNED.some(name => name in row.values && layout[name] === 'table'),
  };
  for (const name of Object.keys(mayBeRenewed).filter(it => it in stamps)) {
    if (hasLostParent || (!isChanged && (mayCancelOut || mayBeRenewed[name]))) continue;
    const step = Math.sign(stamps[name] - old.stamps[name]);
    assert.equal(step, Number(isChanged), `The ${name} of ${row.label} was ${isChanged ? 'not ' : ''}renewed`);
  }
}

/** Also gives the reference's rows their generated keys and their stamps. */
export async function checkStored(db, before, after, intent) {
  const { model } = after;
  const stored = await readAll(db, model);
  for (const row of after.rows.filter(it => model.traitsOf(it.kind).key === 'generated'))
    row.id ??= stored.find(({ entity }) => entity.name === row.values.name)?.entity.id;
  const lines = stored.map(({ kind, entity, shop }) => lineOfEntity(model, kind, entity, shop));
  const expected = after.rows.map(row => lineOfRow(after, row));
  assertSameLines(lines, expected, 'The database');
  await checkLeftovers(db, after);
  after.rows.forEach((row, index) => {
    const { entity } = stored[lines.indexOf(expected[index])];
    const stamps = pickFields(
      entity,
      ['version', 'createdAt', 'updatedAt'].filter(name => name in entity),
    );
    checkStamps(before, after, row, stamps, intent);
    row.stamps = stamps;
  });
}

/** The entries of entities, each with the reference's row that has its key. */
export function trackedRows(db, reference) {
  const byName = new Map(reference.rows.map(row => [nameOf(row.kind, reference.keyOf(row)), row]));
  return db.changeTracker.entries().flatMap(entry => {
    const kind = db.kindOf(entry.entity);
    const name = kind && nameOf(kind, keyOfEntity(reference.model, kind, entry.entity));
    return kind ? [{ entry, kind, name, row: byName.get(name) }] : [];
  });
}

/** Nothing is pending, and all that the context tracks is as it is stored. */
export function checkContext(db, world) {
  const { model, reference } = world;
  assert.ok(!db.changeTracker.hasChanges(), 'The context has changes pending');
  for (const { entry, kind, name, row } of trackedRows(db, reference)) {
    assert.ok(row && world.isOwn(row), `The context tracks ${name}, which is not there for it`);
    const { entity } = entry;
    const shop = model.traitsOf(kind).hasTenant ? entry.property('shopId').currentValue : undefined;
    assertSameLines([lineOfEntity(model, kind, entity, shop)], [lineOfRow(reference, row)], 'The context');
    assert.deepEqual(
      pickFields(entity, Object.keys(row.stamps)),
      row.stamps,
      `The context has other stamps for ${name}`,
    );

    const navigation = { Tag: 'vehicles', Vehicle: 'tags' }[rootOf(kind)];
    if (!navigation || row.deleted || !entry.collection(navigation).isLoaded) continue;
    const shown = entity[navigation].filter(it => !it.deletedAt && !it.isDeleted).map(it => it.name);
    const linked = world.linkedTo(row).map(it => it.values.name);
    assertSameLines(shown, linked, `In the context, the ${navigation} of ${row.label}`);
  }
}
