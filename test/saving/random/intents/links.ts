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
          owner[navigation] = await world.loadEach(db, wanted);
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
    const objects = () => others.map(it => world.keyOf(it));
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
  const isRisky = world.chance.chance(0.25);
  return world.chance.some(
    candidates.filter(it => isRisky || world.sees(it)),
    0.5,
  );
}

const titleOf = (verb, end, others) => `${verb} ${end.row.label} and [${others.map(it => it.label).join(', ')}]`;

export function link(world) {
  const end = drawEnd(world);
  const others = end ? drawOthers(end) : [];
  if (others.length === 0) return undefined;
  const { row, navigation } = end;
  const added = others.filter(it => !end.linked.includes(it));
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
        { needsEmptyContext: true },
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
