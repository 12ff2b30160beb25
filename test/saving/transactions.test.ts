import assert from 'node:assert/strict';
import { it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { ForeignKeyConstraintError, UniqueConstraintError } from 'relata';
import { Blogging, names, SEEDED_POSTS, seedBlogs, storedPosts } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';

onEachProvider('transactions', provider => {
  const storedTags = async () => (await provider.raw('SELECT name FROM tags ORDER BY name')).flat();
  const saveTag = (db, name) => db.tags.add({ name }) && db.saveChanges();
  const fail = () => Promise.reject(new Error('stop'));

  it('commit, roll back, and nest by savepoints', async () => {
    const { db } = await provider.create(Blogging);
    const result = await db.transaction(
      async () => {
        await saveTag(db, 'outer');
        await assert.rejects(
          db.transaction(() => saveTag(db, 'inner').then(fail)),
          /stop/,
        );
        await db.transaction(() => saveTag(db, 'kept'));
        assert.deepEqual(await storedTags(), []);
        return saveTag(db, 'last');
      },
      { isolationLevel: 'serializable' },
    );
    await assert.rejects(
      db.transaction(() => db.transaction(() => saveTag(db, 'lost')).then(fail)),
      /stop/,
    );
    await db.saveChanges();
    assert.deepEqual(
      [result, await storedTags(), names(db.tags.local)],
      [1, ['kept', 'last', 'outer'], ['outer', 'kept', 'last']],
    );
    await assert.rejects(
      db.transaction(() => {}, 'chaos'),
      { code: 'bad-option' },
    );
  });

  it('take their saves back out of the tracker when they roll back, so that they can be tried again', async () => {
    const { db, open } = await seedBlogs(provider);
    const post = await db.posts.include(p => p.blog).first();
    const old = post.blog;
    const attempt = async ending => {
      post.views += 1;
      db.blogs.add({ name: 'b3', posts: [post] });
      await db.saveChanges();
      return ending();
    };
    await assert.rejects(db.transaction(() => attempt(fail)));
    assert.deepEqual(
      [post.views, post.blog, db.changeTracker.hasChanges(), await storedPosts(open)],
      [10, old, false, SEEDED_POSTS],
    );
    await db.transaction(() => attempt(() => {}));
    assert.deepEqual(
      await open()
        .posts.where(p => p.id === 1)
        .select(p => [p.views, p.blog.name])
        .single(),
      [11, 'b3'],
    );
  });

  it('go on after a save inside them fails', async () => {
    const { db } = await provider.create(Blogging);
    await db.transaction(async () => {
      await saveTag(db, 'a');
      const [, twin] = db.tags.addRange({ name: 'b' }, { name: 'a' });
      await assert.rejects(db.saveChanges(), UniqueConstraintError);
      twin.name = 'c';
      await db.saveChanges();
    });
    assert.deepEqual(await storedTags(), ['a', 'b', 'c']);
  });

  it('can be begun and ended by hand', async () => {
    const { db } = await provider.create(Blogging);
    {
      await using forgotten = await db.database.beginTransaction();
      assert.ok(forgotten);
      await saveTag(db, 'lost');
    }
    const transaction = await db.database.beginTransaction();
    await saveTag(db, 'kept');
    await transaction.commit();
    await assert.rejects(transaction.commit(), { code: 'transaction-ended' });
    assert.deepEqual(await storedTags(), ['kept']);
  });

  it('fail when their COMMIT fails', { skip: provider.name === 'mysql' && 'it defers no constraint' }, async () => {
    const db = new Blogging(await provider.empty());
    await provider.raw(`CREATE TABLE allowed (name text PRIMARY KEY);
      CREATE TABLE tags (id integer PRIMARY KEY, name text REFERENCES allowed DEFERRABLE INITIALLY DEFERRED)`);
    const tag = db.tags.add({ id: 1, name: 'x' });
    await assert.rejects(db.saveChanges(), ForeignKeyConstraintError);
    assert.equal(db.entry(tag).state, 'Added');
    await assert.rejects(
      db.transaction(() => db.saveChanges()),
      ForeignKeyConstraintError,
    );
    assert.deepEqual([await storedTags(), db.entry(tag).state], [[], 'Added']);
  });

  it('never report success for work that the database dropped', async () => {
    const { db } = await provider.create(Blogging);
    if (provider.name === 'mysql')
      await provider.raw("CREATE PROCEDURE give_up() BEGIN ROLLBACK; SIGNAL SQLSTATE '45000'; END");
    const breakIt = {
      mysql: () => db.database.execute`CALL give_up()`,
      sqlite: () => db.database.execute`INSERT OR ROLLBACK INTO tags (name) VALUES ('a')`,
      postgres: () => db.database.execute`SELECT 1 / 0`,
    };
    const swallowing = db.transaction(async () => {
      await saveTag(db, 'a');
      await breakIt[provider.name]().catch(() => {});
    });
    await assert.rejects(swallowing, { code: 'transaction-aborted' });
    assert.deepEqual(await storedTags(), []);
  });

  it('are not seen or joined by other contexts, or by other work on the same context', async () => {
    const { db, open } = await provider.create(Blogging);
    let seen;
    const failing = db.transaction(async () => {
      await saveTag(db, 'rolled back');
      seen = await open().tags.count();
      await sleep(20);
      await fail();
    });
    await sleep(5);
    const others = [
      saveTag(open(), 'other context'),
      db.database.execute`INSERT INTO tags (name) VALUES ('outside')`,
      db.transaction(() => saveTag(db, 'sibling')),
    ];
    await assert.rejects(failing, /stop/);
    await Promise.all(others);
    assert.ok(seen < 2);
    assert.deepEqual(await storedTags(), ['other context', 'outside', 'sibling']);
  });

  it('stop work that is still going on when they have failed', async () => {
    const { db } = await provider.create(Blogging);
    let straggler;
    await assert.rejects(
      db.transaction(() => Promise.all([fail(), (straggler = sleep(10).then(() => saveTag(db, 'late')))])),
      /stop/,
    );
    await assert.rejects(straggler, { code: 'transaction-ended' });
    assert.deepEqual(await storedTags(), []);
  });

  it('lock rows for update, and read their current values', async () => {
    const { db, open } = await seedBlogs(provider);
    await assert.rejects(db.posts.forUpdate().first(), /inside db.transaction/);
    const increment = async other => {
      await other.posts.first();
      await other.transaction(async () => {
        (
          await other.posts
            .forUpdate()
            .include(p => p.author)
            .first()
        ).views++;
        await other.saveChanges();
      });
    };
    await Promise.all(Array.from({ length: 6 }, () => increment(open())));
    assert.equal((await db.posts.first()).views, 16);
  });

  if (provider.name === 'sqlite') return;

  it('skip locked rows, and keep to their isolation level', async () => {
    const { db, open } = await seedBlogs(provider);
    await db.transaction(async () => {
      await db.posts.forUpdate().first();
      assert.equal(await db.tags.count(), 2);
      const other = open();
      assert.equal((await other.transaction(() => other.posts.forUpdate({ skipLocked: true }).first())).name, 'p2');
      await saveTag(other, 't3');
      assert.equal(await db.tags.count(), 2);
    }, 'repeatable read');
  });
});
