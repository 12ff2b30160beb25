// The last select may finish in JavaScript.
import assert from 'node:assert/strict';
import { before, it } from 'node:test';
import { runInThisContext } from 'node:vm';
import { DbContext, type int, type ModelBuilder, Owned, rows, toPlain } from 'relata';
import { onEachProvider } from '../support/providers.ts';

class Size {
  width = 2;

  get area() {
    return this.width ** 2;
  }
}
class Shelf {
  id!: number;
  name = '';
  notes = 'long';
  inner = new Size();
  outer = new Size();
  books: Book[] = [];

  get size() {
    return this.books.length;
  }

  describe(unit: string) {
    return `${this.name}: ${this.size} ${unit}`;
  }
}
@Owned()
class Origin {
  town = 'Bath';
  shelf: Shelf | null = null;
}
class Book {
  id!: number;
  title = '';
  blurb = 'long';
  price = 0;
  pages: int = 0;
  words: string[] = [];
  shelf: Shelf | null = null;
  origin = new Origin();
  topics: Topic[] = [];
}
class Topic {
  id!: number;
  name = '';
  books: Book[] = [];
}
class Library extends DbContext {
  shelves = this.set(Shelf);
  books = this.set(Book);
  topics = this.set(Topic);

  onModelCreating(model: ModelBuilder) {
    model.entity(Shelf).ownsOne(s => s.inner);
    model.entity(Shelf).ownsOne(
      s => s.outer,
      it => it.toJson(),
    );
    model
      .entity(Shelf)
      .hasMany(s => s.books)
      .withOne(b => b.shelf);
  }
}

class Label {
  readonly seen = new Set<string>();
  constructor(
    readonly text: unknown,
    readonly extra?: unknown,
  ) {}
}

class Card {
  readonly line: string;
  constructor(book: Book) {
    this.line = `${book.title} on ${book.shelf?.name} about ${book.topics.map(t => t.name)}`;
  }
}

function totalPages(shelf: Shelf) {
  let total = 0;
  for (const book of shelf.books) if (book.topics.length > 0) total += book.pages;
  return total;
}

const factorial = (n: number): number => (n <= 1 ? 1 : n * factorial(n - 1));
const priced = (book: Book, currency?: string) => book.price.toFixed(1) + (currency ?? '');
const money = new Intl.NumberFormat('en-US', { style: 'currency', currency: 'USD' });

onEachProvider(
  'the last select',
  provider => {
    let setup, stored;
    before(async () => {
      setup = await provider.create(Library);
      const [sea, war] = [{ name: 'sea' }, { name: 'war' }];
      const books = [
        { title: 'Moby Dick', price: 9.5, pages: 5, words: ['whale', 'ship'], topics: [sea] },
        { title: 'War and Peace', price: 12.25, pages: 4, topics: [sea, war] },
        { title: 'Emma', pages: 3 },
      ];
      const shelves = setup.db.shelves.addRange({ name: 'top', books }, { name: 'empty' });
      const loose = setup.db.books.add({ title: 'Loose' });
      loose.origin.shelf = shelves[1];
      await setup.db.saveChanges();
      stored = { shelves, books: [...shelves[0].books, loose].toSorted((a, b) => a.id - b.id) };
    });

    async function check(set, lambdas) {
      for (const lambda of lambdas) {
        for (const query of [setup.open()[set], setup.open()[set].asNoTracking()]) {
          const results = await query.orderBy('id').select(lambda).toArray();
          assert.deepEqual(
            results,
            stored[set].map(it => lambda(it)),
            String(lambda),
          );
        }
      }
    }

    it('runs constructors, methods and helpers that have no SQL form', async () => {
      const locale = undefined;
      await check('books', [
        b => new Label(b.title, { pages: b.pages * 2 }),
        b => new Card(b),
        b => ({
          id: b.id,
          price: b.price.toFixed(2),
          money: money.format(b.price),
          local: b.pages.toLocaleString(locale),
        }),
        b => [priced(b), priced(b, '$'), factorial(b.pages), typeof b.shelf?.id, Math.sin(b.pages)],
        b => (/^[A-M]/.test(b.title) ? b.title.split(' ').reverse().join('+') : b.shelf?.name.padEnd(5, '.').length),
        b => b.title.match(/ (.)/) && b.title.match(/ (.)/)[1],
        b => [b.title, b.shelf?.name].filter(Boolean).join(' / '),
        b => [b.words.join('-'), b.words.some(word => /^w./.test(word)), [...b.title].length],
        b => JSON.stringify({ title: b.title, topics: b.topics.map(t => t.name) }),
        b => b.title.split(' ').map(word => `${word}${b.id}`),
        ({ title: [initial, ...others] }) => initial + others.length,
        b => {
          const words = b.title.split(' ');
          const last = words.pop();
          return [words, last];
        },
        b => {
          if (!b.shelf) return `${b.origin.town} ${b.origin.shelf.name}`;
          return b.shelf.name;
        },
      ]);
    });

    it('has the related rows that its JavaScript reads', async () => {
      await check('shelves', [
        s => s.books.map(b => b.title).join(', '),
        s => s.books.map(b => new Label(b.price.toFixed(), b.topics.map(t => t.name).join())),
        s => s.books.map((b, index) => `${index + 1}. ${b.title} (${b.topics.length})`),
        s => s.books.reduce((longest, b) => (b.title.length > longest.length ? b.title : longest), ''),
        s => Object.fromEntries(s.books.map(b => [b.id, new Card(b)])),
        s => s.books.map(b => new Label(b.title))[1],
        s => s.books.map(b => b.price.toFixed(1)).toSorted(),
        s => [...new Set(s.books.flatMap(b => b.title.split('a')))],
        s => s.books.toSorted((a, b) => a.title.localeCompare(b.title, 'en')).map(b => b.shelf.name + b.id),
        s => `${s.books.map(b => b.title).map(encodeURIComponent)}`,
        s => [s.inner.area, s.outer.area, s.size, s.describe('books'), totalPages(s)],
        totalPages,
        s => {
          if (s.books.length === 0) return undefined;
          return s.books.map(b => b.shelf === s);
        },
        s => {
          const byLength = {};
          for (const { title } of s.books) byLength[title.length] = title;
          return byLength;
        },
      ]);
    });

    it('fetches just the values that it needs, in one statement', async () => {
      const db = setup.open();
      for (const query of [
        db.books.select(b => new Card(b)),
        db.books.select(b => priced(b)),
        db.books.select(({ blurb: _blurb, ...rest }) => rest),
        db.shelves.select(totalPages),
        db.shelves.select(s => s.books.reduce((text, b) => text + b.title, '')),
      ])
        assert.doesNotMatch(query.toSql(), /blurb|notes|;/);
      const counting = db.shelves
        .orderBy('id')
        .select(s => new Label(s.books.length, db.topics.count() + rows(db.books).length));
      assert.doesNotMatch(counting.toSql(), /title|name/);
      assert.deepEqual(await counting.toArray(), [new Label(3, 6), new Label(0, 6)]);
      const rest = await db.books
        .select(({ blurb: _blurb, words: _words, id: _id, origin: _origin, ...others }) => others)
        .first(b => b.pages === 3);
      assert.deepEqual(rest, { title: 'Emma', price: 0, pages: 3 });
      assert.deepEqual(db.changeTracker.entries(), []);
    });

    it('leaves to SQL the queries and aggregates in a block that JavaScript runs', async () => {
      const db = setup.open();
      const sizes = db.books
        .groupBy(b => b.shelf?.name)
        .select(g => {
          if (g.key === undefined) return db.topics.count(t => t.id > g.length);
          return g.sum(b => b.pages).toFixed(1);
        });
      assert.deepEqual(new Set(await sizes.toArray()), new Set([1, '12.0']));
    });

    it('runs for each row, with the values of each run', async () => {
      const db = setup.open();
      const books = db.books.where(b => b.price > 0).orderBy('id');
      const prices = digits => books.select(b => b.price.toFixed(digits)).toArray();
      assert.deepEqual(
        [await prices(1), await prices(3)],
        [
          ['9.5', '12.3'],
          ['9.500', '12.250'],
        ],
      );
      let count = 0;
      const next = () => ++count;
      const [first, second] = await books.select(b => new Label(b.id, [next(), new Set()])).toArray();
      assert.deepEqual([first.extra[0], second.extra[0]], [1, 2]);
      assert.notEqual(first.extra[1], second.extra[1]);
      assert.deepEqual(
        (await books.select(b => new Label(b.id, count++)).toArray()).map(it => it.extra),
        [2, 3],
      );
      assert.deepEqual(await books.select(b => [b.pages, (count += 10)]).toArray(), [
        [5, 14],
        [4, 24],
      ]);
      const bare = runInThisContext('(b, Label, digits) => new Label(b.price.toFixed(digits))');
      assert.deepEqual(await books.select(bare, Label, 0).toArray(), [new Label('10'), new Label('12')]);
    });

    it('hands over tracked entities, whose navigations never pass for empty', async () => {
      const db = setup.open();
      const top = db.shelves.where(s => s.name === 'top');
      const label = await top.select(s => new Label(s)).single();
      assert.equal(label.text, await db.shelves.find(stored.shelves[0].id));
      assert.deepEqual(Object.keys(label.text), ['id', 'name', 'notes', 'inner', 'outer', 'books']);

      const countOf = (owner, name) => Reflect.get(owner, name).length;
      await assert.rejects(top.select(s => countOf(s, 'books')).single(), /reads Shelf.books.*Include/s);
      assert.equal(
        await top
          .include(s => s.books)
          .select(s => countOf(s, 'books'))
          .single(),
        3,
      );
      await assert.rejects(db.books.select(b => new Label(b.origin)).toArray(), /without the entities/);
      const plain = await setup
        .open()
        .shelves.select(s => toPlain(s))
        .first();
      assert.deepEqual(Object.keys(plain), ['id', 'name', 'notes', 'inner', 'outer']);
      assert.equal(await db.saveChanges(), 0);
    });

    it('may be followed by operators that do not need its JavaScript, and by no others', async () => {
      const db = setup.open();
      const labelled = db.books.select(b => ({ pages: b.pages, price: b.price.toFixed(1) }));
      const page = labelled
        .where(b => b.pages > 3)
        .orderBy(b => b.pages)
        .take(1);
      assert.deepEqual(await page.select(b => `$${b.price}`).toArray(), ['$12.3']);
      assert.equal(await labelled.count(), 4);

      setup.sql.length = 0;
      const isShort = b => /^.{4}$/.test(b.title);
      for (const run of [
        () => labelled.where(b => b.price === '9.5').toArray(),
        () => labelled.where(b => b.price !== null).toArray(),
        () => labelled.count(b => b.price),
        () => labelled.orderBy('price').toArray(),
        () => labelled.distinct().toArray(),
        () => labelled.union(labelled).toArray(),
        () => labelled.groupBy(b => b.price).count(),
        () => labelled.max(b => b.price),
        () =>
          labelled
            .join(
              db.books,
              b => b.price,
              b => b.title,
              b => b,
            )
            .toArray(),
        () => db.books.executeUpdate(b => ({ title: b.price.toFixed(1) })),
        () => db.shelves.count(s => s.books.map(b => b.price.toFixed(1)).includes(null)),
      ])
        await assert.rejects(run(), { code: 'untranslatable', message: /toFixed/ }, String(run));
      for (const lambda of [
        s => s.books.filter(isShort),
        s => s.books.filter(isShort).length,
        s => new Label(s.books.some(isShort)),
        s => s.missing,
      ])
        await assert.rejects(db.shelves.select(lambda).toArray(), { code: 'untranslatable' }, String(lambda));
      assert.deepEqual(setup.sql, []);
    });

    it('starts no query for each row, and gives no promise', async () => {
      const db = setup.open();
      function booksOn(id) {
        if (id < 0) return 0;
        return db.books.count(b => b.shelf.id === id);
      }
      setup.sql.length = 0;
      await assert.rejects(db.shelves.select(s => booksOn(s.id)).toArray(), /another query for each row/);
      await assert.rejects(db.shelves.select(s => ({ id: Promise.reject(s.id) })).toArray(), /gives a promise/);
      assert.equal(setup.sql.length, 2);
    });
  },
  { shared: true },
);
