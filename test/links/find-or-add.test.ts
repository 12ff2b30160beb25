import assert from 'node:assert/strict';
import { it } from 'node:test';
import { ConcurrencyError, DbContext, type int, type uuid } from 'relata';
import { make } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';
import { seedMusic, Tag, upTo } from './music.ts';

class Site {
  id!: uuid;
  host = '';
  isClosed = false;
  pages: Page[] = [];
}
class Page {
  id!: number;
  site!: Site;
  day = new Date(0);
  text = '';
  createdAt!: Date;
  updatedAt!: Date;
}
class Note {
  id!: number;
  text = '';
  count!: int;
  stamp!: Uint8Array;
  editor: string | null = null;
}
class Web extends DbContext {
  sites = this.set(Site);
  pages = this.set(Page);
  notes = this.set(Note);

  onModelCreating(model) {
    model.entity(Site).hasIndex('host').isUnique();
    model.entity(Site).hasQueryFilter(s => !s.isClosed);
    model.entity(Page).hasIndex(['siteId', 'day']).isUnique();
    model.entity(Page).property('createdAt').isCreatedAt();
    model.entity(Page).property('updatedAt').isUpdatedAt();
    model.entity(Note).property('count').isRowVersion();
    model.entity(Note).property('stamp').isRowVersion();
    model.entity(Note).property('editor').isConcurrencyToken();
  }
}

onEachProvider('findOrAdd', provider => {
  it('adds at once, then finds by one query, and saves nothing else', async () => {
    const { db, open, sql } = await seedMusic(provider, 1);
    db.fans.add({});
    const tag = await db.tags.findOrAdd({ name: 'jazz' }, { colour: 'grey' });
    assert.deepEqual([tag, db.entry(tag).state], [make(Tag, { id: 2, name: 'jazz', colour: 'grey' }), 'Unchanged']);
    assert.deepEqual([await open().tags.count(), await open().fans.count()], [2, 1]);
    sql.length = 0;
    assert.equal(await db.tags.findOrAdd({ name: 'jazz' }, { colour: 'red' }), tag);
    assert.deepEqual([tag.colour, sql.length], ['grey', 1]);
  });

  it('finds by a primary key, and by a reference and a date', async () => {
    const { db, open } = await provider.create(Web);
    const site = await db.sites.findOrAdd({ host: 'a' });
    const page = await db.pages.findOrAdd({ site, day: new Date(1000) }, { text: 'first' });
    assert.deepEqual([page.site === site, site.pages.length, await db.saveChanges()], [true, 1, 0]);
    assert.equal((await open().pages.findOrAdd({ siteId: site.id, day: new Date(1000) })).text, 'first');
    const note = await db.notes.findOrAdd({ id: 40 });
    const next = db.notes.add({});
    await db.saveChanges();
    assert.deepEqual([note.count, next.id], [1, 41]);
  });

  it('gives an entity that is waiting to be added, and keeps one that was to be removed', async () => {
    const { db } = await seedMusic(provider, 1);
    const pending = db.tags.add({ name: 'jazz' });
    const removed = db.tags.remove(await db.tags.find(1));
    assert.equal(await db.tags.findOrAdd({ name: 'jazz' }), pending);
    assert.equal(await db.tags.findOrAdd({ name: 'tag 1' }), removed);
    assert.deepEqual([await db.saveChanges(), await db.tags.count()], [1, 2]);
  });

  it('does not hand out a stored row that a filter hides', async () => {
    const { db, open } = await provider.create(Web);
    assert.equal((await db.sites.findOrAdd({ host: 'a' }, { isClosed: true })).isClosed, true);
    await assert.rejects(open().sites.findOrAdd({ host: 'a' }), { code: 'unique-violation', message: /query filter/ });
  });

  it('refuses what it could not store or find again, and leaves the transaction usable', async () => {
    const { db } = await seedMusic(provider, 1);
    await db.transaction(async () => {
      await db.tags.findOrAdd({ name: 'a' }, { slug: 'taken' });
      for (const key of [{}, { colour: 'red' }, { name: 'b', colour: 'red' }])
        await assert.rejects(db.tags.findOrAdd(key), { code: 'bad-option', message: /Tag[^]*\(name\)/ });
      for (const key of [{ slug: null }, { name: undefined }, { id: 0 }])
        await assert.rejects(db.tags.findOrAdd(key), { code: 'key-not-set', message: /Tag\./ });
      await assert.rejects(db.tags.findOrAdd({ name: 1 }), { code: 'wrong-type' });
      await assert.rejects(db.tags.findOrAdd({ name: 'b' }, { color: 'red' }), { code: 'unknown-field' });
      await assert.rejects(db.songs.findOrAdd({ id: 9 }, { fans: [{}] }), /Song\.fans[^]*link\(/);
      await assert.rejects(db.tags.findOrAdd({ name: 'b' }, { slug: 'taken' }), {
        code: 'unique-violation',
        columns: ['slug'],
      });
      await db.tags.findOrAdd({ name: 'b' });
    });
    assert.deepEqual([await db.tags.count(), await db.saveChanges()], [3, 0]);
  });
});

onEachProvider('bulkUpsert', provider => {
  it('with no fields inserts the missing rows, and changes no other', async () => {
    const { db, open } = await seedMusic(provider, 1);
    const rows = [
      ['tag 1', 'red'],
      ['new', 'first'],
      ['new', 'second'],
    ].map(([name, colour]) => ({ name, colour }));
    assert.equal(await db.tags.bulkUpsert(rows, { on: ['name'], fields: [] }), 1);
    const stored = await open().tags.orderBy('id').toArray();
    assert.deepEqual(
      stored.map(tag => tag.colour),
      ['white', 'first'],
    );
    assert.deepEqual(
      rows.map(row => row.id),
      [1, stored[1].id, stored[1].id],
    );

    const withoutSlug = [{ name: 'x' }, { name: 'y' }];
    assert.equal(await db.tags.bulkUpsert(withoutSlug, { on: ['slug'], fields: [] }), 2);
    await assert.rejects(db.tags.bulkUpsert([{ id: 99, name: 'x' }], { fields: [] }), { code: 'unique-violation' });
    await assert.rejects(db.tags.bulkUpsert(rows, { on: ['colour'], fields: [] }), { code: 'bad-option' });
  });

  it("with no fields renews no version, and gives an object its row's key and not a generated one", async () => {
    const { db, open } = await provider.create(Web);
    const site = await db.sites.findOrAdd({ host: 'a' });
    const row = { host: 'a' };
    assert.deepEqual([await db.sites.bulkUpsert([row], { on: ['host'], fields: [] }), row.id], [0, site.id]);
    const note = await db.notes.findOrAdd({ id: 1 });
    const many = upTo(1500).map(id => ({ id, text: 'new' }));
    assert.equal(await db.notes.bulkUpsert(many, { fields: [] }), 1499);
    assert.deepEqual(await open().notes.find(1), note);
  });

  it('with no fields stamps the new rows, and leaves the stamps of the others', async () => {
    const { db, open } = await provider.create(Web);
    const site = await db.sites.findOrAdd({ host: 'a' });
    const page = await db.pages.findOrAdd({ site, day: new Date(1) });
    const rows = [1, 2].map(day => ({ siteId: site.id, day: new Date(day) }));
    await db.pages.bulkUpsert(rows, { on: ['siteId', 'day'], fields: [] });
    const stampsOf = it => [it.createdAt.getTime(), it.updatedAt.getTime()];
    const stored = (await open().pages.orderBy('day').toArray()).map(stampsOf);
    assert.deepEqual([stored, stored[0]], [rows.map(stampsOf), stampsOf(page)]);
  });

  it('refuses a row whose version or token is stale, and stores none', async () => {
    const { db, open } = await provider.create(Web);
    await db.notes.bulkInsert([{ text: 'old' }, { text: 'old' }]);
    const [stale, current] = await db.notes.asNoTracking().orderBy('id').toArray();
    await db.notes.where(n => n.id === 1).executeUpdate(() => ({ text: 'newer', editor: 'ann' }));
    current.text = 'lost';
    for (const row of [stale, { id: 1, count: 1 }, { id: 1, stamp: stale.stamp }, { id: 1, editor: null }]) {
      const error = await db.notes.bulkUpsert([current, row]).catch(it => it);
      assert.deepEqual([error.constructor, error.entries?.map(entry => entry.entity.id)], [ConcurrencyError, [1]]);
    }
    assert.deepEqual(
      await open()
        .notes.orderBy('id')
        .select(n => n.text)
        .toArray(),
      ['newer', 'old'],
    );
  });

  it('takes a row whose versions are current, or that has none, and renews them', async () => {
    const { db, open } = await provider.create(Web);
    await db.notes.bulkInsert([{ text: 'old' }, { text: 'old' }]);
    const current = await db.notes.asNoTracking().single(n => n.id === 1);
    const { stamp } = current;
    await db.notes.bulkUpsert([
      Object.assign(current, { text: 'a' }),
      { id: 2, text: 'b' },
      { id: 3, text: 'c', count: 7 },
    ]);
    const stored = await open().notes.orderBy('id').toArray();
    assert.deepEqual([stored.map(note => `${note.text} ${note.count}`), stored[0]], [['a 2', 'b 2', 'c 7'], current]);
    assert.notDeepEqual(current.stamp, stamp);
  });
});
