import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Decimal } from 'decimal.js';
import {
  type dateOnly,
  DbContext,
  type decimal,
  type float,
  type int,
  type Json,
  MaxLength,
  type ModelBuilder,
  Precision,
  sql,
  type uuid,
  ValueError,
} from 'relata';
import { onEachProvider } from '../support/providers.ts';
import { random, SEED } from '../support/random.ts';

enum Level {
  Low,
  Medium,
  High,
}
enum Colour {
  Red = 'red',
  Green = 'green',
}

class Sample {
  id!: number;
  text = '';
  flag = false;
  count: int = 0;
  ratio: float = 0;
  big = 0n;
  price: decimal = 0;
  exact = new Decimal(0);
  token: uuid = '00000000-0000-0000-0000-000000000000';
  at = new Date(0);
  day: dateOnly = '2000-01-01';
  bytes = new Uint8Array();
  level = Level.Low;
  colour = Colour.Red;
  size: 'S' | 'L' = 'S';
  words: string[] = [];
  numbers: (number | null)[] = [];
  instants: Date[] = [];
  json: Json = null;
  maybe?: string;
  missing: int | null = null;
  @MaxLength(3) short = '';
  @Precision(5, 2) money: decimal = 0;
  parent: Sample | null = null;
  children: Sample[] = [];
}
class Context extends DbContext {
  samples = this.set(Sample);
}

const EDGES = {
  text: ['', "é 😀 'q' \"\\ %_\n\t", '10.50', 'NULL'],
  flag: [true, false],
  count: [-(2 ** 31), 2 ** 31 - 1],
  ratio: [0.1 + 0.2, -1e300, 5e-324, 2 ** 53 + 2],
  big: [2n ** 53n + 1n, -(2n ** 63n), 2n ** 63n - 1n],
  price: [19.99, -0.000001, 1e21, 1e-7, 0.1 + 0.2],
  exact: [new Decimal('123456789012345678.9012345678'), new Decimal('-1e-28')],
  token: ['0f8fad5b-d9cb-469f-a165-70867728950e'],
  at: [
    '2024-02-29T13:45:30.120Z',
    '1969-12-31T23:59:59.999Z',
    '0001-01-01T00:00:00.000Z',
    '9999-12-31T23:59:59.999Z',
    '1883-01-01T00:00:00.001Z',
  ].map(it => new Date(it)),
  day: ['2024-02-29', '0001-01-01', '9999-12-31'],
  bytes: [Uint8Array.of(0, 255, 16, 92, 34), new Uint8Array()],
  level: [Level.High],
  colour: [Colour.Green],
  size: ['L'],
  words: [['a', '', 'NULL', '{"x",\\}', '😀', '1234567890123456789']],
  numbers: [[1.5, null, 0.1 + 0.2, -1e300]],
  instants: [[new Date(1), new Date('1900-01-01')]],
  json: ['10.5', 10.5, 'null', false, { a: [1, { b: null }], 'é"': '😀' }, [], null],
  maybe: ['x', undefined],
  missing: [0, null],
  short: ['😀😀😀'],
  money: [-999.99],
};
const rows = Array.from({ length: 7 }, (_, index) =>
  Object.fromEntries(Object.entries(EDGES).map(([name, values]) => [name, values[index % values.length]])),
);
const valuesOf = sample => Object.fromEntries(Object.keys(EDGES).map(name => [name, sample[name]]));

onEachProvider('column types', provider => {
  it('round-trip exactly through inserts, updates, bulk loads and nested results', async () => {
    assert.notEqual(new Date(2024, 0).getTimezoneOffset(), 0);
    const { db, open } = await provider.create(Context);
    const parent = db.samples.add({ children: structuredRows() });
    await db.saveChanges();
    const check = async expected => {
      assert.deepEqual(
        (
          await open()
            .samples.where(s => s.parent !== null)
            .orderBy(s => s.id)
            .toArray()
        ).map(valuesOf),
        expected,
      );
      for (const mode of ['asSplitQuery', 'asSingleQuery']) {
        assert.deepEqual(
          (
            await open()
              .samples[mode]()
              .include(s => s.children)
              .first()
          ).children.map(valuesOf),
          expected,
        );
      }
    };
    await check(rows);
    assert.equal(db.changeTracker.hasChanges(), false);

    parent.children.forEach((child, index) => Object.assign(child, rows.at(-1 - index)));
    await db.saveChanges();
    await check(rows.toReversed());

    await db.samples.where(s => s.parent !== null).executeDelete();
    await db.samples.bulkInsert(structuredRows().map(row => ({ ...row, parentId: parent.id })));
    await check(rows);
  });

  it('round-trip exactly through the path that many rows take', async () => {
    const { db, open } = await provider.create(Context);
    const many = () => Array.from({ length: 50 }, structuredRows).flat();
    db.samples.addRange(many());
    await db.saveChanges();
    await db.samples.bulkInsert(many());
    assert.deepEqual((await open().samples.orderBy('id').toArray()).map(valuesOf), [...many(), ...many()]);
  });

  it('round-trip exactly when many rows change in one column', async () => {
    const { db, open } = await provider.create(Context);
    const many = [...rows, ...rows, ...rows];
    const samples = db.samples.addRange(many.map(() => ({ maybe: 'old', missing: 1, json: 1 })));
    await db.saveChanges();
    for (const name of Object.keys(EDGES)) {
      samples.forEach((sample, index) => (sample[name] = many[index][name]));
      await db.saveChanges();
    }
    assert.deepEqual((await open().samples.orderBy('id').toArray()).map(valuesOf), many);
  });
  const structuredRows = () => rows.map(row => ({ ...row }));

  it('are found by equality and in lists', async () => {
    const { db } = await provider.create(Context);
    db.samples.addRange(structuredRows());
    await db.saveChanges();
    for (const name of 'text flag count ratio big price exact token at day bytes level colour size short money'.split(
      ' ',
    )) {
      for (const value of EDGES[name]) {
        const expected = rows.filter(row => row[name] === value).length;
        assert.equal(await db.samples.count(s => s[name] === value), expected, `${name} ${value}`);
        assert.equal(
          await db.samples.count((s, list) => list.includes(s[name]), [value]),
          expected,
          `${name} in [${value}]`,
        );
      }
    }
  });

  it('keep instants from all over the calendar, whichever way the database spells them', async () => {
    class Moment {
      id!: number;
      at!: Date;
    }
    class Moments extends DbContext {
      moments = this.set(Moment);
    }
    const { db } = await provider.create(Moments);
    const { below, pick } = random(SEED);
    const [first, last] = [Date.parse('0001-01-01T00:00:00Z'), Date.parse('9999-12-31T23:59:59.999Z')];
    const somewhere = () =>
      first + below(3_652_000) * 86_400_000 + below(86_400) * 1000 + pick([0, 5, 50, 120, 500, 999]);
    const times = [first, last, -1, 0, Date.parse('2000-02-29T00:00:00Z'), ...Array.from({ length: 500 }, somewhere)];
    await db.moments.bulkInsert(times.map(time => ({ at: new Date(time) })));
    const stored = await db.moments
      .orderBy('id')
      .select(m => [m.at, m.at.getTime(), m.at.toISOString()])
      .toArray();
    assert.deepEqual(
      stored,
      times.map(time => [new Date(time), time, new Date(time).toISOString()]),
    );
  });

  it('are stored as other programs expect', async () => {
    const { db } = await provider.create(Context);
    db.samples.add(rows[0]);
    await db.saveChanges();
    const at = {
      sqlite: 'at',
      postgres: `to_char(at AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI:SS.FF2')`,
      mysql: 'CAST(at AS datetime(2))',
    }[provider.name];
    const decimal = name => (provider.name === 'mysql' ? `TRIM(TRAILING '0' FROM ${name})` : name);
    const day = provider.name === 'postgres' ? `to_char(day, 'YYYY-MM-DD')` : 'day';
    const texts = ['big', decimal('price'), decimal('exact'), day, 'json', 'level', 'colour', at].map(
      it => `CAST(${it} AS ${provider.name === 'mysql' ? 'char' : 'text'})`,
    );
    assert.deepEqual(await provider.raw(`SELECT ${texts} FROM samples`), [
      [
        '9007199254740993',
        '19.99',
        '123456789012345678.9012345678',
        '2024-02-29',
        '"10.5"',
        '2',
        'green',
        '2024-02-29 13:45:30.12',
      ],
    ]);
  });

  it('refuse a value that does not fit, naming the field and writing nothing', async () => {
    const { open, sql: sent } = await provider.create(Context);
    const misfits = {
      ratio: [NaN, Infinity, '1'],
      count: [1.5, 2 ** 31, '1'],
      big: [2n ** 63n, 1],
      at: [new Date(NaN), '2024-01-01', new Date(8e15)],
      day: ['2023-02-29', '2024-1-1', new Date()],
      token: ['nope'],
      short: ['abcd'],
      money: [0.001, 1000],
      level: [7, 'High'],
      colour: ['blue'],
      size: ['M'],
      text: ['\ud83d', 5, {}],
      flag: [1],
      words: [[1], 'a', [null]],
      json: [{ a: NaN }, new Date(), [undefined], { m: new Map() }],
      exact: [1, new Decimal(NaN)],
      bytes: ['00'],
    };
    for (const [name, values] of Object.entries(misfits)) {
      for (const value of values) {
        const db = open();
        db.samples.addRange({}, { [name]: value });
        await assert.rejects(
          db.saveChanges(),
          { constructor: ValueError, field: `Sample.${name}` },
          `${name}: ${String(value)}`,
        );
      }
    }
    assert.deepEqual(sent, []);
  });

  it('refuse a stored value that does not fit, naming the field', async () => {
    const { db, open } = await provider.create(Context);
    for (const [name, literal] of Object.entries({ level: '9', colour: "'blue'", price: "'0.12345678901234567891'" })) {
      await db.samples.executeDelete();
      await db.samples.bulkInsert([{}]);
      await provider.raw(`UPDATE samples SET "${name}" = ${literal}`);
      await assert.rejects(open().samples.toArray(), { code: 'stored-value-does-not-fit', field: `Sample.${name}` });
    }
  });

  it('have edits inside them noticed', async () => {
    const { db, open, sql: sent } = await provider.create(Context);
    const sample = db.samples.add({ bytes: Uint8Array.of(1), json: { list: [1] } });
    await db.saveChanges();
    const edits = {
      at: () => sample.at.setUTCFullYear(2000),
      bytes: () => (sample.bytes[0] = 2),
      words: () => sample.words.push('x'),
      json: () => sample.json.list.push(2),
    };
    for (const [name, edit] of Object.entries(edits)) {
      edit();
      assert.equal(await db.saveChanges(), 1);
      assert.match(sent.at(-1), new RegExp(`SET .${name}. = \\S+ WHERE`));
    }
    assert.deepEqual(valuesOf(await open().samples.single()), valuesOf(sample));
  });
});

onEachProvider('value conversions', provider => {
  class BlogId {
    constructor(readonly value: number) {}
  }
  class Money {
    constructor(public cents: number) {}
  }
  class Blog {
    id!: BlogId;
    level = Level.Low;
    budget = new Money(0);
    labels: string[] = [];
    active = true;
    posts: Post[] = [];
  }
  class Post {
    id!: number;
    blogId!: BlogId;
    blog!: Blog;
  }
  class Converted extends DbContext {
    blogs = this.set(Blog);
    posts = this.set(Post);
    onModelCreating(model: ModelBuilder) {
      const blog = model.entity(Blog);
      blog
        .property(b => b.id)
        .hasConversion(
          id => id.value,
          value => new BlogId(value),
        );
      blog.property(b => b.level).hasConversion(String);
      blog
        .property(b => b.budget)
        .hasConversion(
          money => money.cents,
          cents => new Money(cents),
          'int',
        );
      blog
        .property(b => b.labels)
        .hasConversion({ toColumn: labels => labels.join('|'), fromColumn: text => (text ? text.split('|') : []) });
      blog
        .property(b => b.active)
        .hasConversion(
          active => (active ? 'Y' : 'N'),
          letter => letter === 'Y',
        );
    }
  }

  it('store enums as text, custom pairs and converted keys', async () => {
    const { db, open } = await provider.create(Converted);
    db.blogs.add({ id: new BlogId(1), level: Level.High, budget: new Money(5), labels: ['a', 'b'], posts: [{}, {}] });
    db.blogs.add({ id: new BlogId(2), level: Level.Medium, active: false });
    await db.saveChanges();
    assert.deepEqual(await provider.raw('SELECT id, level, budget, labels, active FROM blogs ORDER BY id'), [
      [1, 'High', 5, 'a|b', 'Y'],
      [2, 'Medium', 0, '', 'N'],
    ]);

    const later = open();
    const blog = await later.blogs.include(b => b.posts).single(b => b.id === new BlogId(1));
    assert.deepEqual(
      [blog.posts[1].blogId, blog.posts[1].blog, await later.blogs.find(new BlogId(1))],
      [new BlogId(1), blog, blog],
    );
    blog.budget.cents++;
    blog.labels.push('c');
    blog.posts[0].blogId = new BlogId(2);
    assert.equal(await later.saveChanges(), 2);
    assert.deepEqual(await provider.raw('SELECT budget, labels FROM blogs WHERE id = 1'), [[6, 'a|b|c']]);

    // As text High would sort first; JavaScript sees the numbers.
    assert.deepEqual(
      await db.blogs
        .orderBy(b => b.level)
        .select(b => b.level)
        .toArray(),
      [Level.Medium, Level.High],
    );
    assert.equal(await db.blogs.count(b => b.level > Level.Medium && b.active && [Level.High].includes(b.level)), 1);
    await assert.rejects(
      db.blogs.count(b => b.budget.cents > 1),
      { code: 'untranslatable', message: /sql.stored/ },
    );
    assert.equal(await db.blogs.count(b => sql.stored<number>(b.budget) > 1), 1);
    await db.blogs.executeUpdate(b => ({ level: b.active ? Level.Low : b.level }));
    assert.deepEqual(await provider.raw('SELECT level FROM blogs ORDER BY id'), [['Low'], ['Medium']]);

    await provider.raw(`UPDATE blogs SET level = 'Extreme'`);
    await assert.rejects(open().blogs.toArray(), { field: 'Blog.level' });
  });
});
