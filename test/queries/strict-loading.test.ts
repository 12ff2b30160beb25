import assert from 'node:assert/strict';
import { it } from 'node:test';
import { types } from 'node:util';
import { DbContext, type Lazy, Owned, toPlain } from 'relata';
import { Blog, Blogging, make, names, Post, SEEDED_POSTS, seedBlogs, storedPosts } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';

const isUnloaded = (read, name) => assert.throws(read, { code: 'not-loaded', message: new RegExp(`^${name} `) });

onEachProvider('strictLoading', provider => {
  async function seeded() {
    const { open } = await seedBlogs(provider);
    return { open, strict: () => open({ strictLoading: true }) };
  }

  it('refuses what was not loaded, however a query tracks, and leaves the entities plain', async () => {
    const { open, strict } = await seeded();
    for (const mode of ['asTracking', 'asNoTracking', 'asNoTrackingWithIdentityResolution']) {
      for (const shape of ['asSplitQuery', 'asSingleQuery']) {
        const query = strict().posts[mode]()[shape]();
        const [first, second] = await query.include('blog.header').include('tags').orderBy('id').toArray();
        assert.deepEqual([first.blog.header.name, names(first.tags), second.author], ['h1', ['t1', 't2'], null]);
        isUnloaded(() => first.author, 'Post.author');
        isUnloaded(() => first.comments, 'Post.comments');
        // Fix-up knows some of these, which are not all.
        isUnloaded(() => first.blog.posts, 'Blog.posts');
        isUnloaded(() => first.tags[0].posts, 'Tag.posts');
        assert.deepEqual(Object.keys(first), ['id', 'name', 'views', 'blogId', 'blog', 'tags']);
        assert.ok(Object.getPrototypeOf(first) === Post.prototype && !types.isProxy(first));
      }
    }
    const { blog } = await strict()
      .posts.select(p => ({ blog: p.blog }))
      .first();
    isUnloaded(() => blog.header, 'Blog.header');
    for await (const post of strict().posts) isUnloaded(() => post.tags, 'Post.tags');
    assert.deepEqual((await open().blogs.find(1)).posts, []);
    assert.throws(() => open({ strictLoading: 'yes' }).model, { code: 'bad-option' });
  });

  it('allows what is loaded later, or is known without loading', async () => {
    const { strict } = await seeded();
    const db = strict();
    const post = await db.posts.find(1);
    isUnloaded(() => post.blog, 'Post.blog');
    assert.equal(db.entry(post).reference('blog').currentValue, undefined);
    const [blog, other] = await db.blogs.orderBy('id').toArray();
    assert.equal(post.blog, blog);
    await db.entry(blog).collection('posts').load();
    await db.entry(other).reference('header').load();
    await db.blogs.include(b => b.posts.filter(p => p.views > 99)).toArray();
    assert.deepEqual([names(blog.posts), other.header, other.posts], [['p1', 'p2'], null, []]);

    const untracked = await db.posts.asNoTracking().first();
    await db.entry(untracked).collection('tags').load();
    assert.deepEqual(names(untracked.tags), ['t1', 't2']);
    assert.deepEqual(toPlain(untracked).tags[0], { id: 1, name: 't1' });
    assert.equal(JSON.stringify(await strict().tags.find(1)), '{"id":1,"name":"t1"}');
  });

  it('saves the same changes, and follows a foreign key to what is not loaded', async () => {
    const { open, strict } = await seeded();
    const db = strict();
    const [first, second, third] = await db.posts.orderBy('id').toArray();
    assert.equal(await db.saveChanges(), 0);
    first.blog = await db.blogs.find(2);
    third.blogId = 1;
    db.remove(second);
    const added = db.blogs.add({ name: 'b3', posts: [{ name: 'p4' }] });
    const stray = db.posts.add({ name: 'p5', blogId: 1 });
    await db.saveChanges();
    assert.deepEqual(await storedPosts(open), ['b2/p1[c1,c2]{t1,t2}', 'b1/p3[]{}', 'b3/p4[]{}', 'b1/p5[]{}']);
    assert.deepEqual([added.posts[0].tags, added.header, first.blog.name], [[], null, 'b2']);
    for (const post of [third, stray]) isUnloaded(() => post.blog, 'Post.blog');
    assert.match(db.changeTracker.debugView, /Post \{id: 1\}/);

    const owned = await db.blogs.find(1);
    assert.equal(third.blog, owned);
    owned.ownerId = null;
    await db.saveChanges();
    assert.equal(owned.owner, null);
  });

  it('refuses to empty what a save would not see emptied', async () => {
    const { open, strict } = await seeded();
    const db = strict();
    const post = await db.posts.find(1);
    isUnloaded(() => (post.tags = []), 'Post.tags');
    isUnloaded(() => (post.author = null), 'Post.author');
    await db.posts.merge({ id: 1, tags: [], author: null }, { link: ['tags', 'author'] });
    await db.saveChanges();
    assert.deepEqual([post.tags, post.author, await open().posts.count(p => p.author !== null)], [[], null, 0]);
  });

  it('lets other contexts and routes write its entities, without their unloaded navigations', async () => {
    const { open, strict } = await seeded();
    class Other extends Blogging {}
    const load = () => strict().posts.asNoTracking().first();
    const db = new Other(provider.connect());
    db.update(Object.assign(await load(), { views: 11 }));
    await db.saveChanges();
    assert.equal((await load()).views, 11);
    const merging = open();
    await merging.posts.merge(Object.assign(await load(), { views: 12 }), { link: ['tags'] });
    await merging.saveChanges();
    assert.equal((await load()).views, 12);
    await open().posts.bulkUpdate([Object.assign(await load(), { views: 13 })]);
    assert.deepEqual([(await load()).views, await storedPosts(open)], [13, SEEDED_POSTS]);
  });

  it('refuses again what a rollback has unloaded', async () => {
    const db = (await seeded()).strict();
    const post = await db.posts.include('author').first();
    const work = db.transaction(async () => {
      await db.entry(post).collection('tags').load();
      post.blog = make(Blog, { name: 'new' });
      await db.saveChanges();
      throw new Error('undo');
    });
    await assert.rejects(work, /undo/);
    isUnloaded(() => post.tags, 'Post.tags');
    isUnloaded(() => post.blog, 'Post.blog');
    await db.entry(post).collection('tags').load();
    assert.deepEqual([post.author.name, names(post.tags), await db.saveChanges()], ['ann', ['t1', 't2'], 0]);
  });

  it('leaves lazy navigations and owned rows alone, and ends where a recursive include does', async () => {
    class Country {
      id!: number;
    }
    @Owned()
    class Place {
      city = '';
      country: Country | null = null;
    }
    @Owned()
    class Note {
      text = '';
    }
    class Folder {
      id!: number;
      place = new Place();
      notes: Note[] = [];
      parent?: Folder;
      children = new Set<Folder>();
      files!: Lazy<File[]>;
    }
    class File {
      id!: number;
    }
    class Drive extends DbContext {
      folders = this.set(Folder);
      countries = this.set(Country);
    }
    const { db, open } = await provider.create(Drive);
    db.folders.add({ place: { country: {} }, notes: [{}], files: [{}], children: [{ children: [{}] }] });
    await db.saveChanges();
    const strict = open({ strictLoading: true });
    const root = await strict.folders.includeRecursive(f => f.children, { depth: 1 }).single(f => !f.parent);
    const [child] = root.children;
    assert.deepEqual(
      [root.notes.length, (await root.files).length, root.parent, child.parent],
      [1, 1, undefined, root],
    );
    isUnloaded(() => child.children, 'Folder.children');
    isUnloaded(() => root.place.country, 'Folder.place.country');
    strict.entry(root).property('place.city').currentValue = 'Oslo';
    assert.equal(await strict.saveChanges(), 1);
    assert.equal(await open().folders.count(f => f.place.city === 'Oslo' && f.place.country !== null), 1);
    isUnloaded(() => root.place.country, 'Folder.place.country');
  });
});
