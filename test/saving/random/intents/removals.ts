import { cascades, isA } from '../model.ts';
import { Undecided } from '../reference.ts';
import { bulk, byKey, loaded, setBased, SILENT } from '../routes.ts';
import { drawRow } from './inserts.ts';
import { drawTarget, ifInSeveralTables } from './targets.ts';

/** The routes that write the soft delete's field itself. */
function markRoutes(world, row, isDeleted, query) {
  const mark = world.markOf(row, isDeleted);
  const fields = Object.keys(mark);
  return {
    editField: loaded(async db => Object.assign(await world.load(db, row), mark)),
    bulkUpdateField: bulk(db => db.of(row.kind).bulkUpdate([{ ...world.stubOf(row), ...mark }], { fields })),
    executeUpdateField: setBased(db => query(db).executeUpdate(() => mark), {
      mayRefuse: ifInSeveralTables(world.model, row.kind),
    }),
  };
}

/** The routes that take a row from a parent that it cannot do without. */
function orphanRoutes(world, row) {
  const isOwning = ({ relation, parent }) =>
    relation.inverse && relation.isRequired && cascades(relation) && world.sees(parent);
  const { relation, parent } = world.chance.pick(world.reference.parentsOf(row).filter(isOwning)) ?? {};
  if (!relation) return {};
  const { inverse, isKey } = relation;
  const siblings = world.reference
    .childrenOf(parent)
    .filter(it => it.relation === relation && it.child.label !== row.label && world.sees(it.child));
  return {
    orphan: loaded(async db => {
      const [principal, entity] = [await world.load(db, parent, inverse), await world.load(db, row)];
      principal[inverse] = isKey ? null : principal[inverse].filter(it => it !== entity);
    }),
    mergeParent: loaded(db => {
      const kept = isKey ? null : siblings.map(({ child }) => world.keyOf(child));
      return db.of(parent.kind).merge({ ...world.keyOf(parent), [inverse]: kept }, { follow: [inverse] });
    }),
  };
}

function deleteRoutes(world, row, query, ...options) {
  const isMistaken = row.kind !== 'Vehicle' && row.kind !== world.reference.get(row.label).kind;
  const set = db => db.of(row.kind);
  return {
    loaded: loaded(async db => db.remove(await world.load(db, row), ...options)),
    // Tracked dependents would take a stub of the wrong class for their principal, and might object first.
    byKey: byKey(db => set(db).remove(world.stubOf(row), ...options), { needsEmptyContext: isMistaken }),
    bulkDelete: bulk(db => set(db).bulkDelete([world.keyOf(row)], ...options), {
      ifMissing: SILENT,
      ifStale: undefined,
    }),
    bulkDeleteWithVersion: bulk(db => set(db).bulkDelete([world.stubOf(row)], ...options), { ifMissing: undefined }),
    executeDelete: setBased(db => query(db).executeDelete(...options), {
      mayRefuse: row.kind === 'Vehicle' ? ifInSeveralTables(world.model, row.kind) : [],
    }),
  };
}

export function remove(world) {
  const target = drawTarget(world);
  if (!target) return undefined;
  const { row } = target;
  const query = db => world.where(db.of(row.kind), row);
  return {
    title: `remove ${target.title}`,
    target,
    apply: next => next.remove([row.label]),
    routes: {
      ...deleteRoutes(world, row, query),
      ...(!target.problem && orphanRoutes(world, row)),
      ...(world.reference.isSoft(row) && !row.deleted && markRoutes(world, row, true, query)),
    },
  };
}

export function removeSeveral(world) {
  const { chance, model } = world;
  const kind = chance.pick(model.kinds.filter(it => it !== 'Tagging'));
  const rows = chance.some(world.seen(kind), 0.7);
  if (rows.length < 2) return undefined;
  const names = rows.map(row => row.values.name);
  // A cascade from one row may reach another first. Databases differ on counting it, and a stub of it is a conflict.
  const areApart = rows.every(row => !row.parents.previous);
  return {
    title: `remove ${rows.map(row => row.label).join(', ')}`,
    apply(next) {
      next.remove(rows.map(row => row.label));
      return rows.length;
    },
    routes: {
      loaded: loaded(async db => db.removeRange(await world.loadEach(db, rows))),
      byKey:
        areApart &&
        byKey(db => db.of(kind).removeRange(rows.map(row => world.stubOf(row))), { needsEmptyContext: true }),
      bulkDelete: bulk(db => db.of(kind).bulkDelete(rows.map(row => world.keyOf(row))), { counts: areApart }),
      executeDelete: setBased(
        db =>
          db
            .of(kind)
            .where(it => names.includes(it.name))
            .executeDelete(),
        { counts: areApart },
      ),
    },
  };
}

export function editAndRemove(world) {
  const row = world.chance.pick(world.seen().filter(it => world.reference.isSoft(it)));
  const name = world.word();
  return (
    row && {
      title: `rename ${row.label} to ${name}, and remove it`,
      target: { row },
      apply(next) {
        next.edit(row.label, { name });
        next.remove([row.label]);
      },
      routes: {
        loaded: loaded(async db => db.remove(Object.assign(await world.load(db, row), { name }))),
        editField: loaded(async db => Object.assign(await world.load(db, row), { name }, world.markOf(row, true))),
      },
    }
  );
}

export function removePermanently(world) {
  const row = world.chance.pick(world.rowsOf());
  if (!row || world.model.layout.softDeleteOdds === 0) return undefined;
  const isOwn = world.isOwn(row);
  const query = db => (world.reference.isSoft(row) ? world.query(db, row) : world.where(db.of(row.kind), row));
  return {
    title: `remove ${row.label} permanently`,
    target: { row, problem: isOwn ? undefined : 'missing' },
    apply: next => next.remove([row.label], true),
    routes: deleteRoutes(world, row, query, { permanently: true }),
  };
}

export function restore(world) {
  const row = world.chance.pick(world.rowsOf().filter(it => it.deleted));
  return (
    row && {
      title: `restore ${row.label}`,
      target: { row, problem: world.isOwn(row) ? undefined : 'missing' },
      // Collections that were loaded meanwhile lack what comes back.
      leavesStale: true,
      apply: next => next.restore(row.label),
      routes: {
        loaded: loaded(async db => db.restore(await world.load(db, row))),
        byKey: byKey(db => db.of(row.kind).restore(world.stubOf(row))),
        ...markRoutes(world, row, false, db => world.query(db, row)),
      },
    }
  );
}

/** Removes an entity, and adds another with its key, in one save. */
export function replace(world) {
  const { chance, model, reference } = world;
  const hasOwnKey = it => ['text', 'composite'].includes(model.traitsOf(it.kind).key);
  const old = chance.pick(world.seen().filter(it => hasOwnKey(it) && !reference.isSoft(it)));
  if (!old) return undefined;
  const drawn = drawRow(world, old.kind, {}, it => world.sees(it) && it.shop === old.shop && it.kind !== 'Trip');
  if (!drawn || drawn.shop !== old.shop) return undefined;
  const row = { ...drawn, id: old.id, zone: old.zone };
  const children = reference.childrenOf(old);
  const links = isA(old.kind, 'Vehicle') ? 'tags' : old.kind === 'Tag' ? 'vehicles' : undefined;
  const linkCount = children.filter(it => it.child.kind === 'Tagging').length;
  const thenAdd = removal => async db => {
    await removal(db);
    db.of(row.kind).add(world.plainOf(row));
  };
  // Dependents that are not loaded go first, and may take with them a tracked row that the save then misses.
  const isDeep = children.some(({ child }) => reference.childrenOf(child).length > 0);
  const ifDeep = { mayRefuse: isDeep ? ['concurrency-conflict'] : [] };
  return {
    title: `replace ${old.label} by ${JSON.stringify(row)}`,
    target: { row: old },
    apply(next) {
      // The row never goes, so no constraint objects; and links that are not loaded pass to the new entity.
      if (children.some(it => it.relation.onDelete === 'Restrict')) throw new Undecided();
      if (linkCount > 0 && world.linkedTo(old).length < linkCount) throw new Undecided();
      next.remove([old.label]);
      next.insert(row);
    },
    routes: {
      loaded: loaded(
        thenAdd(async db => db.remove(await world.load(db, old, links))),
        ifDeep,
      ),
      byKey:
        linkCount === 0 &&
        byKey(
          thenAdd(db => db.of(old.kind).remove(world.stubOf(old))),
          ifDeep,
        ),
    },
  };
}
