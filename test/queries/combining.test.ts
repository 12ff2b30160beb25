import assert from 'node:assert/strict';
import { before, it } from 'node:test';
import { DbContext, type decimal, type ModelBuilder, sql } from 'relata';
import { names, seedBlogs } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';

class Shirt {
  id!: number;
  name = '';
  size = '';
  colour: string | null = null;
  price: decimal = 0;
  labels: string[] = [];
}
class Bin {
  id!: number;
  name = '';
  size = '';
  colour?: string;
  isClosed = false;
}
class Store extends DbContext {
  shirts = this.set(Shirt);
  bins = this.set(Bin);
  onModelCreating(model: ModelBuilder) {
    model.entity(Bin).hasQueryFilter(b => !b.isClosed);
  }
}

onEachProvider(
  'two queries',
  provider => {
    let db, shirts, bins;
    before(async () => {
      const setup = await provider.create(Store);
      setup.db.shirts.addRange(
        { name: 'a', size: 'M', price: 9.5, labels: ['x', 'y'] },
        { name: 'b', size: 'M', colour: 'red', price: 10 },
        { name: 'c', size: 'S', colour: 'red', price: 100, labels: ['y'] },
        { name: 'd', size: 'M', colour: 'Red', price: 20 },
      );
      setup.db.bins.addRange(
        { name: 'm', size: 'M' },
        { name: 'l', size: 'L', colour: 'red' },
        { name: 'closed', size: 'S', isClosed: true },
      );
      await setup.db.saveChanges();
      db = setup.open();
      [shirts, bins] = [db.shirts.orderBy(s => s.id), db.bins.orderBy(b => b.id)];
    });
    const pair = (shirt, bin) => `${shirt?.name ?? '-'}${bin?.name ?? '-'}`;

    it('make a cross join, by selectMany or by constant keys', async () => {
      const all = ['am', 'al', 'bm', 'bl', 'cm', 'cl', 'dm', 'dl'];
      const joinedBy = (left, right) =>
        shirts.join(
          db.bins,
          _row => left,
          _row => right,
          pair,
        );
      assert.deepEqual(await shirts.selectMany(_row => db.bins, pair).toArray(), all);
      assert.deepEqual(
        [await joinedBy(1, 1).toArray(), await joinedBy(1, 2).count(), await joinedBy(null, null).count()],
        [all, 0, 0],
      );
    });

    it('flatten a query that uses the row, keeping rows with no match if asked', async () => {
      const dearer = count =>
        shirts.selectMany(
          s =>
            db.shirts
              .where(it => it.price > s.price)
              .orderBy(it => it.price)
              .take(count)
              .defaultIfEmpty(),
          pair,
        );
      assert.deepEqual(await dearer(1).toArray(), ['ab', 'bd', 'c-', 'dc']);
      assert.deepEqual(await dearer(2).toArray(), ['ab', 'ad', 'bd', 'bc', 'c-', 'dc']);
      assert.deepEqual(
        await shirts
          .selectMany(
            s => s.labels,
            (s, label) => s.name + label,
          )
          .toArray(),
        ['ax', 'ay', 'cy'],
      );
    });

    it('match a missing part of a key, but not a missing key', async () => {
      const join = (shirtKey, binKey) => shirts.join(db.bins, shirtKey, binKey, pair).toArray();
      assert.deepEqual(
        await join(
          s => s.colour,
          b => b.colour,
        ),
        ['bl', 'cl'],
      );
      assert.deepEqual(
        await join(
          s => ({ size: s.size, colour: s.colour }),
          b => ({ colour: b.colour, size: b.size }),
        ),
        ['am'],
      );
      assert.deepEqual(
        await join(
          s => [s.size, s.colour],
          b => [b.size, null],
        ),
        ['am'],
      );
      const wanted = { size: 'L' };
      assert.deepEqual(
        await join(
          _row => wanted,
          b => ({ size: b.size }),
        ),
        ['al', 'bl', 'cl', 'dl'],
      );
      await assert.rejects(
        join(
          s => ({ size: s.size }),
          b => b.size,
        ),
        /different shapes: \{ size \} and Bin.size/,
      );
    });

    it('keep the rows of either side, or group those of the second', async () => {
      const bySize = [s => s.size, b => b.size];
      assert.deepEqual(await shirts.rightJoin(bins, ...bySize, pair).toArray(), ['am', 'bm', 'dm', '-l']);
      const groups = bins.groupJoin(db.shirts, ...bySize, (bin, group) => [
        bin.name,
        group.sum(s => s.price),
        group.map(s => s.name),
      ]);
      assert.deepEqual(await groups.toArray(), [
        ['m', 39.5, ['a', 'b', 'd']],
        ['l', 0, []],
      ]);
    });

    it("apply the second query's filters, unless it ignores them", async () => {
      const small = db.shirts.where(s => s.size === 'S');
      for (const [inner, count] of [
        [db.bins, 0],
        [db.bins.ignoreQueryFilters(), 1],
      ]) {
        assert.equal(
          await small
            .join(
              inner,
              s => s.size,
              b => b.size,
              pair,
            )
            .count(),
          count,
        );
        assert.equal(
          await small
            .groupJoin(
              inner,
              s => s.size,
              b => b.size,
              (_, group) => group.length,
            )
            .first(),
          count,
        );
        assert.equal(await inner.concat(db.bins).count(), count === 0 ? 4 : 6);
        assert.equal(await db.bins.concat(inner).count(), 4 + count);
      }
      await assert.rejects(db.bins.concat(db.bins.forUpdate()).toArray(), /cannot lock/);
    });

    it('intersect and differ by value, with nulls alike, in the order of the first', async () => {
      const colours = db.shirts.orderByDescending(s => s.id).select(s => s.colour);
      const others = db.bins.select(b => b.colour ?? null);
      assert.deepEqual(
        [await colours.intersect(others).toArray(), await colours.except(others).toArray()],
        [['red', null], ['Red']],
      );
      assert.deepEqual(names(await shirts.except(db.shirts.where(s => s.price < 20)).toArray()), ['c', 'd']);
    });

    it('give the first few of each group', async () => {
      const groups = shirts.groupBy(s => s.size);
      assert.deepEqual(names(await groups.selectMany(g => g.slice(0, 1)).toArray()), ['a', 'c']);
      assert.deepEqual(
        await groups
          .selectMany(
            g => g.toSorted((x, y) => y.price - x.price).slice(0, 2),
            (g, s) => g.key + g.length + s.name,
          )
          .toArray(),
        ['M3d', 'M3b', 'S1c'],
      );
    });

    it('take equal objects for one, whichever branch made them', async () => {
      const shapes = shirts.select(s => (s.colour === 'Red' ? null : s.price < 10 ? { size: 'M' } : { size: s.size }));
      assert.deepEqual(await shapes.distinct().toArray(), [{ size: 'M' }, { size: 'S' }, null]);
      const none = db.bins.take(0).select(b => ({ size: b.size }));
      assert.deepEqual(await shapes.intersect(none.defaultIfEmpty({ size: 'S' })).toArray(), [{ size: 'S' }]);
    });

    it('refuse to read a random sample twice', async () => {
      const groups = db.shirts
        .orderBy(_row => sql.random())
        .take(2)
        .groupBy(s => s.size);
      assert.equal(await groups.sum(g => g.length), 2);
      await assert.rejects(groups.selectMany(g => g.slice(0, 1)).toArray(), /random/);
    });
  },
  { shared: true },
);

onEachProvider('two queries', provider => {
  it("keep a related query to its owner's rows", async () => {
    const { db } = await seedBlogs(provider);
    const own = db
      .entry(await db.blogs.find(2))
      .collection(b => b.posts)
      .query();
    assert.deepEqual(
      await db.blogs
        .join(
          own,
          b => b.id,
          p => p.blogId,
          (_, p) => p.name,
        )
        .toArray(),
      ['p3'],
    );
    assert.deepEqual(
      await db.blogs
        .orderBy('id')
        .leftJoin(
          own,
          b => b.id,
          p => p.blogId,
          (_, p) => p?.name,
        )
        .toArray(),
      [undefined, 'p3'],
    );
  });

  it('write just the entities that the operators leave', async () => {
    const { db } = await seedBlogs(provider);
    const posts = db.posts.orderBy(p => p.id);
    for (const [query, expected] of [
      [posts.except(posts.where(p => p.views > 10)), ['p1']],
      [posts.groupBy(p => p.blogId).selectMany(g => g.slice(1)), ['p2']],
      [posts.reverse().take(1), ['p3']],
      [posts.select(p => (p.views > 10 ? p : null)), ['p2', 'p3']],
      [posts.select(p => db.posts.firstOrNull(it => it.id > p.id + 1)), ['p3']],
      [posts.take(0).defaultIfEmpty(), []],
    ]) {
      await posts.executeUpdate(_row => ({ name: '' }));
      await query.executeUpdate(p => ({ name: `p${p.id}` }));
      assert.deepEqual(names(await posts.asNoTracking().toArray()).filter(Boolean), expected);
    }
    assert.equal(await posts.select(p => db.posts.firstOrNull(it => it.id > p.id + 1)).executeDelete(), 1);
  });

  for (const strategy of ['useTphMappingStrategy', 'useTptMappingStrategy', 'useTpcMappingStrategy']) {
    it(`combine the classes of a hierarchy under ${strategy}`, async () => {
      class Pet {
        id!: number;
        name = '';
      }
      class Cat extends Pet {
        age = 0;
      }
      class Dog extends Pet {
        age = 0;
      }
      class Home extends DbContext {
        pets = this.set(Pet);
        cats = this.set(Cat);
        dogs = this.set(Dog);
        onModelCreating(model: ModelBuilder) {
          model.entity(Pet)[strategy]();
        }
      }
      const { db, open } = await provider.create(Home);
      db.pets.add({ id: 1, name: 'fish' });
      db.cats.add({ id: 2, name: 'cat', age: 3 });
      db.dogs.add({ id: 3, name: 'dog', age: 4 });
      await db.saveChanges();
      const { pets, cats, dogs } = open();
      const described = async query =>
        (await query.asNoTracking().orderBy('id').toArray()).map(it => [it.constructor, it.age]);
      assert.deepEqual(await described(pets.except(cats)), [
        [Pet, undefined],
        [Dog, 4],
      ]);
      assert.deepEqual(await described(pets.intersect(pets.ofType(Cat))), [[Cat, 3]]);
      assert.deepEqual(await described(dogs.union(cats)), [
        [Cat, 3],
        [Dog, 4],
      ]);
      assert.equal(await pets.union(dogs).count(), 3);
    });
  }
});
