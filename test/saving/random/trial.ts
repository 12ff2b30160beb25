// One model, one database, and a list of intents. Each intent goes by every route in a transaction that is rolled back,
// and then by one of them for good.
import assert from 'node:assert/strict';
import { checkContext, checkStored, trackedRows } from './checks.ts';
import { drawIntent } from './intents/draw.ts';
import { insert } from './intents/inserts.ts';
import { link } from './intents/links.ts';
import { outcomeOf, withRoutes } from './intents/outcomes.ts';
import { SHOPS } from './model.ts';
import { Reference } from './reference.ts';
import { World } from './world.ts';

const ROLL_BACK = new Error('roll back');
const FIRST_ROWS = ['Depot', 'Depot', 'Tag', 'Tag', 'Van', 'Van', 'Bike', 'Trip', 'Trip', 'Permit'];

export class Trial {
  log = [];
  intents = 0;
  attempts = 0;
  #words = 0;
  #depth = 0;

  /** `open` gives a new context. */
  constructor(model, open, chance) {
    Object.assign(this, { model, open, chance, reference: new Reference(model) });
  }

  get world() {
    return new World(this.reference, this.viewer, this.chance, () => `w${this.#words++}`);
  }

  async run(intents) {
    for (const shop of this.model.layout.tenancy === 'none' ? [1] : SHOPS) await this.populate(shop);
    while (this.intents < intents) {
      if (this.chance.chance(0.4)) this.openContext(this.chance.pick(SHOPS), this.chance.chance(0.15));
      await this.next();
    }
  }

  async populate(shop) {
    this.openContext(shop, false);
    for (const draw of [...FIRST_ROWS.map(kind => world => insert(world, kind)), link, link]) {
      const intent = withRoutes(draw(this.world), this.reference);
      if (intent) await this.carryOut(intent, []);
    }
  }

  openContext(shop, wantsToCross) {
    // With a shadow tenant, a stub could not say which shop it means.
    this.viewer = { shop, crosses: wantsToCross && this.model.hasTenantField('Depot') };
    this.db = Object.assign(this.open(), { shopId: shop });
    if (this.viewer.crosses) this.db.acrossTenants();
    this.note(`new context ${JSON.stringify(this.viewer)}`);
  }

  note(text) {
    this.log.push('  '.repeat(this.#depth) + text);
  }

  /** One intent, or a transaction of a few. */
  async next() {
    const { chance } = this;
    if (this.#depth >= 2 || chance.chance(0.85)) {
      const intent = drawIntent(this.world);
      this.intents++;
      return this.carryOut(intent, intent.routes);
    }
    const commits = chance.chance(0.5);
    this.note(`in a transaction that ${commits ? 'commits' : 'rolls back'}:`);
    await this.transaction(commits, async () => {
      for (let left = 1 + chance.below(3); left > 0; left--) await this.next();
    });
  }

  async carryOut(intent, rehearsed) {
    this.note(intent.title);
    for (const route of rehearsed) {
      const { length } = this.log;
      await this.transaction(false, () => this.attempt(intent, route));
      this.log.length = length;
    }
    await this.attempt(intent, this.chance.pick(intent.routes));
  }

  async transaction(commits, work) {
    const before = this.reference;
    await this.atDepth(async () => {
      await work();
      if (!commits) throw ROLL_BACK;
    });
    if (commits) return;
    this.reference = before;
    this.note('rolled back');
    checkContext(this.db, this.world);
  }

  async atDepth(work) {
    this.#depth++;
    try {
      await this.db.transaction(work);
    } catch (error) {
      if (error !== ROLL_BACK) throw error;
    } finally {
      this.#depth--;
    }
  }

  async attempt(intent, route) {
    const before = this.reference;
    const { next, count, codes } = outcomeOf(intent, route, before);
    const isAllLoaded = await this.prepareContext(intent, route);
    this.note(`  by ${route.name}`);
    this.attempts++;
    await untilAfterStampsOf(before);

    const { given, error } = await this.write(route, Boolean(codes || route.mayRefuse?.length));
    const isExcused = route.mayRefuse?.includes(error?.code);
    if (error && !isExcused && !codes?.includes(error.code)) throw error;
    assert.ok(error || !codes, `It should have been refused with ${codes?.join(' or ')}`);
    if (!error && route.counts) assert.equal(given, count, `It gave ${given}, and not ${count}`);

    this.reference = error ? before.copy() : next;
    await checkStored(this.db, before, this.reference, error ? {} : intent);
    // A stub of the base class cannot become the entity that its row is.
    if (intent.target?.row.kind === 'Vehicle') this.db.changeTracker.clear();
    const missedSome = !(isAllLoaded && before.rows.every(row => !row.deleted)) && reachesOthers(intent, before, next);
    if (error || missedSome || route.leavesStale || intent.leavesStale) await this.refreshContext();
    checkContext(this.db, this.world);
    const holdsDeleted = trackedRows(this.db, this.reference).some(({ row }) => row.deleted);
    if (holdsDeleted || route.leavesShared) this.db.changeTracker.clear();
  }

  /** Leaves the context with none, some or all of the rows loaded, and says whether it is all. */
  async prepareContext(intent, route) {
    const { chance, db, model } = this;
    const way = route.needsEmptyContext ? 'clear' : chance.pick(['clear', 'keep', 'keep', 'load some', 'load all']);
    if (way !== 'keep') this.note(`  ${way}`);
    if (way === 'clear') db.changeTracker.clear();
    if (way === 'load all') await this.load(model.roots);
    if (way === 'load some') await this.load(chance.some(model.roots, 0.4));
    const isTarget = ({ row }) => row.label === intent.target?.row.label;
    if (!route.usesStubs || !trackedRows(db, this.reference).some(isTarget)) return way === 'load all';
    this.note('  clear');
    db.changeTracker.clear();
    return false;
  }

  async load(roots) {
    for (const root of roots) {
      const links = { Vehicle: 'tags', Tag: 'vehicles' }[root];
      const entities = await (links ? this.db.of(root).include(links) : this.db.of(root)).toArray();
      assert.equal(entities.length, this.world.seen(root).length, `A query gave ${entities.length} of ${root}`);
    }
  }

  async write(route, mayFail) {
    const { chance, db } = this;
    const rollBackAfter = work => this.atDepth(() => work().then(() => Promise.reject(ROLL_BACK)));
    const run = async () => route.run(db);
    try {
      // A statement that fails may end the transaction that it is in.
      if (!route.isSaved) return { given: await (mayFail && this.#depth > 0 ? db.transaction(run) : run()) };
      if (chance.chance(0.15)) {
        this.note('    first in a transaction that rolls back before the save');
        await rollBackAfter(run);
      }
      await run();
      if (chance.chance(0.15)) {
        this.note('    saved first in a transaction that rolls back');
        await rollBackAfter(() => db.saveChanges());
      }
      await db.saveChanges();
      return {};
    } catch (error) {
      return { error };
    }
  }

  /** What an application does with a context whose work was refused, or that knows less than the database. */
  async refreshContext() {
    const { chance, db } = this;
    if (chance.chance(0.3)) return db.changeTracker.clear();
    this.note('    then reload what is tracked');
    for (const { entry } of trackedRows(db, this.reference)) {
      if (entry.state === 'Added') entry.state = 'Detached';
    }
    for (const { entry } of trackedRows(db, this.reference)) {
      if (entry.state !== 'Detached') await entry.reload();
    }
  }
}

/** Whether rows were deleted or changed by a cascade, which a context sees only through what it has loaded. */
function reachesOthers(intent, before, after) {
  const isAffected = row => {
    const now = after.get(row.label);
    return !now || now.deleted !== row.deleted || JSON.stringify(now.parents) !== JSON.stringify(row.parents);
  };
  return before.rows.some(row => row.kind !== 'Tagging' && row.label !== intent.target?.row.label && isAffected(row));
}

/** So that a renewed time differs. */
async function untilAfterStampsOf({ rows }) {
  while (rows.some(row => row.stamps.updatedAt?.getTime() >= Date.now())) await new Promise(setImmediate);
}
