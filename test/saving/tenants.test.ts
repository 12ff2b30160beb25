import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { it } from 'node:test';
import { ConcurrencyError, DbContext, type int, toPlain } from 'relata';
import { make } from '../support/blogging.ts';
import { onEachLayout, onEachProvider } from '../support/providers.ts';

class Note {
  id!: number;
  text = '';
}
class Label {
  id!: number;
  name = '';
  bills: Bill[] = [];
}
class Customer {
  id!: number;
  shopId: int = 0;
  email = '';
}
class Bill {
  id!: number;
  shopId!: int;
  text = '';
  customerId: number | null = null;
  customer: Customer | null = null;
  notes: Note[] = [];
  labels: Label[] = [];
  lines: Line[] = [];
}
class Invoice extends Bill {
  due: int = 0;
}
class Line {
  id!: number;
  billId!: number;
}

function shopWith(layout) {
  return class Shop extends DbContext {
    shopId: number | undefined = 1;
    bills = this.set(Bill);
    invoices = this.set(Invoice);
    customers = this.set(Customer);
    labels = this.set(Label);
    lines = this.set(Line);
    onModelCreating(model) {
      const bill = model.entity(Bill).hasTenant('shopId', () => this.shopId);
      bill[layout]().ownsMany('notes');
      const customer = model.entity(Customer).hasTenant('shopId', db => db.shopId);
      customer.hasIndex('shopId', 'email').isUnique();
    }
  };
}

onEachLayout('tenants', (provider, layout) => {
  const Shop = shopWith(layout);

  /** Shop 1 and shop 2 each have an invoice, and all that goes with it, under the shop's number. */
  async function twoShops() {
    const { open } = await provider.create(Shop);
    const as = shopId => Object.assign(open(), { shopId });
    for (const id of [1, 2]) {
      const db = as(id);
      const parts = { notes: [{ id, text: 'note' }], labels: [{ id }], lines: [{ id }] };
      db.invoices.add({ id, text: `of ${id}`, customer: { id, email: 'a@example.com' }, ...parts });
      await db.saveChanges();
    }
    const all = () => open().acrossTenants();
    async function stored() {
      const db = all();
      const bills = await db.bills.include('labels').include('lines').orderBy('id').toArray();
      return [toPlain(bills, db), await db.customers.asNoTracking().orderBy('id').toArray()];
    }
    const before = await stored();
    return { as, all, db: as(1), isUntouched: async () => assert.deepEqual(await stored(), before) };
  }

  it('stamps new rows by every route, and reads only its own', async () => {
    const { as, all } = await twoShops();
    const db = as(3);
    assert.equal(db.customers.add({ email: 'saved' }).shopId, 3);
    await db.customers.merge({ email: 'merged' });
    await db.saveChanges();
    const row = { email: 'bulk' };
    await db.customers.bulkInsert([row]);
    await db.customers.bulkUpsert([{ email: 'a@example.com' }], { on: ['email'] });
    await db.customers.bulkUpsert([{ email: 'missing' }], { on: ['email'], fields: [] });
    assert.equal((await db.customers.findOrAdd({ email: 'found' })).shopId, 3);
    assert.equal(row.shopId, 3);
    assert.equal(await db.customers.count(), 6);
    assert.equal(await db.customers.find(1), null);
    assert.equal(await db.customers.ignoreQueryFilters('tenant').count(), 8);
    assert.equal(await all().customers.count(c => c.shopId === 3), 6);
  });

  it("takes another tenant's key for one that no row has", async () => {
    const { as, isUntouched } = await twoShops();
    const saves = [
      db => (db.invoices.attach({ id: 2 }).text = 'hit'),
      db => (db.invoices.attach({ id: 2 }).due = 5),
      db => db.invoices.remove({ id: 2 }),
      db => db.update(make(Invoice, { id: 2, text: 'hit' })),
      db => db.invoices.attach({ id: 2 }).notes.push(make(Note, { text: 'hit' })),
      db => (db.invoices.attach({ id: 2, notes: [{ id: 2 }] }).notes[0].text = 'hit'),
      db => db.invoices.attach({ id: 2, notes: [{ id: 2 }] }).notes.pop(),
      db => (db.invoices.attach({ id: 1, notes: [{ id: 2 }] }).notes[0].text = 'hit'),
    ];
    for (const edit of saves) {
      const db = as(1);
      edit(db);
      await assert.rejects(db.saveChanges(), ConcurrencyError, String(edit));
    }
    const db = as(1);
    await assert.rejects(db.invoices.bulkUpdate([{ id: 2, due: 5 }]), ConcurrencyError);
    await assert.rejects(db.customers.bulkUpsert([{ id: 2, email: 'hit' }]), ConcurrencyError);
    await assert.rejects(db.customers.bulkUpsert([{ id: 2, email: 'hit' }], { fields: [] }), ConcurrencyError);
    await assert.rejects(db.invoices.merge({ id: 2, text: 'hit' }), { code: 'no-rows' });
    assert.equal(await db.invoices.bulkDelete([{ id: 2 }]), 0);
    assert.equal(await db.invoices.where(i => i.id === 2).executeUpdate(() => ({ due: 5 })), 0);
    assert.equal(await db.invoices.where(i => i.id === 2).executeDelete(), 0);
    await isUntouched();
    assert.equal(await db.invoices.bulkDelete([{ id: 2 }, { id: 1 }]), 1);
    assert.equal(await db.bills.count(), 0);
  });

  it("shows nothing of another tenant's row through a stub", async () => {
    const { db } = await twoShops();
    const stub = db.invoices.attach({ id: 2 });
    const entry = db.entry(stub);
    for (const name of ['notes', 'labels', 'lines']) await entry.collection(name).load();
    assert.deepEqual([stub.notes, stub.labels, stub.lines], [[], [], []]);
    assert.equal(await entry.collection('labels').query().count(), 0);
    assert.equal(await entry.getDatabaseValues(), null);
    await entry.reload();
    assert.deepEqual([stub.text, entry.state], ['', 'Detached']);
    const own = db.entry(db.invoices.attach({ id: 1 }));
    assert.equal(await own.collection('labels').query().count(), 1);
  });

  it('refuses a row that names another tenant, and goes on working', async () => {
    const { db, as, isUntouched } = await twoShops();
    const refusal = { code: 'wrong-tenant', message: /Customer\.shopId[^]*(acrossTenants|ignoreQueryFilters)/ };
    await assert.rejects(db.customers.bulkInsert([{ shopId: 2 }]), refusal);
    await assert.rejects(db.customers.bulkUpdate([{ id: 1, shopId: 2 }]), refusal);
    await assert.rejects(db.customers.bulkDelete([{ id: 2, shopId: 2 }]), refusal);
    await assert.rejects(db.customers.bulkUpsert([{ id: 1, shopId: 2 }]), refusal);
    await assert.rejects(db.customers.merge({ id: 1, shopId: 2 }), refusal);
    await assert.rejects(db.customers.findOrAdd({ shopId: 2, email: 'b' }), refusal);
    await assert.rejects(
      db.customers.executeUpdate(() => ({ shopId: 2 })),
      refusal,
    );
    const spy = as(1);
    (await spy.customers.ignoreQueryFilters('tenant').single(c => c.id === 2)).email = 'hit';
    await assert.rejects(spy.saveChanges(), refusal);
    const switched = as(1);
    switched.customers.add({ email: 'of 1' });
    switched.shopId = 2;
    await assert.rejects(switched.saveChanges(), refusal);

    const own = await db.customers.single();
    own.shopId = 2;
    await assert.rejects(db.saveChanges(), refusal);
    await isUntouched();
    Object.assign(own, { shopId: 1, email: 'b' });
    assert.equal(await db.saveChanges(), 1);
  });

  it("refuses a foreign key or a link to another tenant's row", async () => {
    const { as, isUntouched } = await twoShops();
    const saves = [
      db => db.bills.add({ customerId: 2 }),
      db => db.bills.add({ customer: db.customers.attach({ id: 2 }) }),
      db => (db.invoices.attach({ id: 1 }).customerId = 2),
      db => db.invoices.merge({ id: 1, customerId: 2 }),
      db => db.lines.add({ billId: 2 }),
      db => db.labels.attach({ id: 1 }).bills.push(make(Invoice, { id: 2 })),
      db => db.invoices.attach({ id: 2, labels: [{ id: 2 }] }).labels.pop(),
    ];
    for (const edit of saves) {
      const db = as(1);
      await edit(db);
      await assert.rejects(db.saveChanges(), { code: 'wrong-tenant' }, String(edit));
    }
    const db = as(1);
    const refusal = { code: 'wrong-tenant', message: /Line\.billId refers to no Bill of this tenant/ };
    await assert.rejects(db.lines.bulkInsert([{ billId: 1 }, { billId: 2 }]), refusal);
    await assert.rejects(db.lines.bulkUpdate([{ id: 1, billId: 2 }]), refusal);
    await assert.rejects(db.lines.bulkUpsert([{ id: 1, billId: 2 }]), refusal);
    await assert.rejects(db.lines.bulkUpsert([{ id: 9, billId: 2 }], { fields: [] }), refusal);
    await assert.rejects(db.lines.findOrAdd({ id: 9 }, { billId: 2 }), refusal);
    const first = db.lines.where(l => l.id === 1);
    await assert.rejects(
      first.executeUpdate(() => ({ billId: 2 })),
      refusal,
    );
    await assert.rejects(
      first.executeUpdate(l => ({ billId: l.billId + 1 })),
      refusal,
    );
    assert.equal(await first.executeUpdate(() => ({ billId: 1 })), 1);

    const bills = db.entry(await db.labels.find(2)).collection('bills');
    await assert.rejects(bills.link(2), { code: 'foreign-key-violation' });
    assert.equal(await bills.unlink(2), 0);
    await bills.setLinks([]);
    await isUntouched();
  });

  it('links a stub without writing over its row', async () => {
    const { db, as } = await twoShops();
    (await db.labels.find(2)).bills.push(make(Invoice, { id: 1 }));
    await db.saveChanges();
    const bill = await as(1).bills.include('labels').single();
    assert.deepEqual([bill.text, bill.labels.length], ['of 1', 2]);
  });

  it('crosses tenants only when it is told to', async () => {
    const { db, as, all } = await twoShops();
    assert.equal(await db.customers.ignoreQueryFilters('tenant').executeUpdate(c => ({ shopId: c.shopId + 10 })), 2);
    const admin = Object.assign(all(), { shopId: undefined });
    (await admin.customers.find(1)).shopId = 5;
    admin.customers.attach({ id: 2 }).email = 'b';
    admin.invoices.remove({ id: 2 });
    admin.customers.add({ shopId: 5, email: 'c' });
    await admin.saveChanges();
    await assert.rejects(admin.customers.bulkInsert([{ email: 'd' }]), { code: 'no-tenant' });
    assert.deepEqual([await as(5).customers.count(), (await as(12).customers.single()).email], [2, 'b']);
    assert.equal(await db.invoices.ignoreQueryFilters('tenant').executeDelete(), 1);
    assert.equal(await db.customers.count(), 0);
  });

  it('refuses a context that has no tenant', async () => {
    const { as, isUntouched } = await twoShops();
    const db = as(undefined);
    const refusal = { code: 'no-tenant', message: /Customer\.shopId/ };
    await assert.rejects(db.customers.toArray(), refusal);
    await assert.rejects(db.customers.bulkDelete([{ id: 1 }]), refusal);
    db.customers.add({ email: 'late' });
    await assert.rejects(db.saveChanges(), refusal);
    await isUntouched();
    db.shopId = 7;
    await db.saveChanges();
    assert.equal((await as(7).customers.single()).email, 'late');
  });
});

onEachProvider('a tenant', provider => {
  it('can be part of the keys, and need not be given', async () => {
    class Order {
      org = '';
      number!: int;
      text = '';
      items: Item[] = [];
    }
    class Item {
      org = '';
      number!: int;
      place!: int;
    }
    class Orders extends DbContext {
      #org = '';
      orders = this.set(Order);
      items = this.set(Item);
      for(org) {
        this.#org = org;
        return this;
      }
      onModelCreating(model) {
        model
          .entity(Order)
          .hasTenant('org', () => this.#org)
          .hasKey('org', 'number');
        model
          .entity(Item)
          .hasTenant('org', () => this.#org)
          .hasKey('org', 'number', 'place');
        model.entity(Order).hasMany('items').withOne().hasForeignKey('org', 'number');
      }
    }
    const { open } = await provider.create(Orders);
    for (const org of ['a', 'b']) {
      const db = open().for(org);
      db.orders.addRange([1, 2, 3].map(number => ({ number, items: [{ place: 1 }] })));
      await db.saveChanges();
    }
    const db = open().for('b');
    db.orders.remove({ number: 1 });
    await db.orders.merge({ number: 2, text: 'merged', items: [{ place: 1 }, { place: 2 }] }, ['items']);
    await db.saveChanges();
    await db.orders.bulkDelete([{ number: 3 }]);
    const stored = db.orders.ignoreQueryFilters().select(o => `${o.org}${o.number}${o.text}:${o.items.length}`);
    assert.deepEqual((await stored.toArray()).toSorted(), ['a1:1', 'a2:1', 'a3:1', 'b2merged:2']);
  });

  it('can be a shadow property, null, and come from outside the context', async () => {
    const current = new AsyncLocalStorage();
    class Notes extends DbContext {
      notes = this.set(Note);
      onModelCreating(model) {
        model.entity(Note).property('org', 'string');
        model.entity(Note).hasTenant('org', () => current.getStore());
      }
    }
    const { open } = await provider.create(Notes);
    for (const [id, org] of [
      [1, 'a'],
      [2, null],
    ])
      await current.run(org, () => open().notes.bulkInsert([{ id }]));
    await current.run(null, async () => {
      assert.equal((await open().notes.single()).id, 2);
      assert.equal(await open().notes.bulkDelete([{ id: 1 }, { id: 2 }]), 1);
    });
    await current.run('a', async () => {
      const db = open();
      db.notes.update({ id: 1, text: 'kept' });
      await db.saveChanges();
      assert.equal((await open().notes.single()).text, 'kept');
    });
  });

  it('keeps the links of a join class apart, between rows that all share', async () => {
    class Song {
      id!: number;
      lists: List[] = [];
    }
    class List {
      id!: number;
      songs: Song[] = [];
    }
    class Listing {
      org = '';
      songId!: number;
      listId!: number;
    }
    class Music extends DbContext {
      org = 'a';
      songs = this.set(Song);
      lists = this.set(List);
      onModelCreating(model) {
        model.entity(Song).hasMany('lists').withMany('songs').usingEntity(Listing);
        model
          .entity(Listing)
          .hasTenant('org', () => this.org)
          .hasKey('org', 'songId', 'listId');
      }
    }
    const { open, db } = await provider.create(Music);
    db.songs.add({ id: 1, lists: [{ id: 1 }, { id: 2 }] });
    await db.saveChanges();
    const other = Object.assign(open(), { org: 'b' });
    const lists = other.entry(await other.songs.single()).collection('lists');
    assert.deepEqual([await lists.unlink(1), await lists.link(1, 2), await lists.unlink(2)], [0, 2, 1]);
    await lists.setLinks([]);
    assert.deepEqual([await other.set(Listing).count(), await db.set(Listing).count()], [0, 2]);
  });

  it('is refused where it could not hold', async () => {
    const database = await provider.empty();
    function contextWith(configure) {
      class Bad extends DbContext {
        shopId = 1;
        customers = this.set(Customer);
        invoices = this.set(Invoice);
        bills = this.set(Bill);
        onModelCreating(model) {
          configure(model, this);
        }
      }
      return new Bad(database);
    }
    assert.throws(() => contextWith(model => model.entity(Invoice).hasTenant('due', () => 1)).model, /whole hierarchy/);
    assert.throws(
      () => contextWith((model, db) => model.entity(Bill).hasTenant('shopId', db.shopId)).model,
      /a function/,
    );
    const twice = model =>
      model
        .entity(Bill)
        .hasTenant('shopId', () => 1)
        .hasQueryFilter('tenant', b => b.id > 0);
    assert.throws(() => contextWith(twice).model, /two query filters/);
    const frozen = contextWith((model, db) => {
      const { shopId } = db;
      model.entity(Customer).hasTenant('shopId', () => shopId);
    });
    await assert.rejects(frozen.customers.bulkInsert([{}]), /the context that built the model/);
  });
});
