// What random/ cannot draw: other kinds of key and relationship, locks, conflicts and refusals.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import {
  ConcurrencyCheck,
  ConcurrencyError,
  DbContext,
  DeleteBehavior,
  type int,
  Owned,
  sql,
  Timestamp,
  toPlain,
} from 'relata';
import { make, names, seedBlogs } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';

class Maker {
  id!: number;
}
class Item {
  name = '';
  count: int = 0;
  maker: Maker | null = null;
}
class Phone {
  id!: number;
  digits = '';
}
@Owned()
class Weight {
  constructor(readonly grams: int) {
    Object.freeze(this);
  }
}
@Owned()
class Address {
  street = '';
  city: string | null = null;
}
class Prefs {
  theme = '';
  lang = '';
}
const NOTHING = new Weight(0);
class Cart {
  id!: number;
  @Timestamp() version!: number;
  items: Item[] = [];
  phones: Phone[] = [];
  weight: Weight = NOTHING;
  address: Address | null = null;
  prefs = new Prefs();
  makerId: number | null = null;
  maker: Maker | null = null;
}
class Shop extends DbContext {
  carts = this.set(Cart);
  makers = this.set(Maker);
  onModelCreating(model) {
    model.entity(Cart).ownsMany('items');
    model.entity(Cart).ownsMany('phones');
    model.entity(Cart).ownsOne('prefs').toJson();
  }
}

onEachProvider('whole entities', provider => {
  async function withCart() {
    const setup = await provider.create(Shop);
    const maker = {};
    const cart = setup.db.carts.add({
      items: [{ name: 'tea', maker }, { name: 'milk' }],
      phones: [{ digits: '1' }, { digits: '2' }],
      address: { street: 'Main St', city: 'Oslo' },
      prefs: { theme: 'dark' },
      maker,
    });
    await setup.db.saveChanges();
    return { ...setup, cart, stored: () => setup.open().carts.asNoTracking().first() };
  }

  it('are in conflict when two contexts change only their owned rows', async () => {
    const { db, open, cart, stored } = await withCart();
    const other = open();
    (await other.carts.single()).items[0].count++;
    await other.saveChanges();
    cart.items.push(make(Item, { name: 'late' }));
    await assert.rejects(db.saveChanges(), ConcurrencyError);
    await db.entry(cart).reload();
    cart.items[0].count++;
    await db.saveChanges();
    assert.deepEqual(
      (await stored()).items.map(item => item.count),
      [2, 0],
    );
  });

  it('have their owned rows as they are now under forUpdate', async () => {
    const { db, open, cart } = await withCart();
    const other = open();
    const theirs = await other.carts.single();
    theirs.items[0].count = 5;
    theirs.phones.splice(0, 1, make(Phone, { digits: '3' }));
    await other.saveChanges();
    await db.transaction(() => db.carts.forUpdate().single());
    assert.deepEqual([cart.items[0].count, cart.phones.map(phone => phone.digits)], [5, ['2', '3']]);
    assert.equal(db.changeTracker.hasChanges(), false);
  });

  it('keep their objects, and references that are not loaded, when their owned rows are reordered', async () => {
    const { open } = await withCart();
    const db = open();
    const cart = await db.carts.single();
    const [tea] = cart.items;
    cart.items.reverse();
    await db.saveChanges();
    tea.count = 3;
    await db.saveChanges();
    const stored = await open().carts.include('items.maker').single();
    assert.deepEqual(
      stored.items.map(item => [item.name, item.count, item.maker?.id]),
      [
        ['milk', 0, undefined],
        ['tea', 3, 1],
      ],
    );
  });

  it('lose by update the owned rows that they no longer have, and keep what is not mentioned', async () => {
    const { open, stored } = await withCart();
    const sent = await stored();
    sent.phones.shift();
    let db = open();
    db.update(sent);
    await db.saveChanges();
    db = open();
    db.carts.update({ id: 1, version: 2, weight: NOTHING, address: null, prefs: { theme: '', lang: '' } });
    await db.saveChanges();
    const { items, phones, makerId } = await stored();
    assert.deepEqual([names(items), phones.map(phone => phone.id), makerId], [['tea', 'milk'], [2], 1]);
  });

  it('lose no owned rows, and keep their order, when an include has filtered or sorted them', async () => {
    const { open, stored } = await withCart();
    let db = open();
    await db.carts.include(c => c.items.toSorted((x, y) => x.name.localeCompare(y.name))).single();
    assert.equal(await db.saveChanges(), 0);

    const untracked = open().carts.asNoTracking();
    const withOneItem = await untracked.include(c => c.items.slice(0, 1)).single();
    assert.throws(() => open().update(withOneItem), { code: 'key-not-set' });
    db = open();
    db.update(await untracked.include(c => c.phones.filter(p => p.digits === '2')).single());
    await db.saveChanges();
    const { items, phones } = await stored();
    assert.deepEqual([names(items), phones.length], [['tea', 'milk'], 2]);
  });

  it('get a new owned object in place of one that is shared and frozen', async () => {
    const { db, cart, stored } = await withCart();
    await db.carts.merge({ id: 1, weight: { grams: 7 } });
    await db.saveChanges();
    assert.equal((await stored()).weight.grams, 7);
    const second = db.carts.add({ weight: cart.weight });
    await db.saveChanges();
    await db.carts.where(c => c.id === 1).executeUpdate(() => ({ weight: { grams: 50 } }));
    await db.entry(cart).reload();
    assert.deepEqual([cart.weight, second.weight, NOTHING], [new Weight(50), new Weight(7), new Weight(0)]);
  });

  it('refuse a part of an object, or another kind of value, that would erase what is stored', async () => {
    const { db, open, cart, stored } = await withCart();
    const before = await stored();
    const whole = { id: 1, version: 1, weight: NOTHING, address: null, prefs: { theme: '', lang: '' } };
    for (const part of [{ address: { city: 'Bergen' } }, { prefs: { lang: 'no' } }]) {
      assert.throws(() => open().carts.update({ ...whole, ...part }), { code: 'incomplete-update' });
      await assert.rejects(db.carts.bulkUpdate([{ id: 1, version: 1, ...part }]), { code: 'incomplete-update' });
    }
    for (const address of ['Main St 1', 7, [{ city: 'Bergen' }], new Date()]) {
      const refusal = { code: 'wrong-type', field: 'Cart.address' };
      assert.throws(() => db.entry(cart).setValues({ makerId: null, address }), refusal);
      assert.throws(() => db.carts.add({ address }), refusal);
      await assert.rejects(db.carts.bulkUpdate([{ id: 1, version: 1, address }]), refusal);
      const other = open();
      Object.assign(await other.carts.single(), { address });
      await assert.rejects(other.saveChanges(), refusal);
    }
    assert.equal(await db.saveChanges(), 0);
    assert.deepEqual(await stored(), before);
  });

  it('are not emptied by merging what toPlain made of a filtered include', async () => {
    const { db, open } = await seedBlogs(provider);
    const blog = await db.blogs.include(b => b.posts.filter(p => p.views > 10)).first();
    assert.equal('posts' in toPlain(blog, db), false);
    await db.blogs.include(b => b.posts).first();
    assert.equal(toPlain(blog, db).posts.length, 2);
    const other = open();
    const sorted = await other.blogs.include(b => b.posts.toSorted((x, y) => y.views - x.views)).first();
    assert.deepEqual(names(toPlain(sorted, other).posts), ['p2', 'p1']);
  });

  class Folder {
    id!: number;
    code = '';
    parent: Folder | null = null;
  }
  abstract class Paper {
    id!: number;
  }
  class Letter extends Paper {
    folderCode = '';
  }
  class Memo extends Paper {}
  class Note {
    id!: number;
    paper: Paper | null = null;
  }

  for (const strategy of ['Tph', 'Tpt', 'Tpc']) {
    it(`are deleted down a tree, by an alternate key, and unlinked, under ${strategy}`, async () => {
      class Office extends DbContext {
        folders = this.set(Folder);
        papers = this.set(Paper);
        letters = this.set(Letter);
        memos = this.set(Memo);
        notes = this.set(Note);
        onModelCreating(model) {
          model.entity(Paper)[`use${strategy}MappingStrategy`]();
          model.entity(Folder).hasOne('parent').withMany().onDelete(DeleteBehavior.Cascade);
          model.entity(Letter).hasOne(Folder).withMany().hasForeignKey('folderCode').hasPrincipalKey('code');
          model.entity(Note).hasOne('paper').withMany().onDelete(DeleteBehavior.SetNull);
        }
      }
      const { db, open } = await provider.create(Office);
      const [leaf] = db.folders.addRange({ code: 'leaf', parent: { code: 'root' } }, { code: 'other' });
      const letters = db.letters.addRange(['leaf', 'root', 'other'].map(folderCode => ({ folderCode })));
      db.notes.addRange([...letters, db.memos.add({})].map(paper => ({ paper })));
      await db.saveChanges();
      assert.equal(await open().folders.bulkDelete([{ id: leaf.parent.id }]), 1);
      const left = await open().papers.toArray();
      assert.deepEqual(left.map(paper => paper.folderCode).toSorted(), ['other', undefined]);
      assert.equal(await db.notes.count(n => sql.property(n, 'paperId') === null), 2);
    });
  }

  it('can be written by the key of a base class, and keep their own', async () => {
    class User {
      id!: number;
      name = '';
    }
    class Staff extends User {}
    class Admin extends Staff {}
    class Site extends DbContext {
      users = this.set(User);
      staff = this.set(Staff);
      admins = this.set(Admin);
    }
    const { db, open } = await provider.create(Site);
    await db.admins.bulkInsert([{ id: 1 }, { id: 2 }, { id: 3 }]);
    await db.users.bulkInsert([{ id: 4 }]);
    db.users.update({ id: 1, name: 'renamed' });
    db.staff.update({ id: 2, name: 'renamed' });
    await db.saveChanges();
    assert.equal(await db.staff.bulkDelete([{ id: 3 }, { id: 4 }]), 1);
    const left = await open().users.orderBy('id').toArray();
    assert.deepEqual(
      left.map(user => [user.constructor, user.name]),
      [
        [Admin, 'renamed'],
        [Admin, 'renamed'],
        [User, ''],
      ],
    );
  });

  it('are not moved to another principal through a column that two foreign keys share', async () => {
    class Desk {
      firm!: int;
      no!: int;
    }
    class Clerk {
      id!: number;
      firm!: int;
      desk!: Desk;
      spare!: Desk;
    }
    class Firms extends DbContext {
      desks = this.set(Desk);
      clerks = this.set(Clerk);
      onModelCreating(model) {
        model.entity(Desk).hasKey('firm', 'no');
        for (const name of ['desk', 'spare'])
          model.entity(Clerk).hasOne(name).withMany().hasForeignKey('firm', `${name}No`);
      }
    }
    const { db } = await provider.create(Firms);
    const [ours, theirs] = db.desks.addRange({ firm: 1, no: 1 }, { firm: 2, no: 1 });
    const clerk = db.clerks.add({ desk: ours, spare: ours });
    await db.saveChanges();
    clerk.desk = theirs;
    await assert.rejects(db.saveChanges(), /Clerk\.desk would change Clerk\.firm.*Clerk\.spare/);
    clerk.spare = theirs;
    await db.saveChanges();
    assert.equal(await db.clerks.select(c => c.spare.firm).single(), 2);
  });

  it('can be pointed elsewhere by executeUpdate where nothing refers to their key', async () => {
    class Course {
      id!: number;
      enrolments: Enrolment[] = [];
    }
    class Enrolment {
      courseId!: number;
      pupil = '';
    }
    class School extends DbContext {
      courses = this.set(Course);
      enrolments = this.set(Enrolment);
      onModelCreating(model) {
        model.entity(Enrolment).hasKey('courseId', 'pupil');
      }
    }
    const { db } = await provider.create(School);
    db.courses.addRange({ enrolments: [{ pupil: 'ann' }] }, {});
    await db.saveChanges();
    assert.equal(await db.enrolments.executeUpdate(() => ({ courseId: 2 })), 1);
    assert.equal(await db.enrolments.count(e => e.courseId === 2), 1);
    await assert.rejects(
      db.courses.executeUpdate(() => ({ id: 9 })),
      /Course\.id cannot be changed/,
    );
  });

  it('cannot have a token inside JSON', async () => {
    class Stock {
      @ConcurrencyCheck() left: int = 0;
    }
    class Book {
      id!: number;
      stock = new Stock();
    }
    class Books extends DbContext {
      books = this.set(Book);
      onModelCreating(model) {
        model.entity(Book).ownsOne('stock').toJson();
      }
    }
    await assert.rejects(provider.create(Books), /Stock\.left is stored as JSON/);
  });
});
