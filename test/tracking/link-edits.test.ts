import assert from 'node:assert/strict';
import { it } from 'node:test';
import { make, names, Post, seedBlogs, Tag } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';

const storedLinks = async open =>
  (await open().posts.include('tags').orderBy('id').toArray()).map(post => `${post.name}:${names(post.tags)}`);

onEachProvider('the links of a new entity that is discarded', provider => {
  async function addTaggedPost() {
    const { db, open } = await seedBlogs(provider);
    const [first, second] = await db.blogs.include('posts').orderBy('id').toArray();
    const tag = await db.tags.include('posts').single(t => t.name === 't2');
    const post = db.add(make(Post, { name: 'new', blog: first, tags: [tag] }));
    return { db, open, first, second, tag, post };
  }

  it('do not bring it back when it is put into a collection again', async () => {
    for (const wasUnlinked of [false, true]) {
      const { db, first, tag, post } = await addTaggedPost();
      first.posts.pop();
      if (wasUnlinked) tag.posts.pop();
      db.changeTracker.detectChanges();
      tag.posts.push(post);
      assert.equal(await db.saveChanges(), 0);
      assert.deepEqual([db.changeTracker.hasChanges(), names(tag.posts)], [false, ['p1']]);
    }
  });

  it('stay undone when it is taken in again, if they were undone before', async () => {
    const { db, open, first, second, tag, post } = await addTaggedPost();
    tag.posts.pop();
    db.remove(first);
    db.changeTracker.detectChanges();
    post.blog = second;
    await db.saveChanges();
    assert.equal((await storedLinks(open)).at(-1), 'new:');
  });
});

onEachProvider('reload', provider => {
  const EDITS = {
    'takes a tag out': post => post.tags.pop(),
    'puts a tag in': (post, [, t2]) => post.tags.push(t2),
    'puts a new tag in': post => post.tags.push(make(Tag, { name: 'new' })),
    'takes the post out of a tag': (post, [t1]) => t1.posts.pop(),
    'puts the post into a tag': (post, [, t2]) => t2.posts.push(post),
  };
  for (const [title, edit] of Object.entries(EDITS)) {
    it(`drops an edit that ${title}, detected or not`, async () => {
      for (const detects of [false, true]) {
        const { db, open } = await seedBlogs(provider);
        const tags = await db.tags.include('posts').orderBy('name').toArray();
        const post = await db.posts.single(p => p.name === 'p2');
        const entry = db.entry(post);
        edit(post, tags);
        if (detects) db.changeTracker.detectChanges();
        await entry.reload();
        assert.deepEqual([names(post.tags), ...tags.map(tag => names(tag.posts))], [['t1'], ['p1', 'p2'], ['p1']]);
        await db.saveChanges();
        assert.deepEqual(await storedLinks(open), ['p1:t1,t2', 'p2:t1', 'p3:']);
      }
    });
  }

  it('gives a loaded collection the links that are stored now, and loads no other', async () => {
    const { db, open } = await seedBlogs(provider);
    const loaded = await db.posts.include('tags').single(p => p.name === 'p2');
    const unloaded = await db.posts.single(p => p.name === 'p3');
    const [former] = loaded.tags;
    const other = open();
    const t2 = await other.tags.single(t => t.name === 't2');
    for (const post of await other.posts.toArray()) await other.entry(post).collection('tags').setLinks([t2]);

    for (const post of [loaded, unloaded]) await db.entry(post).reload();
    assert.deepEqual([names(loaded.tags), former.posts, unloaded.tags], [['t2'], [], []]);
    assert.equal(await db.saveChanges(), 0);
  });
});
