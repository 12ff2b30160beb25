import assert from 'node:assert/strict';
import { it } from 'node:test';
import { runInThisContext } from 'node:vm';
import { Decimal } from 'decimal.js';
import {
  allOf,
  anyOf,
  compileQuery,
  DbContext,
  type decimal,
  type int,
  type Json,
  not,
  QueryError,
  sql,
  withArguments,
} from 'relata';
import { names, seedBlogs } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';

/** A lambda that no transform has seen. */
const raw = source => runInThisContext(source);

onEachProvider('lambdas', provider => {
  const found = async query => names(await query.orderBy('id').toArray());

  it('take destructuring, constants, functions and combined predicates', async () => {
    const { db } = await seedBlogs(provider);
    const viewedOver = least => p => p.views > least;
    function isIn(post, { name }) {
      return post.blog.name === name;
    }
    const rules = {
      least: 15,
      isPopular(p) {
        return p.views > this.least;
      },
    };
    const words = ['1', '3'];

    assert.deepEqual(await found(db.posts.where(({ views, blog: { name } }) => views > 10 && name === 'b1')), ['p2']);
    assert.deepEqual(
      await found(
        db.posts.where(p => {
          const half = p.views / 2,
            tags = p.tags;
          return half > 5 && tags.length > 0;
        }),
      ),
      ['p2'],
    );
    assert.deepEqual(
      await found(db.posts.where(p => viewedOver(10)(p) && isIn(p, { name: 'b2' }) && rules.isPopular(p))),
      ['p3'],
    );
    assert.deepEqual(await found(db.blogs.where(b => b.posts.every(viewedOver(10)))), ['b2']);
    assert.deepEqual(await found(db.posts.where(p => words.some(word => p.name.endsWith(word)))), ['p1', 'p3']);
    assert.deepEqual(await found(db.posts.where(allOf(viewedOver(10), not(viewedOver(20)), allOf()))), ['p2']);
    assert.deepEqual(
      await found(
        db.posts.where(anyOf(...[10, 30].map(views => withArguments(raw('(p, n) => p.views === n'), views)))),
      ),
      ['p1', 'p3'],
    );
  });

  it('read `this` and private fields', async () => {
    const { db } = await seedBlogs(provider);
    class Search {
      #least = 15;
      most = 25;
      #suffix() {
        return '2';
      }
      run = () => db.posts.where(p => p.views > this.#least && p.views < this.most && p.name.endsWith(this.#suffix()));
    }
    assert.deepEqual(await found(new Search().run()), ['p2']);
  });

  it('never share an answer between closures with one text, and share the plan', async () => {
    const { db } = await seedBlogs(provider);
    const search = name => found(db.posts.where(p => name === undefined || (p.author?.name ?? null) === name));
    assert.deepEqual(await Promise.all(['ann', null, undefined, 'bob'].map(search)), [
      ['p1'],
      ['p2', 'p3'],
      ['p1', 'p2', 'p3'],
      [],
    ]);
    const before = db.planCacheStatistics;
    await Promise.all(['x', null, undefined, 'y'].map(search));
    assert.deepEqual(db.planCacheStatistics, { hits: before.hits + 4, misses: before.misses });

    const byViews = compileQuery((context, views) => context.posts.where(p => p.views === views));
    assert.deepEqual([names(await byViews(db, 10)), names(await byViews(db, 30))], [['p1'], ['p3']]);
  });

  it('evaluate once, when the query is run, what does not depend on the row, and send it as parameters', async () => {
    const { db, sql: sent } = await seedBlogs(provider);
    let calls = 0;
    const next = () => ['p1', null, "'; DROP TABLE posts; --"][calls++];
    const query = db.posts.where(p => p.name === next() && p.name !== 'a literal');
    assert.deepEqual([await query.count(), await query.count(), await query.count(), calls], [1, 0, 0, 3]);
    assert.ok(!sent.some(text => /p1|DROP|literal/.test(text)));
    assert.match(db.posts.where(p => p.views > 12_345).toSql(), /^SELECT .* WHERE \S+ > \D*[$?]/);

    const wanted = ['p1'];
    const running = db.blogs
      .asNoTracking()
      .include(b => b.posts.filter(p => wanted.includes(p.name)))
      .first();
    wanted.push('p2');
    assert.deepEqual(names((await running).posts), ['p1']);
  });

  it('look in lists of any length', async () => {
    const { db } = await seedBlogs(provider);
    const ids = Array.from({ length: 100_000 }, (_, index) => index + 2);
    const [texts, blogs] = [new Set([...ids.map(String), 'p1']), [await db.blogs.find(2)]];
    assert.deepEqual(await found(db.posts.where(p => ids.includes(p.id))), ['p2', 'p3']);
    assert.deepEqual(await found(db.posts.where(p => texts.has(p.name) || blogs.includes(p.blog))), ['p1', 'p3']);
    assert.deepEqual(await found(db.posts.where(p => p.blog === blogs[0] || p.id === 1e12 || p.id === 1.5)), ['p3']);
  });

  it('sort and filter by a name chosen at run time, checked against the model', async () => {
    const { db } = await seedBlogs(provider);
    assert.deepEqual(names(await db.posts.orderByDescending('blog.name').thenBy('views').toArray()), [
      'p3',
      'p1',
      'p2',
    ]);
    const by = (field, value) => found(db.posts.where(p => p[field] === value));
    assert.deepEqual(
      [await by('views', 20), await by('id', 3), await found(db.posts.where(p => sql.property(p, 'authorId') === 1))],
      [['p2'], ['p3'], ['p1']],
    );
    await assert.rejects(db.posts.orderBy('id; DROP TABLE posts').toArray(), { code: 'unknown-field' });
    await assert.rejects(by('constructor', 1), /no mapped field "constructor"/);
  });

  it('have helpers for LIKE, case and raw SQL, which mean the same in memory', async () => {
    const { db } = await seedBlogs(provider);
    const tags = [
      ...(await db.tags.toArray()),
      ...db.tags.addRange(['Éa', 'éa', '5%', '5x', 'a_*[', 'a\\'].map(name => ({ name }))),
    ];
    await db.saveChanges();
    for (const pattern of ['é_', '5%', sql.escapeLike('5%'), 'a\\_*[', '%\\\\', 'T%', '']) {
      for (const predicate of [
        t => sql.like(t.name, pattern),
        t => !sql.ilike(t.name, pattern),
        t => sql.equalsIgnoreCase(t.name, 'ÉA'),
      ]) {
        assert.deepEqual(await found(db.tags.where(predicate)), names(tags.filter(predicate)), pattern);
      }
    }
    assert.deepEqual(
      await db.posts
        .where(p => sql.boolean`${p.views} + ${5} = 25`)
        .select(p => [sql.text`upper(${p.name})`, sql.number`${p.views} * 2` + 1])
        .toArray(),
      [['P2', 41]],
    );
  });

  it('look values up in small tables, and join and search short lists', async () => {
    const { db } = await seedBlogs(provider);
    enum Reach {
      Low = 10,
      High = 30,
    }
    const posts = await db.posts.include('author').orderBy('id').toArray();
    for (const [labels, order] of [
      [{ p1: 'one', p3: 'three' }, ['p3', 'p1']],
      [{ p2: 'two' }, []],
    ]) {
      const scores = new Map(order.map((name, index) => [name, index * 5]));
      const selector = p => [
        labels[p.name],
        Reach[p.views],
        order[p.id],
        scores.get(p.name) ?? -1,
        scores.has(p.name),
        order.indexOf(p.name),
        [p.name, p.author?.name, p.views].join(' '),
        [p.name].join(),
        labels[p.name] === 'one',
      ];
      assert.deepEqual(await db.posts.orderBy('id').select(selector).toArray(), posts.map(selector));
    }
    await assert.rejects(db.posts.orderBy(p => [p.name, p.id]).toArray(), /thenBy/);
  });

  it('refuse a missing or mistyped value before any SQL', async () => {
    const { db, sql: sent } = await seedBlogs(provider);
    const deleting = id => db.posts.where(p => p.id !== id).executeDelete();
    await assert.rejects(deleting(undefined), { code: 'undefined-value', message: /p => p.id !== id\n +\^\^\n/ });
    for (const id of ['1', { gt: 0 }, [1], true, 1n, new Date()])
      await assert.rejects(deleting(id), { code: 'wrong-type' });
    await assert.rejects(deleting(NaN), /NaN/);
    const body = {};
    for (const predicate of [
      p => p.name.includes(body.text),
      p => p.id > 0 && body.flag,
      p => [1, body.id].includes(p.id),
      _row => body.flag,
      p => p.name === `${p.id}${body.text}`,
    ]) {
      await assert.rejects(db.posts.where(predicate).executeDelete(), { code: 'undefined-value' }, String(predicate));
    }
    await assert.rejects(db.posts.where((p, ids) => ids.includes(p.id), [1, '2']).toArray(), { code: 'wrong-type' });
    await assert.rejects(db.posts.where({ id: 1 }).executeDelete(), { code: 'not-a-lambda' });
    await assert.rejects(
      db.posts.executeDelete(p => p.id === 1),
      /where/,
    );
    for (const query of [db.posts.take('5'), db.posts.skip(-1), db.posts.take(undefined)])
      await assert.rejects(query.toArray(), /whole number/);
    await assert.rejects(db.posts.find(undefined), { code: 'undefined-value' });
    await assert.rejects(db.posts.find('1'), { code: 'wrong-type' });
    assert.deepEqual(sent, []);
  });

  it('are refused with the part that has no SQL form marked, and what to write instead', async () => {
    const { db } = await seedBlogs(provider);
    const refusal = lambda =>
      db.posts
        .where(lambda)
        .toArray()
        .then(assert.fail, error => (assert.ok(error instanceof QueryError, error), error.message));
    assert.match(
      await refusal(p => p.views > 1 && p.name.match(/a/)),
      /p => p.views > 1 && p.name.match\(\/a\/\)\n {22}\^{17}\nFor a pattern, use sql.like/,
    );
    assert.match(
      await refusal(raw('p => p.views > least')),
      /uses "least".*\n {17}\^{5}\n.*relata\/register.*\(row, least\) => …, least/s,
    );
    assert.match(await refusal(raw('p => { if (p.id) return true; }')), /test \? a : b/);
    assert.match(await refusal(p => p.tags.some((t, index) => index > 0)), /index/);
    assert.match(await refusal(async p => p.id === 1), /async/);
    assert.match(await refusal(raw(`p => ${'!'.repeat(5000)}p.id`)), /nested more than 200/);
    assert.match(await refusal(raw(`p => ${'['.repeat(500)}p.id${']'.repeat(500)}`)), /nested more than 200/);
    const endless = p => p.id > 0 && endless(p);
    assert.match(await refusal(endless), /nested more than 200/);
  });

  it('compute with decimals, bigints, dates and JSON of unknown type', async () => {
    class Line {
      id!: number;
      price: decimal = 0;
      quantity: int = 1;
      exact = new Decimal(0);
      big = 0n;
      at = new Date(0);
      data: Json = null;
      parent: Line | null = null;
      lines: Line[] = [];
    }
    class Context extends DbContext {
      lines = this.set(Line);
    }
    const { db } = await provider.create(Context);
    const lines = [
      {
        price: 0.1,
        quantity: 3,
        exact: new Decimal('1e-20'),
        big: 2n ** 60n + 1n,
        at: new Date(-1),
        data: { kind: '5', list: [1] },
      },
      {
        price: 0.2,
        exact: new Decimal('10000000000.5'),
        big: 2n,
        at: new Date('2024-02-29T01:02:03.004Z'),
        data: { kind: 5 },
      },
    ];
    db.lines.add({ lines });
    await db.saveChanges();
    const children = db.lines.where(l => l.parent !== null).orderBy(l => l.id);
    assert.deepEqual(
      [
        await children.sum(l => l.price),
        await children.sum(l => l.price * l.quantity),
        await children.sum(l => l.big),
        await db.lines.where(l => l.id < 0).sum(l => l.price),
      ],
      [0.3, 0.5, 2n ** 60n + 3n, 0],
    );
    assert.deepEqual(
      await children
        .select(l => [
          l.price * 3,
          l.exact.plus(1).times(l.quantity).toNumber(),
          l.big * 2n + 1n,
          l.at.toISOString(),
          l.exact.gt('0.00000000000000000001'),
        ])
        .toArray(),
      [
        [0.1 * 3, 3, 2n ** 61n + 3n, '1969-12-31T23:59:59.999Z', false],
        [0.2 * 3, 10_000_000_001.5, 5n, '2024-02-29T01:02:03.004Z', true],
      ],
    );
    const total = await db.lines.select(l => l.lines.reduce((sum, it) => sum.plus(it.exact), new Decimal(1))).first();
    assert.equal(total.toFixed(), '10000000001.50000000000000000001');
    assert.deepEqual(
      await children.select(l => [l.data.kind === 5, l.data.kind === '5', l.data.list?.length, l.data.list]).toArray(),
      [
        [false, true, 1, [1]],
        [true, false, undefined, undefined],
      ],
    );
    await assert.rejects(children.select(l => l.big * l.big).toArray(), /out of range/);
  });
});
