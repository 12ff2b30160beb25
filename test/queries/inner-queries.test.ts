import assert from 'node:assert/strict';
import { before, it } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { runInThisContext } from 'node:vm';
import { allOf, DbContext, type int, type ModelBuilder, not, rows } from 'relata';
import { names, seedBlogs } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';

const found = async query => names(await query.orderBy('id').toArray());

onEachProvider(
  'a query inside a lambda',
  provider => {
    let setup;
    before(async () => void (setup = await seedBlogs(provider)));
    function start() {
      setup.sql.length = 0;
      return { db: setup.open(), sent: setup.sql };
    }

    it('is a subquery, whether or not it uses the row', async () => {
      const { db, sent } = start();
      const cases = [
        [b => db.posts.any(p => p.blogId === b.id && p.views > 25), ['b2']],
        [b => rows(db.posts).some(p => p.blog === b && p.views < 15), ['b1']],
        [b => b.id > 0 && !db.posts.any(p => p.views > 100), ['b1', 'b2']],
        [b => b.id > 0 && db.posts.firstOrNull() === null, []],
        [_row => (db.tags.count() > 5 ? true : false), []],
        [b => db.posts.where(p => p.blogId === b.id).all(p => p.views > 10), ['b2']],
        [b => rows(db.posts.where(p => p.views < 15).select(p => p.blogId)).includes(b.id), ['b1']],
        [b => b.posts.some(p => p.views > db.posts.average(it => it.views)), ['b2']],
        [b => db.posts.any(p => p.blogId === b.id && db.comments.any(c => c.postId === p.id && b.id > 0)), ['b1']],
        [
          b =>
            db.posts.any(
              allOf(
                p => p.blogId === b.id,
                not(p => p.views < 25),
              ),
            ),
          ['b2'],
        ],
        [
          b =>
            db.posts
              .where(p => p.views < b.id * 15)
              .select(p => p.id)
              .defaultIfEmpty(b.id * 9)
              .max() === 2,
          ['b2'],
        ],
        [
          b =>
            db.posts
              .where(p => p.id === 9)
              .select(p => p.id)
              .defaultIfEmpty(b.id)
              .max() === 1,
          ['b1'],
        ],
        [
          b =>
            db.posts
              .take(0)
              .concat(db.posts.where(p => p.blog === b).orderBy('views'))
              .count() === 1,
          ['b2'],
        ],
        [b => db.posts.any((p, id) => p.blogId === id && p.views === 30, b.id), ['b2']],
      ];
      for (const [predicate, expected] of cases)
        assert.deepEqual(await found(db.blogs.where(predicate)), expected, String(predicate));
      assert.equal(sent.length, cases.length);
    });

    it('gives what each terminal gives', async () => {
      const { db } = start();
      const results = await db.blogs
        .orderBy(b => db.posts.count(p => p.blogId === b.id))
        .select(b => {
          const own = db.posts.where(p => p.blogId === b.id);
          const early = own.where(p => p.views < 25).select(p => p.views);
          return [
            [early.count(), early.sum(), early.min(), early.max(), early.average(), early.toArray()],
            [early.firstOrNull(), early.orderBy(it => it).lastOrNull(), early.singleOrNull(it => it === 20)],
            [own.orderByDescending('views').first().name, db.posts.find(b.id + 2)?.name, db.posts.find(1).name],
          ];
        })
        .toArray();
      assert.deepEqual(results, [
        [
          [0, 0, null, null, null, []],
          [null, null, null],
          ['p3', undefined, 'p1'],
        ],
        [
          [2, 30, 10, 20, 15, [10, 20]],
          [10, 20, 20],
          ['p2', 'p3', 'p1'],
        ],
      ]);
      const only = db.blogs.select(b => db.posts.single(p => p.blogId === b.id).name);
      await assert.rejects(only.toArray(), /more than one row/);
    });

    it('takes every operator, and gives tracked entities', async () => {
      const { db } = start();
      const [first] = await db.blogs
        .orderBy('id')
        .select(b => {
          const own = db.posts.where(p => p.blogId === b.id);
          return {
            best: rows(
              own
                .include(p => p.tags)
                .orderByDescending(p => p.views)
                .take(1),
            ),
            sizes: rows(own.groupBy(p => p.views > 0).select(g => g.length)),
            words: rows(own.select(p => p.name).union(db.tags.select(t => t.name + b.name))).toSorted(),
            tags: own
              .selectMany(
                p => p.tags,
                (p, t) => p.name + t.name,
              )
              .count(),
            joined: own
              .join(
                db.comments,
                p => p.id,
                c => c.postId,
                (_, c) => c.name,
              )
              .max(),
          };
        })
        .toArray();
      const { best, ...rest } = first;
      assert.deepEqual(rest, { sizes: [2], words: ['p1', 'p2', 't1b1', 't2b1'], tags: 3, joined: 'c2' });
      assert.equal(best[0], await db.posts.find(2));
      assert.deepEqual(names(best[0].tags), ['t1']);
    });

    it('shares a plan only between runs whose inner queries have one shape, and reads its values afresh', async () => {
      const { db } = start();
      const blogsOf = posts => found(db.blogs.where(b => posts.any(p => p.blogId === b.id)));
      const over = least => db.posts.where(p => p.views > least);
      const under = most => db.posts.where(p => p.views < most);
      const raw = least => db.posts.fromSql`SELECT * FROM posts WHERE views > ${least}`;
      const page = count => db.posts.orderBy('views').skip(count);
      const inPlace = least => found(db.blogs.where(b => b.id > 0 && db.posts.any(p => p.views > least)));
      const sorted = name =>
        db.blogs
          .select(
            b =>
              db.posts
                .where(p => b.id <= p.id)
                .orderBy(name)
                .first().name,
          )
          .first();
      const answers = async (low, high) => [
        ...(await Promise.all([over(low), over(high), under(high), raw(low), raw(high), page(low / 5)].map(blogsOf))),
        await inPlace(high + 10),
        await sorted(low === 5 ? 'views' : 'author.id'),
      ];
      const both = ['b1', 'b2'];
      assert.deepEqual(await answers(5, 25), [both, ['b2'], ['b1'], both, ['b2'], both, [], 'p1']);
      assert.deepEqual(await answers(20, 15), [['b2'], both, ['b1'], ['b2'], both, [], both, 'p2']);
      const { misses } = db.planCacheStatistics;
      assert.deepEqual(await answers(10, 35), [both, [], both, both, [], ['b2'], [], 'p2']);
      assert.equal(db.planCacheStatistics.misses, misses);
    });

    it('works with arguments in place of captured variables, and through functions', async () => {
      const { db, sent } = start();
      const bare = runInThisContext(
        '(b, db, rows, n) => rows(db.posts.where(p => p.views > n)).some(p => p.blog === b)',
      );
      const hasPostOver = least => db.posts.any(p => p.views > least);
      const postsOf = blog => db.posts.where(p => p.blogId === blog.id);
      assert.deepEqual(await found(db.blogs.where(bare, db, rows, 25)), ['b2']);
      assert.deepEqual(await found(db.blogs.where(b => !hasPostOver(30) && postsOf(b).count() === 2)), ['b1']);
      assert.equal(sent.length, 2);
    });

    it('is never started by the translation, and no promise passes for a value', async () => {
      const { db, sent } = start();
      const other = setup.open();
      const promise = Promise.resolve(false);
      const looping = () => {
        for (const set of [db.people]) return set.first(p => p.id < 0);
      };
      const service = {
        async isClosed() {
          await promise;
          return db.people.first(p => p.id < 0);
        },
        get count() {
          return db.people.count();
        },
      };
      const failing = () => Promise.reject(new Error('failed'));
      for (const lambda of [
        b => b.id > 0 && !looping(),
        b => b.id > 0 && !service.isClosed(),
        b => b.id > 0 && service.count !== 0,
        b => b.id > 0 && !promise,
        b => (b.id > 0 ? promise : null) === null,
        b => b.id > 0 && failing() !== null,
        b => b.id > 0 && !other.posts.any(),
        b => b.id > 0 && !db.comments.executeDelete(),
        b => b.id > 0 && !db.database.sqlQuery`SELECT 1`,
        b => db.posts.count().then(count => count > b.id),
        b => db.tags.add({ name: b.name }),
        b => db.posts.orderBy(b.name).any(),
        b => db.posts.some(p => p.blog === b),
      ]) {
        await assert.rejects(db.blogs.where(lambda).executeDelete(), { code: 'untranslatable' }, String(lambda));
        await assert.rejects(db.blogs.select(lambda).toArray(), { code: 'untranslatable' }, String(lambda));
      }
      await assert.rejects(db.blogs.select(_row => db.posts).toArray(), /rows\(query\)/);
      await setImmediate();
      assert.deepEqual([sent, db.tags.local], [[], []]);
      assert.throws(() => rows(db.posts), /only inside a query lambda/);
    });
  },
  { shared: true },
);

class Member {
  id!: number;
  name = '';
  club: int = 1;
  points: int = 0;
  warning: Ban | null = null;
}
class Ban {
  id!: number;
  name = '';
  club: int = 1;
}
class Clubs extends DbContext {
  members = this.set(Member);
  bans = this.set(Ban);
  club = 1;

  onModelCreating(model: ModelBuilder) {
    model.entity(Ban).hasQueryFilter('club', b => b.club === this.club);
    model.entity(Member).hasQueryFilter('allowed', m => !rows(this.bans).some(b => b.name === m.name));
  }
}

onEachProvider('a query inside a filter or a write', provider => {
  async function seed() {
    const setup = await provider.create(Clubs);
    setup.db.members.addRange(['ann', 'bob', 'cy', 'di'].map((name, index) => ({ name, points: index * 10 })));
    const [, elsewhere] = setup.db.bans.addRange({ name: 'ann' }, { name: 'bob', club: 2 });
    setup.db.members.local[2].warning = elsewhere;
    await setup.db.saveChanges();
    return { db: setup.open(), second: Object.assign(setup.open(), { club: 2 }) };
  }

  it('keeps to the filters of its own set, for the context that runs it', async () => {
    const { db, second } = await seed();
    assert.deepEqual(await found(db.members), ['bob', 'cy', 'di']);
    assert.deepEqual(await found(second.members), ['ann', 'cy', 'di']);
    const counts = query =>
      query.select(_row => [db.bans.ignoreQueryFilters().count(), db.bans.count(), db.members.count()]);
    assert.deepEqual(await counts(db.bans).toArray(), [[2, 1, 3]]);
    assert.deepEqual(await counts(db.bans.ignoreQueryFilters('club')).first(), [2, 2, 2]);
    assert.deepEqual(
      await found(db.members.where(m => db.bans.ignoreQueryFilters('club').any(b => b.name === m.name))),
      ['bob'],
    );
    await assert.rejects(
      db.members.count(m => db.bans.ignoreQueryFilters('x').any(b => b.id === m.id)),
      /no query filter/,
    );
  });

  it('leaves on, for the query around it, the filters that it ignores', async () => {
    const { db } = await seed();
    const warned = db.members.where(m => db.bans.ignoreQueryFilters().any(b => b.name === m.warning?.name));
    assert.deepEqual(await warned.select(m => [m.name, m.warning?.name]).toArray(), [['cy', undefined]]);
  });

  it('takes the names of the filters to ignore from each run', async () => {
    const { db } = await seed();
    const counted = ignored =>
      db.members
        .select(m =>
          db.bans
            .where(b => b.id < m.id + 9)
            .ignoreQueryFilters(ignored)
            .count(),
        )
        .first();
    assert.deepEqual(
      [await counted(['club']), await counted(['allowed']), await counted('club'), await counted('allowed')],
      [2, 1, 2, 1],
    );
  });

  it('sees the table that is being written as it was before', async () => {
    const { db } = await seed();
    const all = db.members.ignoreQueryFilters();
    const points = () =>
      all
        .orderBy('id')
        .select(m => m.points)
        .toArray();
    assert.equal(await all.executeUpdate(m => ({ points: all.where(it => it.id <= m.id).sum(it => it.points) })), 4);
    assert.deepEqual(await points(), [0, 10, 30, 60]);
    assert.equal(
      await all.where(m => m.points < all.average(it => it.points)).executeUpdate(m => ({ points: m.points + 40 })),
      2,
    );
    assert.deepEqual(await points(), [40, 50, 30, 60]);
    assert.equal(
      await all.where(m => all.any(it => it.id === m.id - 1 && it.points < 55)).executeUpdate(_row => ({ points: 55 })),
      3,
    );
    assert.equal(await db.members.where(m => m.id > 0 && db.bans.firstOrNull() === null).executeDelete(), 0);
    assert.equal(await all.where(m => all.any(it => it.id === m.id - 1)).executeDelete(), 3);
    assert.deepEqual(await points(), [40]);
  });
});
