// A save of many rows may take another path than one of a few, and must mean the same.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { ForeignKeyConstraintError, UniqueConstraintError } from 'relata';
import pg from 'pg';
import { postgres } from 'relata/postgres';
import { Blog, Blogging } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';

const named = (count = 400) => Array.from({ length: count }, (_, index) => ({ name: `n${index}` }));

onEachProvider('a save of many rows', provider => {
  it('gives each entity the key of its own row', async () => {
    const { db } = await provider.create(Blogging);
    const blogs = db.blogs.addRange(named().map(({ name }) => ({ name, posts: [{ name }] })));
    assert.equal(await db.saveChanges(), 800);
    assert.deepEqual(
      await provider.raw(
        'SELECT b.id, b.name, p.id, p.name FROM blogs b JOIN posts p ON p."blogId" = b.id ORDER BY b.id',
      ),
      blogs.map(({ id, name, posts }) => [id, name, posts[0].id, name]),
    );
  });

  it('updates rows in the order of their keys, and names just those that are gone', async () => {
    const { db, open } = await provider.create(Blogging);
    db.tags.addRange(named(30));
    await db.saveChanges();
    const sent = [];
    const other = open({ interceptors: [{ commandExecuting: ({ parameters }) => void sent.push(...parameters) }] });
    const tags = await other.tags.orderByDescending('id').toArray();
    for (const tag of tags) tag.name += '!';
    await other.saveChanges();
    assert.deepEqual(sent.join().match(/n\d+!/g), tags.map(tag => tag.name).toReversed());

    await db.tags.where(t => t.name === 'n7!').executeDelete();
    for (const tag of tags) tag.name += '?';
    const { entries } = await other.saveChanges().catch(error => error);
    assert.deepEqual(
      entries.map(entry => entry.entity.name),
      ['n7!?'],
    );
  });

  it('names the constraint that one row breaks, writes nothing, and can be repeated', async () => {
    const { db } = await provider.create(Blogging);
    const tags = db.tags.addRange([...named(), { name: 'n7' }]);
    await assert.rejects(db.saveChanges(), { constructor: UniqueConstraintError, entity: 'Tag' });
    tags.at(-1).name = 'last';
    const people = db.people.addRange([...named(), { name: 'lost', managerId: 9999 }]);
    await assert.rejects(db.saveChanges(), { constructor: ForeignKeyConstraintError, entity: 'Person' });
    assert.deepEqual([await db.tags.count(), tags[0].id], [0, undefined]);
    db.entry(people.at(-1)).property('managerId').currentValue = null;
    assert.equal(await db.saveChanges(), 802);
  });
});

onEachProvider(
  'a save of many rows',
  provider => {
    it('never keeps keys that a trigger has replaced', async () => {
      const { db } = await provider.create(Blogging);
      await provider.raw(`
        CREATE FUNCTION renumber() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.id := -NEW.id; RETURN NEW; END';
        CREATE TRIGGER renumber BEFORE INSERT ON tags FOR EACH ROW EXECUTE FUNCTION renumber()`);
      await assert.rejects(db.tags.bulkInsert(named()), /trigger/);
      db.tags.addRange(named());
      await assert.rejects(db.saveChanges(), /trigger/);
      assert.equal(await db.tags.count(), 0);
    });

    it('updates any number of rows by the same statement, in the type that the column really has', async () => {
      const { db, sql } = await provider.create(Blogging);
      await provider.raw(`
        CREATE TYPE mood AS ENUM ('calm', 'a "b", {c}');
        ALTER TABLE blogs ALTER name TYPE mood USING name::mood;
        ALTER TABLE tags ALTER name TYPE varchar(3)`);
      const blogs = db.blogs.addRange(named(30).map(() => ({ name: 'calm' })));
      const tags = db.tags.addRange(named(20));
      await db.saveChanges();
      sql.length = 0;
      for (const some of [blogs.slice(0, 10), blogs.slice(10)]) {
        for (const blog of some) blog.name = 'a "b", {c}';
        assert.equal(await db.saveChanges(), some.length);
      }
      assert.equal(new Set(sql.filter(text => text.startsWith('UPDATE'))).size, 1);
      assert.deepEqual(await provider.raw('SELECT DISTINCT name::text FROM blogs'), [['a "b", {c}']]);

      for (const tag of tags) tag.name += ' too long';
      await assert.rejects(db.saveChanges(), /too long/);
    });

    it('updates a string field in an array column when its type is given, and writes nothing when it is not', async () => {
      class Typed extends Blogging {
        onModelCreating(model) {
          super.onModelCreating(model);
          model.entity(Blog).property('name').hasColumnType('text[]');
        }
      }
      const { db, database } = await provider.create(Typed);
      db.blogs.addRange(named(20).map(() => ({ name: '{a}' })));
      await db.saveChanges();
      const rename = async (context, name) => {
        for (const blog of await context.blogs.toArray()) blog.name = name;
        return context.saveChanges();
      };
      assert.equal(await rename(db, '{b,c}'), 20);
      await assert.rejects(rename(new Blogging(database), '{d,e}'), /is of type text\[\]/);
      assert.deepEqual(await provider.raw('SELECT DISTINCT name::text FROM blogs'), [['{b,c}']]);
    });

    it('stops at its timeout while it waits for a lock', async () => {
      const { db, open } = await provider.create(Blogging);
      await db.transaction(async () => {
        await db.tags.bulkInsert([{ name: 'n350' }]);
        const blocked = open({ commandTimeout: 200 });
        await assert.rejects(blocked.tags.bulkInsert(named()), { code: 'timeout' });
        blocked.tags.addRange(named());
        await assert.rejects(blocked.saveChanges(), { code: 'timeout' });
      });
      assert.equal(await db.tags.count(), 1);
    });

    it('works on a pool whose clients pipeline', async () => {
      await provider.create(Blogging);
      const pool = new pg.Pool({ connectionString: provider.target, pipeline: true });
      try {
        const db = new Blogging(postgres(pool));
        db.tags.addRange(named());
        assert.equal(await db.saveChanges(), 400);
      } finally {
        await pool.end();
      }
    });
  },
  { only: ['postgres'] },
);
