import { OWNED } from '../model.ts';
import { atOnce, bulk, byKey, loaded, setBased } from '../routes.ts';
import { asInstances } from '../world.ts';
import { canUpsert, ifInSeveralTables } from './targets.ts';

/** The routes that give some of a row's fields new values. `edit` does the same to an entity. */
export function editRoutes(
  world,
  { row, isMistaken },
  fields,
  edit = entity => Object.assign(entity, asInstances(fields)),
) {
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
  // An upsert cannot tell a link that is there from a new one, which may not lead to a deleted row.
  const isDeadLink = row.kind === 'Tagging' && world.reference.parentsOf(row).some(it => it.parent.deleted);
  const ifDeadLink = { mayRefuse: isDeadLink ? ['soft-delete'] : [] };
  const upsertOptions = row.kind === 'Tag' && !fields.code && world.sees(row) ? { on: ['code'] } : {};
  return {
    tracked: loaded(async db => edit(await world.load(db, row), db)),
    locked: atOnce(
      db =>
        db.transaction(async () => {
          edit(await world.query(db, row).forUpdate().single(), db);
          await db.saveChanges();
        }),
      { mayRefuse: row.kind === 'Vehicle' ? ifInSeveralTables(model, row.kind) : [] },
    ),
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
    bulkUpsert: isUpserted && bulk(db => set(db).bulkUpsert([world.inColumns(whole())], upsertOptions), ifDeadLink),
    bulkUpsertFields: isUpserted && bulk(db => set(db).bulkUpsert([withNoise()], { fields: names }), ifDeadLink),
    executeUpdate:
      isInColumns &&
      setBased(db => world.where(set(db), row).executeUpdate(() => fields), {
        mayRefuse: [...ifPartOfJson, ...ifInSeveralTables(model, row.kind)],
      }),
  };
}

export function editOf(world, target, values, edit?) {
  return {
    title: `give ${target.title} ${JSON.stringify(values)}`,
    target,
    apply: next => next.edit(target.row.label, values),
    routes: editRoutes(world, target, values, edit),
  };
}
