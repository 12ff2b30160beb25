import assert from 'node:assert/strict';
import { it } from 'node:test';
import { CreatedAt, DbContext, Hidden, Owned, toPlain, UpdatedAt } from 'relata';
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
