import assert from 'node:assert/strict';
import { it } from 'node:test';
import { DbContext, MaxLength, type ModelBuilder } from 'relata';
import { Blogging, seedBlogs, Tag } from '../support/blogging.ts';
import { onEachProvider, UNLESS_POOLED } from '../support/providers.ts';
import { schemaOf } from '../support/schema.ts';

onEachProvider('a database', provider => {
  it('is created once, whoever asks first, and deleted with all that is in it', UNLESS_POOLED, async () => {
    const db = new Blogging(await provider.empty());
    await db.database.ensureCreated();
    assert.deepEqual([await db.database.ensureDeleted(), await db.database.ensureDeleted()], [true, false]);
    const rivals = [1, 2, 3].map(() => new Blogging(provider.connect()).database.ensureCreated());
    assert.deepEqual((await Promise.all(rivals)).toSorted(), [false, false, true]);
    assert.equal(await db.blogs.count(), 0);
  });

  it('is left without tables when one of them cannot be created', async () => {
    class Broken extends Blogging {
      onModelCreating(model: ModelBuilder) {
        model.entity(Tag).hasCheckConstraint('odd', 'no_such_column > 0');
      }
    }
    await assert.rejects(new Broken(await provider.empty()).database.ensureCreated(), /no_such_column/);
    assert.deepEqual(await schemaOf(provider), {});
  });

  it('compares text exactly, in keys and unique indexes too', async () => {
    class Word {
      id = '';
    }
    class Words extends DbContext {
      words = this.set(Word);
    }
    const { db, open } = await provider.create(Words);
    const spellings = ['A', 'a', 'a ', 'a  ', 'á', 'ä', '😀', '😁'];
    db.words.addRange(spellings.map(id => ({ id })));
    await db.saveChanges();
    for (const id of spellings) assert.equal((await open().words.single(w => w.id === id)).id, id);
    assert.deepEqual(
      await open()
        .words.orderBy('id')
        .select(w => w.id)
        .toArray(),
      spellings,
    );
    const many = [...Array.from({ length: 3000 }, (_, index) => `w${index}`), 'a ', '😀'];
    assert.equal(await open().words.count(w => many.includes(w.id)), 2);
  });

  it('sorts by all of a long text', async () => {
    const { db } = await provider.create(Blogging);
    const endings = ['c', 'a', 'b'];
    await db.blogs.bulkInsert(endings.map(ending => ({ name: 'x'.repeat(3000) + ending })));
    assert.deepEqual(
      await db.blogs
        .orderBy('name')
        .select(b => b.name.slice(3000))
        .toArray(),
      endings.toSorted(),
    );
  });

  it('takes more bytes in one save than fit one statement, and nests megabytes in one result', async () => {
    const { db, open } = await provider.create(Blogging);
    db.blogs.add({ posts: Array.from({ length: 400 }, () => ({ name: 'é'.repeat(25_000) })) });
    await db.saveChanges();
    const { posts } = await open()
      .blogs.asSingleQuery()
      .include(b => b.posts.slice(0, 100))
      .single();
    assert.deepEqual([await db.posts.count(), posts.length, posts[99].name.length], [400, 100, 25_000]);
    const all = open().blogs.asSingleQuery().include('posts').single();
    // One value can be no longer than max_allowed_packet, which is 16 MB on MariaDB and 64 MB on MySQL.
    if (provider.product === 'mariadb') await assert.rejects(all, /asSplitQuery/);
    else assert.equal((await all).posts.length, 400);
  });

  it('keeps values whose text is long for their type, when they are nested or sorted as text', async () => {
    class Reading {
      id!: number;
      value = 0;
      @MaxLength(2) mark = '\u0001"';
      parent: Reading | null = null;
      readings: Reading[] = [];
    }
    class Readings extends DbContext {
      readings = this.set(Reading);
    }
    const { db, open } = await provider.create(Readings);
    const values = [
      -1.2345678901234567e-14, -1.2345678901234568e-300, -1.2345678901234567e300, 1e21, 1e-7,
      123_456_789_012_345_680_000,
    ];
    const { readings } = db.readings.add({ readings: values.map(value => ({ value })) });
    await db.saveChanges();
    const select = r => [r.value, r.mark, String(r.value)];
    const nested = open()
      .readings.asSingleQuery()
      .select(r => r.readings.map(it => select(it)));
    assert.deepEqual(await nested.first(), readings.map(select));
    const texts = open()
      .readings.where(r => r.parent !== null)
      .select(r => String(r.value))
      .distinct();
    assert.deepEqual(await texts.orderBy(text => text).toArray(), values.map(String).toSorted());
  });

  it("sorts text that came from no column as JavaScript does, whatever the database's own collation", async () => {
    const { db } = await seedBlogs(provider);
    const tags = await db.tags.toArray();
    const labels = { t1: 'a', t2: 'B' };
    const makers = [
      t => (t.name === 't1' ? 'a' : 'B'),
      t => labels[t.name] ?? '_',
      t => `${t.name === 't1' ? '-' : '+'}${t.id}`,
      t => String(t.name === 't1' ? 'a' : t.name === 't2' ? 'B' : t.id),
      t => `${t.name.length}${'a'}`,
    ];
    for (const make of makers) {
      const expected = tags.map(make).toSorted();
      const texts = db.tags.select(make);
      assert.deepEqual(await texts.orderBy(text => text).toArray(), expected);
      assert.deepEqual(
        await texts
          .distinct()
          .orderBy(text => text)
          .toArray(),
        [...new Set(expected)],
      );
      assert.equal(await db.tags.max(make), expected.at(-1));
      assert.equal(await texts.count(text => text < 'Z'), expected.filter(text => text < 'Z').length);
    }
    const both = db.tags.select(() => 'a').union(db.tags.select(() => 'B'));
    assert.deepEqual(await both.orderBy(text => text).toArray(), ['B', 'a']);
  });

  it('upserts only by the key that it was given', async () => {
    const { db } = await seedBlogs(provider);
    const [t1] = await db.tags.asNoTracking().orderBy('name').toArray();
    for (const id of [t1.id, 99])
      await assert.rejects(db.tags.bulkUpsert([{ id, name: 't2' }]), { code: 'unique-violation' });
    assert.deepEqual(
      await db.tags
        .orderBy('name')
        .select(t => t.name)
        .toArray(),
      ['t1', 't2'],
    );
  });

  it("computes all of an update's values from the row as it was", async () => {
    const { db } = await seedBlogs(provider);
    await db.posts.where(p => p.views < 30).executeUpdate(p => ({ views: p.name.length, name: `v${p.views}` }));
    await db.posts.executeUpdate(p => ({ views: p.views + p.blog.posts.filter(other => other.views < 10).length }));
    const rows = await db.posts
      .orderBy('id')
      .select(p => `${p.name}:${p.views}`)
      .toArray();
    assert.deepEqual(rows, ['v10:4', 'v20:4', 'p3:30']);
    assert.equal(await db.posts.where(p => p.blog.posts.length > 1).executeDelete(), 2);
  });

  it('goes on after its schema was changed under its prepared statements', async () => {
    const { open } = await seedBlogs(provider);
    const use = async views => {
      const db = open({ retry: false });
      const post = await db.posts.first();
      post.views = views;
      db.posts.add({ blogId: post.blogId, views });
      await db.saveChanges();
      await db.transaction(async () => [await db.tags.count(), await db.posts.first()]);
      return db.posts.count(p => p.views === views);
    };
    const changes = {
      sqlite: () => 'ALTER TABLE posts RENAME TO old; ALTER TABLE old RENAME TO posts',
      postgres: type => `ALTER TABLE posts ALTER views TYPE ${type}, ALTER id TYPE ${type}`,
      mysql: type => `ALTER TABLE posts MODIFY views ${type} NOT NULL`,
    };
    assert.equal(await use(1), 2);
    await provider.raw(changes[provider.name]('bigint'));
    assert.equal(await use(2), 2);
    await provider.raw(changes[provider.name]('integer'));
    const [writer, reader] = [open({ retry: false }), open({ retry: false })];
    assert.equal(
      (await reader.transaction(async () => [await reader.tags.count(), await reader.posts.first()]))[1].views,
      2,
    );
    writer.posts.add({ blogId: 1, views: 3 });
    assert.equal(await writer.saveChanges(), 1);
  });

  it('is closed by `await using`, and then refuses work', async () => {
    await provider.create(Blogging);
    let db;
    {
      await using database = provider.connect();
      db = new Blogging(database);
      await db.blogs.count();
    }
    await assert.rejects(db.blogs.count(), { code: 'database-closed' });
  });
});
