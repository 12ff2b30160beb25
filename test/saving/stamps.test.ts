import assert from 'node:assert/strict';
import { it } from 'node:test';
import { CreatedAt, DbContext, type decimal, Hidden, Owned, toPlain, UpdatedAt } from 'relata';
import { onEachProvider } from '../support/providers.ts';

@Owned()
class Card {
  label = '';
  pin = '';
}
class User {
  id!: number;
  name = '';
  @Hidden() passwordHash = '';
  @CreatedAt() createdAt = new Date(0);
  @UpdatedAt() updatedAt!: Date;
  card = new Card();
}
class Admin extends User {
  toJSON() {
    return { ...this };
  }
}
class Site extends DbContext {
  users = this.set(User);
  admins = this.set(Admin);
  onModelCreating(model) {
    model.entity(User).ownsOne('card').toJson().property('pin').isHidden();
    model.entity(User).hasData({ id: 1, name: 'seeded' });
  }
}

const LONG_AGO = new Date('2001-02-03');

onEachProvider('time stamps', provider => {
  const stored = (open, name) =>
    open()
      .users.asNoTracking()
      .single(u => u.name === name);
  const timesOf = ({ createdAt, updatedAt }) => [createdAt, updatedAt];

  it('are given to a new row and its object, by every route', async () => {
    const { db, open } = await provider.create(Site);
    const start = new Date();
    const rows = [db.users.add({ name: 'added' }), { name: 'bulk' }, { id: 9, name: 'upserted' }];
    await db.saveChanges();
    await db.users.bulkInsert([rows[1], { name: 'imported', createdAt: LONG_AGO }]);
    await db.users.bulkUpsert([rows[2]]);
    for (const row of rows) {
      assert.ok(row.createdAt >= start, row.name);
      assert.deepEqual(timesOf(await stored(open, row.name)), [row.createdAt, row.createdAt], row.name);
    }
    assert.deepEqual((await stored(open, 'imported')).createdAt, LONG_AGO);
    assert.deepEqual(timesOf(await stored(open, 'seeded')), [new Date(0), new Date(0)]);
  });

  it('keep the time of creation, whatever an update is given', async () => {
    const { db, open } = await provider.create(Site);
    const user = await db.users.single();
    user.createdAt = LONG_AGO;
    await db.saveChanges();
    assert.deepEqual([user, await stored(open, 'seeded')].flatMap(timesOf).map(Number), [0, 0, 0, 0]);

    const row = { id: 1, name: 'upserted', createdAt: LONG_AGO };
    await db.users.bulkUpsert([row]);
    const upserted = await stored(open, 'upserted');
    assert.deepEqual(timesOf(row), timesOf(upserted));
    assert.deepEqual([Number(upserted.createdAt), upserted.updatedAt > LONG_AGO], [0, true]);
    await assert.rejects(
      db.users.executeUpdate(() => ({ createdAt: LONG_AGO })),
      /createdAt cannot be changed/,
    );
  });

  it('are renewed only when something changed, by every route', async () => {
    class Item {
      id!: number;
      name = 'a';
      note: string | null = null;
      price: decimal = 1.5;
      since = LONG_AGO;
      isOn = true;
      tags = ['x'];
      card = new Card();
      @UpdatedAt() updatedAt!: Date;
    }
    class Store extends DbContext {
      items = this.set(Item);
      onModelCreating(model) {
        model.entity(Item).ownsOne('card').toJson();
        model.entity(Item).hasData({ id: 1 });
      }
    }
    const { open } = await provider.create(Store);
    const same = { ...new Item(), id: 1, card: { label: '', pin: '' } };
    delete same.updatedAt;
    const routes = {
      update: (db, row) => db.items.update(row) && db.saveChanges(),
      merge: (db, row) => db.items.merge(row).then(() => db.saveChanges()),
      stub: (db, { id, ...rest }) => {
        db.entry(db.items.attach({ id, name: 'unknown' })).setValues(rest);
        return db.saveChanges();
      },
      bulkUpdate: (db, row) => db.items.bulkUpdate([row]),
      bulkUpsert: (db, row) => db.items.bulkUpsert([row]),
      executeUpdate: (db, { id, ...rest }) => db.items.where(it => it.id === id).executeUpdate(() => rest),
    };
    const edits = [{ name: 'A' }, { note: '' }, { price: 2 }, { since: new Date(1) }, { isOn: false }, { tags: ['X'] }];
    for (const [route, write] of Object.entries(routes)) {
      for (const edit of [undefined, ...edits, { card: { label: 'new', pin: '' } }]) {
        const db = open();
        await db.items.executeUpdate(() => ({ updatedAt: LONG_AGO }));
        await write(db, { ...same, ...edit });
        const { updatedAt } = await open().items.single();
        assert.equal(updatedAt > LONG_AGO, edit !== undefined, `${route} of ${JSON.stringify(edit)}`);
        await open().items.bulkUpdate([{ ...same }]);
      }
    }
  });

  it('are renewed by update only if the owned rows differ', async () => {
    class Step {
      text = '';
    }
    class Recipe {
      id!: number;
      steps: Step[] = [];
      @UpdatedAt() updatedAt!: Date;
    }
    class Book extends DbContext {
      recipes = this.set(Recipe);
      onModelCreating(model) {
        model.entity(Recipe).ownsMany('steps');
      }
    }
    const { db, open } = await provider.create(Book);
    db.recipes.add({ id: 1, steps: [{ text: 'a' }, { text: 'b' }] });
    await db.saveChanges();
    const renewed = [];
    for (const texts of ['ab', 'ba', 'b', 'b', '']) {
      await db.recipes.executeUpdate(() => ({ updatedAt: LONG_AGO }));
      const other = open();
      other.recipes.update({ id: 1, steps: [...texts].map(text => ({ text })) });
      await other.saveChanges();
      renewed.push((await open().recipes.single()).updatedAt > LONG_AGO);
    }
    assert.deepEqual(renewed, [false, true, true, false, true]);
  });

  it('must be dates', async () => {
    class Wrong extends DbContext {
      users = this.set(User);
      onModelCreating(model) {
        model.entity(User).property('name').isUpdatedAt();
      }
    }
    await assert.rejects(provider.create(Wrong), /User\.name cannot record a time/);
  });
});

onEachProvider('hidden fields', provider => {
  it('are stored and queried, and never in plain output', async () => {
    const { db, open } = await provider.create(Site);
    db.admins.add({ name: 'root', passwordHash: 'secret', card: { label: 'visa', pin: 'secret' } });
    await db.saveChanges();
    const other = open();
    const admin = await other.users.single(u => u.passwordHash === 'secret');
    assert.equal(admin.card.pin, 'secret');
    for (const plain of [toPlain(admin), toPlain(admin, other), toPlain({ nested: [admin] }).nested[0]]) {
      assert.deepEqual(Object.keys(plain), ['id', 'name', 'createdAt', 'updatedAt', 'card']);
      assert.deepEqual(plain.card, { label: 'visa' });
    }
  });

  it('are hidden by an annotation before any model is built', () => {
    class Token {
      name = '';
      @Hidden() value = 'secret';
    }
    assert.deepEqual(toPlain(new Token()), { name: '' });
  });
});
