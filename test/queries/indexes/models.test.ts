// Where the SQL for indexes meets hierarchies, filters, keys, keyset paging and set-based writes.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { DbContext, type decimal, type ModelBuilder } from 'relata';
import { onEachProvider } from '../../support/providers.ts';

class Rate {
  id: decimal = 0;
}
abstract class Item {
  id!: number;
  name = '';
  price: decimal = 0;
  at = new Date(0);
  isHidden = false;
}
class Book extends Item {}
class Film extends Item {}

const contextWith = (strategy: 'useTphMappingStrategy' | 'useTptMappingStrategy' | 'useTpcMappingStrategy') =>
  class extends DbContext {
    items = this.set(Item);
    books = this.set(Book);
    films = this.set(Film);
    rates = this.set(Rate);

    protected override onModelCreating(model: ModelBuilder) {
      const item = model.entity(Item);
      item[strategy]();
      item.hasQueryFilter(i => !i.isHidden);
      for (const name of ['price', 'at', 'isHidden']) item.hasIndex(name);
      item.hasIndex('name').isUnique();
    }
  };

const day = (number: number) => new Date(Date.UTC(2024, 0, number));
const namesOf = async query => (await query.toArray()).map(item => item.name).join();

onEachProvider('indexed columns', provider => {
  for (const strategy of ['useTphMappingStrategy', 'useTptMappingStrategy', 'useTpcMappingStrategy'] as const) {
    it(`give only the rows that a class and its filter leave, with ${strategy}`, async () => {
      const { db } = await provider.create(contextWith(strategy));
      db.books.addRange([
        { id: 1, name: 'ab', price: 10, at: day(10) },
        { id: 2, name: 'Ab', price: 9.5, at: day(20) },
        { id: 3, name: 'ac', price: 500, at: day(90), isHidden: true },
      ]);
      db.films.addRange([
        { id: 4, name: 'a😀', price: 10, at: day(20) },
        { id: 5, name: 'b', price: 100, at: day(60) },
      ]);
      await db.saveChanges();

      assert.deepEqual([await db.items.max(i => i.at), await db.books.max(b => b.at)], [day(60), day(20)]);
      assert.deepEqual([await db.items.max(i => i.price), await db.books.max(b => b.price)], [100, 10]);
      assert.equal(await db.books.where(b => b.name === 'none').min(b => b.price), null);
      assert.equal(await namesOf(db.items.where(i => i.name.startsWith('a')).orderBy('name')), 'ab,a😀');
      assert.equal(await namesOf(db.items.orderByDescending('at').take(2)), 'b,Ab');
      assert.equal(await namesOf(db.books.orderByDescending('at').take(1)), 'Ab');
      assert.equal(await namesOf(db.items.orderByDescending('price').thenBy('name').after(10, 'ab').take(2)), 'a😀,Ab');
      assert.equal(
        await namesOf(
          db.items
            .orderBy('price')
            .thenByDescending('at')
            .take(3)
            .where(i => i.price > 9.5),
        ),
        'a😀,ab',
      );
    });
  }

  it('pick the rows of a set-based write, and find by a decimal key', async () => {
    const { db, open } = await provider.create(contextWith('useTphMappingStrategy'));
    db.books.addRange([9.5, 10, 100].map((price, index) => ({ name: `n${price}`, price, at: day(index * 9) })));
    db.rates.addRange([{ id: 10 }, { id: 9.5 }]);
    await db.saveChanges();
    const [prices, days] = [
      [10, 100],
      [day(0), day(9)],
    ];
    assert.equal(
      await db.books.where(b => prices.includes(b.price) && days.includes(b.at)).executeUpdate(_book => ({ price: 1 })),
      1,
    );
    assert.equal(await db.books.where(b => b.name.startsWith('n10') && b.price < 9.5).executeDelete(), 1);
    assert.equal(await namesOf(open().books.orderBy('price')), 'n9.5,n100');
    assert.deepEqual([(await open().rates.find(9.5)).id, (await open().rates.first()).id], [9.5, 9.5]);
  });
});
