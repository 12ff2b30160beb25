import assert from 'node:assert/strict';
import { it } from 'node:test';
import { ConcurrencyError, DbContext, type int, type Lazy, Owned, Timestamp, UniqueConstraintError } from 'relata';
import { Blog, Blogging, make, names, Post, SEEDED_POSTS, seedBlogs, storedPosts, Tag } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';

@Owned()
class Weight {
  grams: int = 0;
}
@Owned()
class Stop {
  town = '';
}
@Owned()
class Note {
  name = '';
}
class Parcel {
  id!: number;
  code = '';
  sent = new Date(0);
  seal: Uint8Array = new Uint8Array([1, 2]);
  labels: string[] = [];
  weight: Weight = new Weight();
  route: Stop[] = [];
  notes: Note[] = [];
  link: URL = new URL('https://a.example/');
  items: Set<Item> = new Set();
  scans!: Lazy<Scan[]>;
  @Timestamp() version!: number;
}
class Item {
  id!: number;
  name = '';
  parcel!: Parcel;
}
class Scan {
  id!: number;
  name = '';
  parcel!: Parcel;
}
class Depot extends DbContext {
  parcels = this.set(Parcel);
  items = this.set(Item);
  scans = this.set(Scan);

  onModelCreating(model) {
    const parcel = model.entity(Parcel);
    parcel.hasAlternateKey('code');
    parcel.ownsMany('notes');
    parcel.ownsMany('route', stop => stop.toJson());
    parcel.property('link').hasConversion(
      (url: URL): string => url.href,
      (text: string): URL => new URL(text),
      'string',
    );
  }
}

function signal() {
  let send;
  return Object.assign(new Promise(resolve => (send = resolve)), { send });
}

onEachProvider('a rollback', provider => {
  const STOP = new Error('stop');
  /** Does the work, saves it, and rolls back. */
  const rolledBack = (db, work) =>
    assert.rejects(
      db.transaction(async () => {
        await work();
        await db.saveChanges();
        throw STOP;
      }),
      STOP,
    );
  const storedTags = async () => (await provider.raw('SELECT name FROM tags ORDER BY name')).flat();

  async function seedDepot() {
    const { db, open, sql } = await provider.create(Depot);
    for (const code of ['a', 'b']) {
      const children = { items: new Set([{ name: 'i1' }, { name: 'i2' }]), scans: [{ name: `scan ${code}` }] };
      db.parcels.add({ code, labels: ['x'], route: [{ town: 'Ayr' }, { town: 'Ely' }], ...children });
    }
    await db.saveChanges();
    return { db: open(), open, sql };
  }

  it('of a savepoint leaves pending what the outer transaction had not saved', async () => {
    const { db } = await provider.create(Blogging);
    await db.transaction(async () => {
      const outer = db.tags.add({ name: 'outer' });
      await rolledBack(db, () => db.tags.add({ name: 'inner' }));
      assert.deepEqual([outer.id, db.entry(outer).state], [undefined, 'Added']);
      await db.saveChanges();
    });
    assert.deepEqual(await storedTags(), ['outer']);
  });

  it('drops the edits of a save that failed, so that a second run does the work once', async () => {
    const { db, open } = await seedBlogs(provider);
    const work = name => async () => {
      (await db.posts.find(1)).views++;
      db.tags.add({ name });
      await db.saveChanges();
    };
    await assert.rejects(db.transaction(work('t1')), UniqueConstraintError);
    await db.transaction(work('t3'));
    assert.deepEqual([(await open().posts.find(1)).views, await storedTags()], [11, ['t1', 't2', 't3']]);
  });

  it('puts deleted children and links back into the same arrays', async () => {
    const { db, open } = await seedBlogs(provider);
    const post = await db.posts.include('comments').include('tags').first();
    const { comments, tags } = post;
    const work = () => {
      post.comments = post.comments.slice(1);
      post.tags.pop();
    };
    await rolledBack(db, work);
    assert.ok(post.comments === comments && post.tags === tags);
    assert.deepEqual(
      [names(comments), names(tags), db.changeTracker.hasChanges()],
      [['c1', 'c2'], ['t1', 't2'], false],
    );
    work();
    await db.saveChanges();
    assert.equal((await storedPosts(open))[0], 'b1/p1[c2]{t1}');
  });

  it('keeps edits that had not been detected, and the objects that they brought', async () => {
    const { db, open } = await seedBlogs(provider);
    const blog = await db.blogs.include('posts').single(b => b.name === 'b2');
    const post = make(Post, { name: 'p4' });
    blog.posts.splice(0, 1, post);
    await rolledBack(db, () => (post.name = 'renamed'));
    assert.deepEqual([post.id, post.name, post.blog], [undefined, 'p4', undefined]);
    await db.saveChanges();
    assert.deepEqual(await storedPosts(open), [...SEEDED_POSTS.slice(0, 2), 'b2/p4[]{}']);
  });

  it('detaches what was loaded inside it, whoever wrote those rows', async () => {
    const { db } = await seedBlogs(provider);
    const blog = await db.blogs.first();
    let post, ghost;
    await rolledBack(db, async () => {
      await db.posts.executeUpdate(() => ({ views: 99 }));
      await db.database.execute`INSERT INTO tags (name) VALUES ('ghost')`;
      ghost = await db.tags.single(t => t.name === 'ghost');
      await db.entry(blog).collection('posts').load();
      post = await db.posts.include('comments').single(p => p.name === 'p1');
      post.name = 'edited';
    });
    assert.deepEqual([post.name, db.entry(post).state, await db.tags.find(ghost.id)], ['p1', 'Detached', null]);
    assert.deepEqual([blog.posts, db.entry(blog).collection('posts').isLoaded], [[], false]);
    assert.equal((await db.posts.find(post.id)).views, 10);
    assert.deepEqual(names(blog.posts), ['p1']);
  });

  it('leaves a result that was read inside it as it was read', async () => {
    const { db } = await seedBlogs(provider);
    let post;
    await rolledBack(db, async () => {
      post = await db.posts.include('blog').include('comments').include('tags').first();
      post.comments.pop();
    });
    assert.deepEqual([post.blog.name, names(post.comments), names(post.tags)], ['b1', ['c1', 'c2'], ['t1', 't2']]);
  });

  it('gives added and attached objects back as they came', async () => {
    const { db, open } = await seedDepot();
    const added = make(Parcel, { code: 'c', items: new Set([make(Item, { name: 'i3' })]) });
    const attached = await open().parcels.asNoTracking().first();
    const work = () => {
      db.add(added);
      db.attach(attached);
      added.weight.grams += 1;
      attached.weight.grams += 5;
    };
    await rolledBack(db, work);
    assert.deepEqual([added.id, added.version, attached.version], [undefined, undefined, 1]);
    assert.deepEqual(db.changeTracker.entries(), []);
    work();
    await db.saveChanges();
    const stored = open().parcels.orderBy('code');
    assert.deepEqual(await stored.select(p => `${p.weight.grams} ${p.items.size}`).toArray(), ['5 2', '0 2', '1 1']);
  });

  it('undoes edits in place, in the objects that were edited', async () => {
    const { db } = await seedDepot();
    const parcel = await db.parcels.include('items').first();
    const { link: _, ...held } = { ...parcel };
    const [firstStop] = parcel.route;
    await rolledBack(db, () => {
      parcel.sent.setTime(5000);
      parcel.seal[0] = 9;
      parcel.labels.push('y');
      parcel.weight.grams = 7;
      parcel.route.shift().town = 'Rye';
      parcel.link.pathname = '/moved';
      parcel.items.clear();
    });
    for (const [name, value] of Object.entries(held)) assert.equal(parcel[name], value, name);
    assert.deepEqual(
      [parcel.sent.getTime(), [...parcel.seal], parcel.labels, parcel.weight.grams, parcel.link.href],
      [0, [1, 2], ['x'], 0, 'https://a.example/'],
    );
    assert.deepEqual([parcel.route[0] === firstStop, firstStop.town], [true, 'Ayr']);
    assert.deepEqual([names([...parcel.items]), db.changeTracker.hasChanges()], [['i1', 'i2'], false]);
  });

  it('puts the old owned object back, and writes into neither it nor the new one', async () => {
    const { db } = await seedDepot();
    const parcel = await db.parcels.first();
    const [old, five] = [Object.freeze(parcel.weight), make(Weight, { grams: 5 })];
    await rolledBack(db, () => (parcel.weight = five));
    assert.deepEqual([parcel.weight === old, old.grams, five.grams], [true, 0, 5]);
  });

  it('puts owned rows back in their order, and as complete or as filtered as they were', async () => {
    const { db, open } = await provider.create(Depot);
    const parcel = db.parcels.add({ code: 'a', notes: [{ name: 'n1' }, { name: 'n2' }, { name: 'n3' }] });
    await db.saveChanges();
    const storedNotes = async () => names((await open().parcels.single()).notes);
    const rotate = () => parcel.notes.push(parcel.notes.shift());
    await rolledBack(db, rotate);
    assert.deepEqual([names(parcel.notes), db.changeTracker.hasChanges()], [['n1', 'n2', 'n3'], false]);
    rotate();
    await db.saveChanges();
    assert.deepEqual(await storedNotes(), ['n2', 'n3', 'n1']);

    const other = open();
    const filtered = await other.parcels.include(p => p.notes.filter(n => n.name === 'n2')).single();
    await rolledBack(other, () => other.entry(filtered).reload());
    assert.deepEqual(names(filtered.notes), ['n2']);
    assert.throws(() => open().update(filtered), { code: 'key-not-set' });
  });

  it('gives lazy navigations back their handles, which load together again', async () => {
    const { db, sql } = await seedDepot();
    const [a, b] = await db.parcels.orderBy('code').toArray();
    await rolledBack(db, async () => (await a.scans).push(make(Scan, { name: 'lost' })));
    sql.length = 0;
    assert.deepEqual([names(await a.scans), names(await b.scans), sql.length], [['scan a'], ['scan b'], 1]);
  });

  it('keeps a pending replacement of a row, and shadow values', async () => {
    const { db, open } = await seedBlogs(provider);
    const [old, post] = [await db.tags.single(t => t.name === 't2'), await db.posts.find(1)];
    const authorId = db.entry(post).property('authorId').currentValue;
    db.remove(old);
    const replacement = db.add(make(Tag, { id: old.id, name: 'new' }));
    await rolledBack(db, () => (db.entry(post).property('authorId').currentValue = null));
    assert.deepEqual([db.entry(old).state, (await db.tags.find(old.id)) === replacement], ['Deleted', true]);
    assert.equal(db.entry(post).property('authorId').currentValue, authorId);
    await db.saveChanges();
    assert.deepEqual(names(await open().tags.orderBy('name').toArray()), ['new', 't1']);
  });

  it('tracks again what was detached or cleared inside it', async () => {
    const { db } = await seedBlogs(provider);
    const post = await db.posts.include('blog').first();
    db.tags.add({ name: 't3' });
    const view = db.changeTracker.debugView;
    await rolledBack(db, () => (db.entry(post.blog).state = 'Detached'));
    assert.equal(db.changeTracker.debugView, view);
    await rolledBack(db, async () => {
      db.changeTracker.clear();
      db.update(post).views++;
    });
    assert.deepEqual([db.changeTracker.debugView, (await db.posts.first()) === post], [view, true]);
  });

  it('takes back the keys of a bulk insert, although its rows were attached afterwards', async () => {
    const { db } = await provider.create(Blogging);
    const tag = make(Tag, { name: 'a' });
    await rolledBack(db, async () => {
      await db.tags.bulkInsert([tag]);
      db.attach(tag).name = 'b';
    });
    assert.deepEqual([tag.id, tag.name, db.entry(tag).state], [undefined, 'a', 'Detached']);
  });

  it('of a bulk operation undoes what its source of rows did with the context', async () => {
    const { db } = await provider.create(Blogging);
    const pending = db.blogs.add({ name: 'pending' });
    async function* rows() {
      db.add(make(Blog, { name: 'lost' }));
      await db.saveChanges();
      yield* [{ name: 'twin' }, { name: 'twin' }];
    }
    await assert.rejects(db.tags.bulkInsert(rows()), UniqueConstraintError);
    assert.deepEqual([names(db.blogs.local), db.entry(pending).state], [['pending'], 'Added']);
  });

  it('lets a retried callback add the same object again', async () => {
    const { db, open } = await seedDepot();
    const parcel = make(Parcel, { code: 'c' });
    let runs = 0;
    const work = async () => {
      db.add(parcel).weight.grams += 1;
      const first = await db.parcels.single(p => p.code === 'a');
      await db.saveChanges();
      if (++runs < 3) await db.parcels.executeUpdate(() => ({ labels: ['stale'] }));
      first.weight.grams += 1;
      await db.saveChanges();
    };
    await db.transaction(work, { retry: { delay: 1, when: error => error instanceof ConcurrencyError } });
    const stored = open().parcels.orderBy('code');
    assert.deepEqual([runs, await stored.select(p => p.weight.grams).toArray()], [3, [1, 0, 1]]);
  });

  /** Calls `beside` while a transaction that will fail is running, and from outside it. */
  async function besideFailing(db, beside, finish = () => {}) {
    const [started, released] = [signal(), signal()];
    const failing = db.transaction(async () => {
      db.tags.add({ name: 'lost' });
      await db.saveChanges();
      started.send();
      await released;
      await finish();
      throw STOP;
    });
    await started;
    const outcomes = Promise.all([assert.rejects(failing, STOP), beside()]);
    released.send();
    await outcomes;
  }

  it('keeps what was added from outside its callback, even if it saved that', async () => {
    const { db } = await provider.create(Blogging);
    const saveTag = name => () => {
      db.tags.add({}).name = name;
      return db.saveChanges();
    };
    await besideFailing(db, saveTag('a'));
    await besideFailing(db, saveTag('b'), () => db.saveChanges());
    assert.deepEqual(await storedTags(), ['a', 'b']);
  });

  it('fails a save from outside its callback, if it may have undone its edits', async () => {
    const { db } = await seedBlogs(provider);
    const post = await db.posts.first();
    await besideFailing(db, () => {
      post.views++;
      return assert.rejects(db.saveChanges(), { code: 'transaction-misused', message: /context of its own/ });
    });
    post.views++;
    assert.deepEqual([post.views, await db.saveChanges()], [11, 1]);
  });
});
