// Kinds of query that programs written for EF Core use, each compared with the same chain over arrays.
import assert from 'node:assert/strict';
import { before, it } from 'node:test';
import { onEachProvider } from '../support/providers.ts';
import { random } from '../support/random.ts';
import { Context, makeData } from './random/data.ts';
import { comparable } from './random/in-memory.ts';
import { pipelineOver } from './random/pipelines-in-memory.ts';

class Summary {
  constructor(
    public name: string,
    public count: number,
  ) {}
  get id() {
    return `${this.name}:${this.count}`;
  }
}
const shout = text => text.replace(/a/g, '!');
const [three, ids] = [3, [2, 3, 5]];
const pair = (a, b) => [a, b];

/** Every set is sorted by key. */
// prettier-ignore
const KINDS = {
  'set operations': [
    ({ posts }) => posts.where(p => p.done).union(posts.where(p => p.views > 2)).intersect(posts.where(p => p.score > 0)),
    ({ posts }) => posts.except(posts.where(p => p.done).except(posts.where(p => p.views > 2))).select(_row => 1),
    ({ posts }) => posts.take(2).union(posts.skip(20)).take(4).union(posts.where(p => p.id === 7)).skip(1),
    ({ posts, blogs }) => posts.select(p => p.name).union(blogs.select(b => b.name)).where(name => name.length > 1),
    ({ posts }) => posts.select(p => p.blog).except(posts.where(p => p.views > 7).select(p => p.blog)).select(b => b.posts.map(p => p.id)),
    ({ posts }) => posts.select(p => p.author).intersect(posts.where(p => p.done).select(p => p.author)).select(a => a?.boss?.name),
    ({ posts, blogs }) => posts.select(p => ({ n: p.tags.length, who: 'post' })).union(blogs.select(b => ({ n: b.posts.length, who: 'blog' }))),
    ({ posts, blogs }) => posts.select(p => p.score).union(blogs.select(b => -b.rank)).concat(blogs.select(_row => null)).concat(blogs.select(_row => three)),
    ({ posts }) => posts.groupBy(p => p.blogId).select(g => [g.key, g.length]).concat(posts.select(p => [p.id, p.views])),
    ({ posts }) => posts.select(p => ({ at: p.at, level: p.level, pinned: p.pinned })).intersect(posts.skip(9).select(p => ({ at: p.at, level: p.level, pinned: p.pinned }))),
    ({ posts }) => posts.select(p => p.words).except(posts.take(5).select(p => p.words)),
    ({ posts }) => posts.select(p => ({ p, n: 1 })).union(posts.select(p => ({ p, n: p.views }))).select(it => [it.n, it.p.tags.map(t => t.name)]),
    ({ posts }) => posts.union(posts).groupBy(p => p.done).select(g => [g.key, g.length]),
    ({ blogs, posts }) => blogs.select(b => posts.where(p => p.blogId === b.id).union(posts.where(p => p.views === b.rank)).select(p => p.id).toArray()),
    ({ blogs, posts }) => blogs.select(b => posts.where(p => p.blogId === b.id).except(posts.where(p => p.views < b.rank)).count()),
    ({ posts }) => posts.concat(posts).select(p => shout(p.name)),
  ],
  joins: [
    ({ posts, blogs }) => posts.join(blogs, p => p.blog, b => b, pair),
    ({ posts, authors }) => authors.leftJoin(posts, a => a, p => p.author, pair),
    ({ posts, blogs }) => blogs.join(posts.orderByDescending(p => p.views).take(6), b => b.id, p => p.blogId, pair).skip(1).take(3),
    ({ posts }) => posts.join(posts, p => ({ a: { b: p.rating }, c: p.author }), p => ({ a: { b: p.rating }, c: p.author }), pair).count(),
    ({ posts }) => posts.join(posts, p => p.done, p => p.pinned, pair).count(),
    ({ posts }) => posts.join(posts, p => p.level, p => p.views, pair).count(),
    ({ blogs, tags }) => blogs.leftJoin(tags.where(t => t.id > 99), _row => true, _row => true, pair),
    ({ blogs, posts }) => blogs.where(b => b.rank > 0).rightJoin(posts, b => b.id, p => p.blogId, (b, p) => [b?.name, b?.posts.length, p.id]),
    ({ blogs, posts, tags }) => blogs.leftJoin(posts, b => b.rank, p => p.id, (b, p) => ({ b, p })).leftJoin(tags, it => it.p?.views, t => t.id, (it, t) => [it.b, it.p?.blog, t]),
    ({ blogs, posts }) => blogs.groupJoin(posts, b => b.id, p => p.blogId, pair),
    ({ blogs, posts }) => blogs.groupJoin(posts.take(9), b => b.id, p => p.blogId, (b, ps) => ({ b, ps })).where(it => it.ps.some(p => p.done)).orderBy(it => it.ps.length).select(it => it.b),
    ({ blogs, posts }) => blogs.groupJoin(posts, b => b.id, p => p.blogId, (b, ps) => ({ b, ps })).selectMany(it => it.ps.filter(p => p.done).slice(0, 2), (it, p) => [it.b, p]),
    ({ blogs, posts }) => blogs.groupJoin(posts, b => b.rank, p => p.views, (b, ps) => ({ b, ps })).selectMany(it => it.ps.defaultIfEmpty(), (it, p) => [it.b, p]),
    ({ blogs }) => blogs.selectMany(b => (b.posts.length > 0 ? b.posts : [null]), pair),
    ({ blogs, posts }) => blogs.groupJoin(posts, b => b.id, p => p.blogId, (b, ps) => ({ b, ps })).groupBy(it => it.b.rank > 0).select(g => [g.key, g.sum(it => it.ps.length)]),
    ({ blogs, posts }) => blogs.groupJoin(posts, b => b.id, p => p.blogId, (b, ps) => new Summary(shout(b.name), ps.length)),
    ({ blogs, posts }) => blogs.join(posts, b => b.id, p => p.blogId, (b, p) => new Summary(b.name, p.id)).take(3),
    ({ blogs, posts }) => blogs.defaultIfEmpty().join(posts.take(0).defaultIfEmpty(), b => [b.id > 0 ? null : 1], p => [p?.id], pair),
    ({ posts, blogs }) => posts.reverse().take(4).join(blogs.reverse().skip(1), p => p.blogId, b => b.id, pair).reverse(),
  ],
  selectMany: [
    ({ blogs, tags, authors }) => blogs.selectMany(_row => tags, pair).selectMany(_row => authors.take(2), (it, a) => [...it, a]).where(([b, t]) => b.id === t.id),
    ({ blogs }) => blogs.selectMany(b => b.posts.map(_row => b)),
    ({ blogs }) => blogs.selectMany(b => b.posts.flatMap(p => p.tags.map(t => [b.name, p.id, t.name]))),
    ({ blogs }) => blogs.selectMany(b => [b.id, b.rank], pair),
    ({ blogs }) => blogs.selectMany(_row => ids, pair).where(([b, id]) => b.id === id),
    ({ blogs, posts }) => blogs.select(b => b.rank).distinct().selectMany(rank => posts.where(p => p.views === rank).orderBy(p => p.score + rank).take(2), pair),
    ({ blogs, posts }) => blogs.take(4).selectMany(b => posts.where(p => p.blogId !== b.id).take(5).orderBy(p => p.name).take(2)).take(5),
    ({ blogs, posts }) => blogs.selectMany(b => posts.where(p => p.blog === b).select(p => p.views).defaultIfEmpty(0)).sum(views => views),
    ({ blogs, posts, tags }) => blogs.selectMany(b => posts.where(p => p.blogId === b.id).selectMany(p => tags.where(t => t.id === p.views).defaultIfEmpty()).defaultIfEmpty(), pair),
    ({ blogs, posts }) => blogs.selectMany(b => posts.where(p => p.views > b.rank).groupBy(p => p.done).select(g => [b.id, g.key, g.length])),
    ({ posts }) => posts.selectMany(p => posts.where(it => it.at > p.at).select(it => it.level).distinct(), pair),
    ({ blogs }) => blogs.selectMany(b => b.posts, (b, p) => new Summary(b.name, p.tags.length)),
    ({ blogs }) => blogs.select(b => ({ label: shout(b.name), posts: b.posts })).selectMany(it => it.posts, (it, p) => [it.label, p]),
  ],
  groupBy: [
    ({ posts }) => posts.groupBy(_row => 1).select(g => [g.key, g.length, g.max(p => p.views)]),
    ({ posts }) => posts.take(0).groupBy(_row => three).select(g => g.length),
    ({ posts }) => posts.groupBy(_row => ({})).select(g => [g.key, g.sum(_row => 2), g.map(p => p.id)]),
    ({ posts }) => posts.groupBy(p => ({ by: p.author, three })).select(g => [g.key.by?.name, g.key.three, g.average(p => p.blog.rank)]),
    ({ posts }) => posts.groupBy(p => p.tags.length).select(g => [g.key, g.sum(p => p.tags.length), g.count(p => p.views > g.key)]),
    ({ posts }) => posts.groupBy(p => p.blogId).select(g => [new Set(g.map(p => p.views)).size, g.filter(p => p.done).map(p => p.score).reduce((a, b) => a + b, 0)]),
    ({ posts }) => posts.groupBy(p => p.author).select(g => g.toSorted((a, b) => b.views - a.views)[0]).where(p => p.blog.rank >= 0).orderBy(p => p.blog.name).select(p => [p, p.blog, p.tags]),
    ({ posts }) => posts.groupBy(p => p.views).select(g => g[0]).groupBy(p => p.done).select(g => [g.key, g.length, g.at(-1)]),
    ({ posts, blogs }) => posts.groupBy(p => p.views).select(g => g[0]).join(blogs, p => p.blogId, b => b.id, pair),
    ({ posts }) => posts.groupBy(p => p.blogId).select(g => g.length).groupBy(n => n).select(g => [g.key, g.length]),
    ({ posts }) => posts.groupBy(p => p.blogId).orderBy(g => g.length).skip(1).take(3).where(g => g.sum(p => p.views) > 0).select(g => [g.key, g.min(p => p.name), g.map(p => p.id)]),
    ({ posts }) => posts.groupBy(p => p.blogId).select(g => ({ id: g.key, top: g.max(p => p.views) })).join(posts, it => [it.id, it.top], p => [p.blogId, p.views], (_, p) => p),
    ({ posts, blogs }) => blogs.leftJoin(posts.groupBy(p => p.blogId), b => b.id, g => g.key, (b, g) => [b.id, g?.length, g?.max(p => p.views), g?.map(p => p.id)]),
    ({ posts, blogs }) => blogs.join(posts.groupBy(p => p.blogId), b => b.id, g => g.key, (b, g) => [b.id, g.count(p => p.views > b.rank)]),
    ({ posts, blogs }) => blogs.leftJoin(posts, b => b.id, p => p.blogId, pair).groupBy(([b]) => b).select(g => [g.key, g.count(([, p]) => p !== null), g.sum(([, p]) => p?.views)]),
    ({ posts }) => posts.select(p => ({ id: p.blogId, tags: p.tags.map(t => t.id) })).groupBy(it => it.id),
    ({ blogs }) => blogs.select(b => [b.posts.length, b.rank + 1]).distinct().select(([n, m]) => [m * 2, n]).distinct().where(([m]) => m >= 1),
    ({ blogs }) => blogs.select(b => [b.posts.length, b.rank + 1]).distinct().select(([n, m]) => [m, n]).distinct().where(([m]) => m >= 1),
    ({ blogs }) => blogs.groupBy(b => b.posts.length).selectMany(g => [...new Set(g.map(b => b.posts.length))].filter(n => n > 1)),
    ({ posts }) => posts.groupBy(p => [p.done, p.blogId]).orderBy(g => g.key[1]).selectMany(g => g.slice(0, 1)),
    ({ posts }) => posts.groupBy(p => p.done).selectMany(g => g).select(p => p.id),
    ({ posts }) => posts.groupBy(p => p.blog).select(g => g.key.posts.slice(0, 2).map(p => [p.id, g.length])),
    ({ posts }) => posts.groupBy(p => p.rating).all(g => g.length > 1),
    ({ posts }) => posts.groupBy(p => p.rating).max(g => g.sum(p => p.views)),
    ({ posts }) => posts.groupBy(p => p.rating).lastOrNull(g => g.length > 1),
    ({ posts }) => posts.where(p => posts.groupBy(it => it.blogId).where(g => g.length > 4).any(g => g.key === p.blogId)),
    ({ posts, blogs }) => blogs.select(b => posts.where(p => p.blogId === b.id).groupBy(p => p.done).select(g => [g.key, g.map(p => p.id)]).toArray()),
    ({ posts }) => posts.groupBy(p => p.blog.name).select(g => new Summary(g.key, g.length)),
    ({ posts }) => posts.groupBy(p => p.level).select(g => [g.key, g.flatMap(p => p.tags).length, g.every(p => p.done)]),
  ],
  'paging and projections': [
    ({ posts }) => posts.skip(2).take(15).skip(3).take(9).skip(1).reverse().take(4),
    ({ posts }) => posts.select(p => p.rating ?? -1).skip(2).take(9).distinct().orderByDescending(it => it).take(3),
    ({ posts }) => posts.select(_row => ({})).distinct(),
    ({ posts }) => posts.select(_row => null).distinct(),
    ({ posts }) => posts.take(0).select(_row => 'a').defaultIfEmpty(),
    ({ posts }) => posts.take(0).defaultIfEmpty().select(_row => 'a'),
    ({ blogs }) => blogs.where(b => b.id > 99).defaultIfEmpty().select(b => b?.posts.map(p => p.id)),
    ({ blogs }) => blogs.select(b => ({ posts: b.posts })).defaultIfEmpty(),
    ({ blogs, posts }) => blogs.where(b => posts.where(p => p.blogId === b.id).defaultIfEmpty().any(p => p === null)),
    ({ blogs, posts }) => blogs.select(b => posts.where(p => p.blogId === b.id).select(p => p.views).defaultIfEmpty(-9).max(it => it)),
    ({ blogs, posts }) => blogs.select(b => posts.where(p => p.blogId === b.id).reverse().take(2).toArray()),
    ({ blogs }) => blogs.select(b => b.posts.map(p => ({ id: p.id, tags: p.tags }))[0]),
    ({ blogs }) => blogs.select(b => b.posts.at(-1)?.tags.map(t => t.name)).take(4),
    ({ posts }) => posts.select(p => p.blog).distinct().select(b => b.posts.slice(0, 2)),
    ({ posts }) => posts.select(p => (p.done ? p.author : p.author?.boss)).distinct().select(a => a?.posts.length),
    ({ posts }) => posts.select(p => (p.done ? p.name : p.views)).distinct(),
    ({ posts }) => posts.select(p => new Summary(p.name, p.id)).reverse().toPage({ page: 2, size: 3 }),
  ],
};

onEachProvider(
  'kinds of query',
  provider => {
    const SETS = ['authors', 'blogs', 'posts', 'tags'];
    const sorted = setNamed => Object.fromEntries(SETS.map(name => [name, setNamed(name).orderBy(it => it.id)]));
    const finish = result => (result?.toArray ? result.toArray() : result);
    let open;
    before(async () => {
      const { db, database } = await provider.create(Context);
      db.addRange(...Object.values(makeData(random(1))));
      await db.saveChanges();
      open = () => new Context(database);
    });

    for (const [title, queries] of Object.entries(KINDS)) {
      it(title, async () => {
        const data = makeData(random(1));
        const failures = [];
        for (const [index, query] of queries.entries()) {
          const db = open();
          const expected = JSON.stringify(comparable(finish(query(sorted(name => pipelineOver(data[name]))))));
          const actual = await finish(query(sorted(name => db[name]))).then(
            result => JSON.stringify(comparable(result)),
            error => error.message,
          );
          if (actual !== expected)
            failures.push(`query ${index + 1}\n  gave ${actual.slice(0, 300)}\n  not  ${expected.slice(0, 300)}`);
        }
        assert.ok(failures.length === 0, failures.join('\n'));
      });
    }
  },
  { shared: true },
);
