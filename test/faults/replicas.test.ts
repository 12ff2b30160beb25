import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { postgres } from 'relata/postgres';
import { withRollback } from 'relata/testing';
import { startReplicatedPostgres } from '../../scripts/servers/postgres.js';
import { Blogging, names } from '../support/blogging.ts';
import { onPostgres } from '../support/providers.ts';

describe('a streaming replica', () => {
  let primary, replica, database;
  const visited = [];
  const serverAt = port => (String(port) === new URL(replica.url).port ? 'replica' : 'primary');
  const recorder = { commandExecuting: ({ endpoint }) => void visited.push(serverAt(endpoint.port)) };
  const open = options => new Blogging(database, { interceptors: [recorder], ...options });
  /** The servers that some work sent its statements to. */
  async function serversOf(work) {
    visited.length = 0;
    await work(open());
    return [...new Set(visited)].join();
  }
  async function caughtUp() {
    const [[position]] = await onPostgres(primary.url, 'SELECT pg_current_wal_lsn()');
    const hasReplayed = `SELECT pg_last_wal_replay_lsn() >= '${position}'`;
    while (!(await onPostgres(replica.url, hasReplayed))[0][0]) await sleep(20);
  }
  const tagsIn = async db => names(await db.tags.orderBy('name').toArray());

  before(async () => {
    ({ primary, replica } = await startReplicatedPostgres());
    database = postgres(primary.url, { replicas: [replica.url] });
    const db = open();
    await db.database.ensureCreated();
    db.blogs.add({ name: 'b', posts: [{ name: 'p', tags: [{ name: 'a' }] }] });
    await db.saveChanges();
    await caughtUp();
  });
  after(async () => {
    await database.close();
    await Promise.all([replica.stop(), primary.stop()]);
  });

  it('serves reads, and the primary all else', async () => {
    assert.equal(await open().tags.fromSql`SELECT * FROM tags WHERE pg_is_in_recovery()`.count(), 1);
    assert.equal(await serversOf(db => db.blogs.include('posts.tags').toArray()), 'replica');
    const stream = async db => {
      for await (const tag of db.tags) assert.equal(tag.name, 'a');
    };
    assert.equal(await serversOf(stream), 'replica');
    assert.equal(await serversOf(db => db.transaction(() => db.tags.forUpdate().toArray())), 'primary');
    assert.equal(await serversOf(db => db.posts.executeUpdate(p => ({ views: p.views + 1 }))), 'primary');
    assert.equal(await serversOf(db => db.database.execute`SELECT 1`), 'primary');
    assert.equal(await serversOf(db => withRollback(database, () => db.tags.count())), 'primary');
  });

  it('lets a context read its own writes while replay is paused', async () => {
    await onPostgres(replica.url, 'SELECT pg_wal_replay_pause()');
    while ((await onPostgres(replica.url, 'SELECT pg_get_wal_replay_pause_state()'))[0][0] !== 'paused')
      await sleep(20);
    const [saver, writer] = [open(), open()];
    assert.deepEqual([await tagsIn(saver), await tagsIn(writer)], [['a'], ['a']]);
    saver.tags.add({ name: 'b' });
    await saver.saveChanges();
    assert.deepEqual(await tagsIn(saver), ['a', 'b']);
    await writer.database.execute`INSERT INTO tags (name) VALUES ('c')`;
    assert.deepEqual(await tagsIn(writer), ['a', 'b', 'c']);
    assert.deepEqual(await tagsIn(open()), ['a']);
    assert.deepEqual(await tagsIn(open({ readFrom: 'primary' })), ['a', 'b', 'c']);
    await onPostgres(replica.url, 'SELECT pg_wal_replay_resume()');
    await caughtUp();
    assert.deepEqual(await tagsIn(open()), ['a', 'b', 'c']);
  });

  it('is skipped while it is stopped, and used again once it is back', async () => {
    const earlier = open();
    await earlier.tags.count();
    const reading = Promise.all(
      Array.from({ length: 4 }, async () => {
        for (let round = 0; round < 200; round++) assert.equal(await open().tags.count(), 3);
      }),
    );
    await replica.pause();
    await reading;
    assert.deepEqual(await tagsIn(earlier), ['a', 'b', 'c']);
    assert.equal(await serversOf(tagsIn), 'primary');

    await replica.resume();
    for (let tries = 0; (await serversOf(tagsIn)) !== 'replica'; tries++) {
      assert.ok(tries < 200, 'the replica was never tried again');
      await sleep(100);
    }
  });
});
