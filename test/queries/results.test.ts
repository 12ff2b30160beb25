import assert from 'node:assert/strict';
import { before, it } from 'node:test';
import { DbContext, Hidden, type Lazy, type ModelBuilder, Owned, QueryError } from 'relata';
import { names, seedBlogs } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';

onEachProvider(
  'results',
  provider => {
    let open, sent;
    before(async () => ({ open, sql: sent } = await seedBlogs(provider)));

    it('come from the end of a sorted query, and of no other', async () => {
      const { posts } = open();
      const sorted = posts.orderBy(p => p.blogId);
      assert.deepEqual(names(await sorted.reverse().toArray()), ['p3', 'p2', 'p1']);
      assert.deepEqual(
        names([await sorted.last(), await sorted.last(p => p.blogId === 1), await sorted.take(1).last()]),
        ['p3', 'p2', 'p1'],
      );
      assert.equal(await sorted.lastOrNull(p => p.id > 9), null);
      await assert.rejects(
        sorted.last(p => p.id > 9),
        { code: 'no-rows', message: /lastOrNull/ },
      );
      await assert.rejects(posts.lastOrNull(), { code: 'invalid-query', message: /orderBy/ });
      await assert.rejects(posts.reverse().toArray(), { code: 'invalid-query', message: /orderBy/ });
    });

    it('make a map, whose lambdas may follow navigations', async () => {
      const db = open();
      assert.deepEqual(
        await db.blogs.toMap(
          b => b.name,
          b => b.posts.length,
        ),
        new Map([
          ['b1', 2],
          ['b2', 1],
        ]),
      );
      assert.equal((await db.posts.toMap((p, prefix) => prefix + p.name, '#')).get('#p2'), await db.posts.find(2));
      assert.deepEqual(names((await db.posts.groupBy(p => p.blog.name).toMap(g => g.key)).get('b1')), ['p1', 'p2']);
      await assert.rejects(
        db.posts.toMap(p => p.blogId),
        { code: 'too-many-rows', message: /same key/ },
      );
    });

    it('come in pages, which count from 1', async () => {
      const db = open();
      const query = db.posts.include(p => p.tags).orderByDescending(p => p.views);
      const page = async request => {
        const { items, ...rest } = await query.toPage(request);
        return { items: items.map(p => p.name + p.tags.length), ...rest };
      };
      assert.deepEqual(await page({ page: 1, size: 2 }), { items: ['p30', 'p21'], total: 3, page: 1, size: 2 });
      assert.deepEqual((await page({ page: 2, size: 2 })).items, ['p12']);
      assert.deepEqual(await page({ page: 2 ** 50, size: 100 }), { items: [], total: 3, page: 2 ** 50, size: 100 });
      const finished = await db.posts
        .take(2)
        .select(p => p.views.toFixed(1))
        .toPage({ page: 2, size: 1 });
      assert.deepEqual([finished.items, finished.total], [['20.0'], 2]);
      assert.equal((await db.transaction(() => db.posts.forUpdate().toPage({ page: 1, size: 1 }))).total, 3);
    });

    it('refuse a bad value from a request with one code, before any SQL', async () => {
      const { posts, people } = open();
      const id = Number('abc');
      sent.length = 0;
      for (const [run, message] of [
        [() => posts.find(id), /Post.id .* NaN/],
        [() => posts.find('1'), /Post.id .* a string/],
        [() => posts.find({ gt: 0 }), /Post.id .* an object/],
        [() => posts.take(id).toArray(), /take\(\) .* is NaN/],
        [() => posts.take(-1).toArray(), /negative/],
        [() => posts.skip(1.5).count(), /skip\(\) .* a fraction/],
        [() => posts.toPage({ page: 0, size: 1 }), /page .* at least 1, and is 0/],
        [() => posts.toPage({ page: 1, size: '10' }), /size .* a string/],
        [() => posts.toPage(), /page .* undefined/],
        [() => posts.count(p => p.id === id), /id, which is NaN/],
        [() => posts.orderBy('id').after(id).toArray(), /NaN/],
        [() => people.includeRecursive(p => p.reports, { depth: id }).toArray(), /depth .* NaN/],
      ]) {
        await assert.rejects(run, { constructor: QueryError, code: 'wrong-type', message }, String(run));
      }
      assert.deepEqual(sent, []);
      assert.deepEqual(
        [await posts.find(1.5), await posts.find(2 ** 53), await posts.find(Infinity)],
        [null, null, null],
      );
    });

    it('keep the includes of the entities that a later operator picks', async () => {
      for (const mode of ['asTracking', 'asNoTracking']) {
        const posts = () => open().posts[mode]().orderBy('id');
        const blogs = () => open().blogs[mode]().orderBy('id');
        const withOwner = () =>
          posts()
            .include(p => p.blog)
            .thenInclude(b => b.owner);
        const withTags = () =>
          blogs()
            .include(b => b.posts)
            .thenInclude(p => p.tags);
        const picked = [
          await withOwner()
            .select(p => p.blog)
            .first(),
          await withOwner()
            .select(p => ({ p }))
            .select(it => it.p.blog)
            .distinct()
            .first(),
          await withOwner()
            .groupBy(p => p.blog)
            .select(g => g.key)
            .first(),
          (
            await withOwner()
              .select(p => ({ ...p }))
              .first()
          ).blog,
        ];
        assert.deepEqual(names(picked.map(b => b.owner)), ['ann', 'ann', 'ann', 'ann']);
        const items = [
          await withTags()
            .selectMany(b => b.posts)
            .first(),
          await withTags()
            .select(b => b.posts[0])
            .first(),
          (
            await withTags()
              .select(b => b.posts.filter(p => p.views > 0))
              .first()
          )[0],
          (
            await withTags()
              .select(b => ({ ...b }))
              .first()
          ).posts[0],
        ];
        for (const post of items) assert.deepEqual(names(post.tags), ['t1', 't2']);

        const narrowed = await posts()
          .include(p => p.blog.posts.slice(1))
          .select(p => p.blog)
          .distinct()
          .first();
        assert.deepEqual(names(narrowed.posts), ['p2']);
        const back = await blogs().include('posts.blog.owner').first();
        assert.equal(back.posts[0].blog.owner.name, 'ann');
      }
      const { posts } = open();
      const merged = await posts.include('tags').union(posts.include('comments')).orderBy('id').first();
      assert.deepEqual([merged.tags.length, merged.comments.length], [2, 2]);
    });

    it('keep the includes of either side of a join', async () => {
      for (const shape of ['asSplitQuery', 'asSingleQuery']) {
        const db = open({ strictLoading: true });
        const blogs = db.blogs.asNoTracking()[shape]().include('header').orderBy('id');
        const posts = db.posts.include('tags').include('author.blogs');
        const keys = [b => b.id, p => p.blogId];
        const pair = (b, p) => [b, p];
        for (const query of [
          blogs.join(posts, ...keys, pair),
          blogs.leftJoin(posts, ...keys, pair),
          blogs.rightJoin(posts, ...keys, pair),
          blogs.groupJoin(posts, ...keys, (b, group) => [b, group[0]]),
          blogs.selectMany(
            b =>
              posts
                .where(p => p.blogId >= b.id)
                .take(2)
                .distinct()
                .defaultIfEmpty(),
            pair,
          ),
          blogs
            .join(posts, ...keys, pair)
            .groupBy(([b]) => b.id)
            .select(g => g[0]),
        ]) {
          const [blog, post] = await query.first();
          assert.deepEqual(
            [blog.header.name, names(post.tags), names(post.author.blogs)],
            ['h1', ['t1', 't2'], ['b1']],
          );
        }
      }
    });

    it('take an include where a condition picks the entity, or none', async () => {
      const picked = open()
        .posts.orderBy('id')
        .select(p => (p.id === 1 ? p.author : p.id === 2 ? null : p.blog.owner?.manager));
      const people = await picked.include('blogs').toArray();
      assert.deepEqual([names(people[0].blogs), people[1], people[2]], [['b1'], null, undefined]);
      assert.deepEqual(
        await picked
          .include('blogs')
          .select(it => it?.name)
          .toArray(),
        ['ann', undefined, undefined],
      );
    });

    it('are plain with just what was included, wherever an entity stands', async () => {
      const db = open();
      const [b1, p1, t1] = [
        { id: 1, name: 'b1', ownerId: 1 },
        { id: 1, name: 'p1', views: 10, blogId: 1 },
        { id: 1, name: 't1' },
      ];
      const post = db.posts.where(p => p.id === 1);
      const query = post
        .include('blog')
        .include(p => p.tags.slice(0, 1))
        .asPlain();
      const expected = { ...p1, blog: b1, tags: [t1] };
      assert.deepEqual([await query.toArray(), await query.asSingleQuery().first()], [[expected], expected]);
      assert.deepEqual(
        [(await query.toPage({ page: 1, size: 1 })).items[0], (await query.toMap(p => p.id)).get(1)],
        [expected, expected],
      );
      for await (const streamed of query.withTimeout(5000)) assert.deepEqual(streamed, expected);
      assert.deepEqual(db.changeTracker.entries(), []);

      assert.deepEqual(
        await post
          .select(p => ({ blog: p.blog, tags: new Set(p.tags.slice(0, 1)) }))
          .asPlain()
          .first(),
        { blog: b1, tags: [t1] },
      );
      const [group] = await post
        .groupBy(p => p.blog)
        .asPlain()
        .toArray();
      assert.deepEqual([group, group.key], [[p1], b1]);
      const header = await db.headers.asPlain().include('blog.header').first();
      assert.deepEqual(header.blog.header, { id: 1, name: 'h1', blogId: 1 });
      assert.equal(
        (
          await db.blogs
            .include('owner')
            .asPlain()
            .single(b => b.id === 2)
        ).owner,
        null,
      );
      await assert.rejects(db.posts.concat(db.posts.asPlain()).toArray(), /outer query/);
    });
  },
  { shared: true },
);

onEachProvider('asPlain', provider => {
  @Owned()
  class Login {
    name = '';
    @Hidden() token = 'secret';
  }
  class Team {
    id!: number;
  }
  class User {
    id!: number;
    @Hidden() hash = 'secret';
    since = new Date(0);
    roles = new Set<string>();
    login = new Login();
    spares: Login[] = [];
    team?: Team;
    boss: User | null = null;
    staff!: Lazy<User[]>;
  }
  class Admin extends User {
    level = 1;
  }
  class Company extends DbContext {
    users = this.set(User);
    admins = this.set(Admin);
    teams = this.set(Team);
    onModelCreating(model: ModelBuilder) {
      model
        .entity(User)
        .navigation(u => u.team)
        .autoInclude();
    }
  }

  it('gives owned objects, derived fields and automatic includes, and nothing hidden', async () => {
    const { db, open } = await provider.create(Company);
    db.admins.add({ roles: new Set(['root']), spares: [{ name: 'old' }], team: {} });
    await db.saveChanges();
    const own = {
      id: 1,
      since: new Date(0),
      roles: ['root'],
      login: { name: '' },
      spares: [{ name: 'old' }],
      level: 1,
    };
    const { users } = open({ strictLoading: true });
    assert.deepEqual(await users.asPlain().single(), { ...own, team: { id: 1 } });
    assert.deepEqual(await users.ignoreAutoIncludes().asPlain().single(), own);
    assert.deepEqual(
      await users
        .select(u => [u.login, u.spares])
        .asPlain()
        .single(),
      [own.login, own.spares],
    );
  });

  it('leaves hidden fields out of a spread entity, or refuses the spread', async () => {
    const { db } = await provider.create(Company);
    db.admins.add({});
    await db.saveChanges();
    const spread = await db.admins
      .select(a => ({ ...a, more: { ...a.login } }))
      .asPlain()
      .single();
    assert.deepEqual(
      [spread.level, 'hash' in spread, spread.login, spread.more],
      [1, false, { name: '' }, { name: '' }],
    );
    await assert.rejects(
      db.users
        .select(u => ({ ...u }))
        .asPlain()
        .single(),
      /Name the fields/,
    );
  });

  it('copies an instance that the select has made, with the entities in it', async () => {
    class Card {
      constructor(public user: User) {}
    }
    const { db } = await provider.create(Company);
    db.users.add({});
    await db.saveChanges();
    const { users } = db;
    assert.deepEqual(
      await users
        .select(u => new Card(u))
        .asPlain()
        .single(),
      { user: await users.asPlain().single() },
    );
  });

  it('follows a recursive include as far as it goes, and ends on cyclic data', async () => {
    const { db } = await provider.create(Company);
    const first = db.users.add({ id: 1, staff: [{ id: 2, staff: [{ id: 3 }] }] });
    await db.saveChanges();
    const down = ({ id, staff }) => (staff ? `${id}(${staff.map(down)})` : `${id}`);
    const trees = async options =>
      (
        await db.users
          .orderBy('id')
          .includeRecursive(u => u.staff, options)
          .asPlain()
          .toArray()
      ).map(down);
    assert.deepEqual(await trees(), ['1(2(3()))', '2(3())', '3()']);
    assert.deepEqual(await trees({ depth: 1 }), ['1(2)', '2(3)', '3()']);
    first.boss = await db.users.find(3);
    await db.saveChanges();
    assert.equal((await trees())[0], '1(2(3(1)))');
    assert.doesNotMatch(
      JSON.stringify(
        await db.users
          .includeRecursive(u => u.boss)
          .asPlain()
          .toArray(),
      ),
      /secret|staff/,
    );
  });
});
