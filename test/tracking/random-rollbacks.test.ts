import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Blogging, Post } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';
import { random, SEED } from '../support/random.ts';
import { linesOf, loadAll, randomEdit, Reference } from './random-edits.ts';

const STOP = new Error('stop');

/** Each field of each object, with the items of its arrays. Reading them detects nothing. */
const fieldsOf = objects =>
  [...objects].flatMap(object =>
    Object.entries(object).flatMap(([name, value]) =>
      [value, ...(Array.isArray(value) ? [value.length, ...value] : [])].map(it => [`${object.name}.${name}`, it]),
    ),
  );

/** One context, and what it and its rows should be. A rollback of the reference is a return to a copy of it. */
class Trial {
  reference = new Reference();
  objects = new Map();
  touched = new Set();
  /** By the post's name. */
  views = new Map();
  stored = [];
  log = [];

  constructor(source, open, title) {
    Object.assign(this, { source, open, title, db: open() });
  }

  get history() {
    return `${this.title}: ${this.log
      .filter(step => step !== 'nothing')
      .slice(-40)
      .join('; ')}`;
  }

  copy() {
    const reference = new Reference();
    reference.rows = new Map([...this.reference.rows].map(([name, row]) => [name, { ...row }]));
    reference.links = new Set(this.reference.links);
    const [objects, touched, views] = [new Map(this.objects), new Set(this.touched), new Map(this.views)];
    return { reference, objects, touched, views, stored: this.stored };
  }

  get live() {
    return [...this.objects.values()].filter(entity => this.reference.rows.has(entity.name));
  }

  edit() {
    for (let edits = 1 + this.source.below(6); edits > 0; edits--)
      randomEdit(this.db, this.objects, this.reference, this.touched, this.source, this.log);
    const post = this.source.pick(this.live.filter(entity => entity instanceof Post));
    if (!post) return;
    post.views++;
    this.views.set(post.name, (this.views.get(post.name) ?? 0) + 1);
  }

  async save() {
    this.log.push('save');
    await assert.doesNotReject(this.db.saveChanges(), this.history);
    this.touched.clear();
    const lines = this.reference.settle();
    const posts = [...this.reference.rows].filter(([, row]) => row.Class === Post);
    this.stored = [...lines, ...posts.map(([name]) => `${name}=${this.views.get(name) ?? 0}`).toSorted()];
    this.expectStored(this.live);
    assert.equal(this.db.changeTracker.hasChanges(), false, this.history);
  }

  expectStored(entities) {
    const views = entities.filter(entity => entity instanceof Post).map(post => `${post.name}=${post.views}`);
    assert.deepEqual([this.history, ...linesOf(entities), ...views.toSorted()], [this.history, ...this.stored]);
  }

  /** Goes on with other objects for the same rows. */
  async loadAfresh() {
    await this.save();
    this.log.push('clear and load');
    this.db.changeTracker.clear();
    const entities = await loadAll(this.db, this.source);
    this.objects = new Map(entities.map(entity => [entity.name, entity]));
    this.expectStored(entities);
  }

  async steps(depth) {
    const { below, oneOf, chance } = this.source;
    const [edit, save, nest] = [() => this.edit(), () => this.save(), () => this.transaction(depth + 1)];
    for (let steps = 1 + below(5); steps > 0; steps--)
      await oneOf(edit, edit, edit, save, save, depth < 3 && nest, chance(0.3) && (() => this.loadAfresh()));
  }

  async transaction(depth) {
    const { db, source } = this;
    const [commits, way] = [source.chance(0.4), source.pick(['callback', 'rollback', 'dispose'])];
    const [before, fields] = [this.copy(), fieldsOf(this.objects.values())];
    this.log.push(`begin by ${way}`);
    if (way === 'callback') {
      const work = () => this.steps(depth).then(() => commits || Promise.reject(STOP));
      await db.transaction(work).catch(error => error === STOP || Promise.reject(error));
    } else {
      await using transaction = await db.database.beginTransaction();
      await this.steps(depth);
      if (commits) await transaction.commit();
      else if (way === 'rollback') await transaction.rollback();
    }
    this.log.push(commits ? 'commit' : 'roll back');
    if (commits) return;

    const known = new Set(before.objects.values());
    const newcomers = [...this.objects.values()].filter(entity => !known.has(entity));
    Object.assign(this, before);
    const changed = fieldsOf(known).find(([, value], index) => value !== fields[index]?.[1]);
    assert.equal(changed?.[0], undefined, `${changed?.[0]} is not as it was. ${this.history}`);
    for (const entity of newcomers) assert.equal(db.entry(entity).state, 'Detached', this.history);
  }
}

onEachProvider('random transactions', provider => {
  it('leave the context and the rows as a reference says that goes back to a copy of itself', async () => {
    const runs = Number(process.env.RELATA_TEST_RUNS ?? (provider.name === 'sqlite' ? 40 : 8));
    for (let run = 0; run < runs; run++) {
      const source = random(SEED * 1000 + run);
      const { open } = await provider.create(Blogging);
      const trial = new Trial(source, open, `seed ${SEED}, run ${run}`);
      for (let round = 0; round < 10; round++) {
        await trial.steps(0);
        await trial.transaction(1);
        trial.expectStored(await loadAll(open(), source));
      }
      await trial.save();
      trial.expectStored(await loadAll(open(), source));
    }
  });
});
