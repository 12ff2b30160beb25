import { atOnce, bulk, byKey, loaded, setBased } from '../routes.ts';

/** A vehicle or a tag, with what it is linked to and could be. */
class LinkEnd {
  constructor(world, row) {
    Object.assign(this, { world, row, linked: world.linkedTo(row) });
    [this.navigation, this.otherKind] = row.kind === 'Tag' ? ['vehicles', 'Vehicle'] : ['tags', 'Tag'];
    // Which shop a link belongs to is clear only in the context's own.
    const isHome = it => !world.crosses || it.shop === undefined || it.shop === world.shop;
    this.candidates = isHome(row) ? world.rowsOf(this.otherKind).filter(isHome) : [];
  }

  pairWith(other) {
    return this.row.kind === 'Tag' ? [other, this.row] : [this.row, other];
  }

  /** Gives how many are new. A link belongs to the context's shop. */
  link(reference, others) {
    return others.filter(other => reference.link(...this.pairWith(other), this.world.shop)).length;
  }

  unlink(reference, others) {
    return others.filter(other => this.linked.includes(other) && reference.unlink(this.row, other)).length;
  }

  /** The join class's row for a link. */
  joinTo(other) {
    const [vehicle, tag] = this.pairWith(other);
    const parents = { vehicle: vehicle.label, tag: tag.label };
    return this.world.reference.linkBetween(vehicle, tag) ?? { kind: 'Tagging', shop: vehicle.shop, parents };
  }

  /** The routes by which the collection is made to hold just these. */
  replacingRoutes(wanted) {
    const { world, row, navigation } = this;
    const areSeen = wanted.every(it => world.sees(it));
    const body = () => ({ ...world.keyOf(row), [navigation]: wanted.map(it => world.keyOf(it)) });
    return {
      collection:
        areSeen &&
        loaded(async db => {
          const owner = await world.load(db, row, navigation);
          // One whose removal is pending is still in the collection, and its link is to stay.
          const others = owner[navigation].filter(entity => !this.linked.some(it => it.values.name === entity.name));
          owner[navigation] = [...others, ...(await world.loadEach(db, wanted))];
        }),
      merge: loaded(db => db.of(row.kind).merge(body(), { link: [navigation] }), {
        mayRefuse: areSeen ? [] : ['no-rows'],
      }),
      ...this.callRoutes('setLinks', wanted),
    };
  }

  callRoutes(call, others) {
    const { world, row, navigation } = this;
    const counts = call !== 'setLinks';
    const invoke = (db, owner, related) => {
      const links = db.entry(owner).collection(navigation);
      return call === 'setLinks' ? links.setLinks(related) : links[call](...related);
    };
    const keys = others.map(it => Object.values(world.reference.keyOf(it))).map(key => (key.length > 1 ? key : key[0]));
    const objects = () => others.map(it => world.reference.keyOf(it));
    return {
      [`${call}Entities`]:
        others.every(it => world.sees(it)) &&
        atOnce(async db => invoke(db, await world.load(db, row), await world.loadEach(db, others)), { counts }),
      [`${call}Keys`]: atOnce(async db => invoke(db, await world.load(db, row), keys), { counts }),
      [`${call}OfStub`]: atOnce(db => invoke(db, db.of(row.kind).attach(world.stubOf(row)), objects()), {
        counts,
        needsEmptyContext: true,
        leavesStale: true,
      }),
    };
  }
}

function drawEnd(world) {
  const row = world.chance.pick(world.seen(world.chance.pick(['Vehicle', 'Tag'])));
  return row && new LinkEnd(world, row);
}

/** Now and then with one that is deleted, or another shop's. */
function drawOthers({ world, candidates }) {
  const { chance } = world;
  const seen = candidates.filter(it => world.sees(it));
  const unseen = chance.chance(0.3) ? chance.pick(candidates.filter(it => !world.sees(it))) : undefined;
  return [...chance.some(seen, 0.5), ...(unseen ? [unseen] : [])];
}

const titleOf = (verb, end, others) => `${verb} ${end.row.label} and [${others.map(it => it.label).join(', ')}]`;

export function link(world) {
  const end = drawEnd(world);
  const others = end ? drawOthers(end) : [];
  if (others.length === 0) return undefined;
  const { row, navigation } = end;
  const added = others.filter(it => !end.linked.includes(it));
  const areSeen = added.every(it => world.sees(it));
  const joins = rows => rows.map(it => world.keyOf(end.joinTo(it)));
  const joinRoutes = {
    addJoins: loaded(db => db.of('Tagging').addRange(joins(added)), { leavesStale: true }),
    bulkInsertJoins: bulk(db => db.of('Tagging').bulkInsert(joins(added))),
    insertMissingJoins: bulk(db => db.of('Tagging').bulkUpsert(joins(others), { fields: [] })),
  };
  return {
    title: titleOf('link', end, others),
    apply: next => end.link(next, others),
    routes: {
      ...end.replacingRoutes([...end.linked, ...added]),
      ...end.callRoutes('link', others),
      stubs: byKey(
        db => {
          const owner = db.of(row.kind).attach(world.stubOf(row));
          owner[navigation].push(...added.map(it => db.of(it.kind).attach(world.stubOf(it))));
        },
        // A version is checked first, and finds no row that is out of reach.
        { needsEmptyContext: true, mayRefuse: world.model.versionsLinks && !areSeen ? ['concurrency-conflict'] : [] },
      ),
      ...(world.model.layout.join === 'class' && joinRoutes),
    },
  };
}

export function unlink(world) {
  const end = drawEnd(world);
  if (!end) return undefined;
  const others = [...new Set([...world.chance.some(end.linked, 0.6), ...drawOthers(end).filter(it => !it.deleted)])];
  if (others.length === 0) return undefined;
  const joins = others.filter(it => end.linked.includes(it)).map(it => end.joinTo(it));
  const joinRoutes = {
    removeJoins: loaded(async db => db.removeRange(await world.loadEach(db, joins))),
    bulkDeleteJoins: bulk(db => db.of('Tagging').bulkDelete(others.map(it => world.keyOf(end.joinTo(it))))),
    executeDeleteJoin: joins.length === 1 && setBased(db => world.query(db, joins[0]).executeDelete()),
  };
  return {
    title: titleOf('unlink', end, others),
    apply: next => end.unlink(next, others),
    routes: {
      ...end.replacingRoutes(end.linked.filter(it => !others.includes(it))),
      ...end.callRoutes('unlink', others),
      ...(world.model.layout.join === 'class' && joinRoutes),
    },
  };
}

export function setLinks(world) {
  const end = drawEnd(world);
  if (!end) return undefined;
  const wanted = drawOthers(end);
  return {
    title: titleOf('link only', end, wanted),
    apply(next) {
      end.link(next, wanted);
      end.unlink(
        next,
        end.linked.filter(it => !wanted.includes(it)),
      );
    },
    routes: end.replacingRoutes(wanted),
  };
}

/** Points a row of the join class at another tag, which changes its key. */
export function repoint(world) {
  const { chance, reference } = world;
  const join = chance.pick(world.seen('Tagging').filter(it => !reference.isSoft(it)));
  const vehicle = join && reference.get(join.parents.vehicle);
  const tag = join && world.drawRelated('Tag', join.shop, it => !reference.linkBetween(vehicle, it));
  if (!tag || !world.sees(vehicle)) return undefined;
  const moved = {
    ...join,
    label: `${vehicle.label}+${tag.label}`,
    parents: { ...join.parents, tag: tag.label },
    stamps: undefined,
  };
  const { shopId: _, ...foreignKey } = reference.foreignKeyTo({ name: 'tag' }, tag);
  return {
    title: `move the link ${join.label} to ${tag.label}`,
    apply(next) {
      next.remove([join.label]);
      next.insert(moved);
    },
    routes: {
      removeAndAdd: loaded(
        async db => {
          db.remove(await world.load(db, join));
          db.of('Tagging').add(world.plainOf(moved));
        },
        { leavesStale: true },
      ),
      executeUpdate: setBased(db => world.query(db, join).executeUpdate(() => foreignKey)),
    },
  };
}
