import assert from 'node:assert/strict';
import { afterEach, beforeEach, describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { CommitUnknownError, DatabaseError, sql } from 'relata';
import { mysql } from 'relata/mysql';
import { postgres } from 'relata/postgres';
import { Blogging } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';
import { random, SEED } from '../support/random.ts';
import { startProxy } from './proxy.ts';

const graph = name => ({ name, posts: [1, 2, 3].map(() => ({ name, comments: [{ name }, { name }] })) });
/** The start of the packet that runs a prepared statement: its number in the exchange, and its kind. */
const EXECUTE_PREPARED = '\0\0\0\x17';
const WHOLE = [1, 3, 6];
const NOTHING = [0, 0, 0];

const TERMINATE = {
  postgres: provider =>
    provider.raw(
      'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()',
    ),
  async mysql(provider) {
    const others = 'SELECT id FROM information_schema.processlist WHERE db = DATABASE() AND id <> CONNECTION_ID()';
    await Promise.allSettled((await provider.raw(others)).map(([id]) => provider.raw(`KILL ${id}`)));
  },
};

onEachProvider(
  'lost connections',
  provider => {
    let proxy, database, direct;
    const open = options => new Blogging(database, { retry: { delay: 5 }, ...options });
    const stored = name =>
      Promise.all(['blogs', 'posts', 'comments'].map(set => direct()[set].count(row => row.name === name)));

    beforeEach(async () => {
      ({ open: direct } = await provider.create(Blogging));
      proxy = await startProxy(provider.target);
      database = { postgres, mysql }[provider.name](proxy.url, { maxConnections: 4, connectionTimeout: 2000 });
    });
    // Whatever a test did to it, the pool must then have all of its connections to give at once.
    afterEach(async () => {
      const transactions = await Promise.all([1, 2, 3, 4].map(() => open().database.beginTransaction()));
      await Promise.all(transactions.map(transaction => transaction.commit()));
      await database.close();
      await proxy.close();
    });

    for (const moment of ['before', 'during', 'after']) {
      for (const statement of ['BEGIN', 'comments']) {
        it(`a save that is cut ${moment} ${statement === 'BEGIN' ? statement : 'an INSERT'} is repeated, and stored once`, async () => {
          const db = open();
          const blog = db.blogs.add(graph('a'));
          proxy.cut(moment, statement, 2);
          assert.equal(await db.saveChanges(), 10);
          assert.ok(proxy.hasCut);
          assert.deepEqual(await stored('a'), WHOLE);
          assert.equal(blog.id, (await direct().blogs.single()).id);
        });
      }

      it(`a save that is cut ${moment} COMMIT says that its outcome is unknown, and is not repeated`, async () => {
        const db = open();
        const blog = db.blogs.add(graph('a'));
        proxy.cut(moment, 'COMMIT');
        await assert.rejects(db.saveChanges(), { constructor: CommitUnknownError, code: 'commit-unknown' });
        await assert.rejects(db.saveChanges(), { code: 'commit-unknown', message: /changeTracker.clear/ });
        await sleep(100);
        const found = await stored('a');
        assert.deepEqual(found, moment === 'before' || (moment === 'during' && found[0] === 0) ? NOTHING : WHOLE);
        assert.equal(blog.id, undefined);

        db.changeTracker.clear();
        db.blogs.add(graph('b'));
        await db.saveChanges();
        assert.deepEqual(await stored('b'), WHOLE);
      });

      it(`a read that is cut ${moment} its statement is repeated`, async () => {
        await direct().blogs.bulkInsert([{ name: 'a' }]);
        proxy.cut(moment, 'blogs');
        assert.equal((await open().blogs.single()).name, 'a');
        proxy.cut(moment, 'tags');
        for await (const tag of open().tags) assert.fail(tag);
        assert.ok(proxy.hasCut);
      });
    }

    it('a transaction is repeated only if it asks to be, and never after its COMMIT was cut', async () => {
      let runs = 0;
      const transact = (name, options) => {
        const db = open();
        const work = async () => {
          runs++;
          db.blogs.add(graph(name));
          await db.saveChanges();
        };
        return db.transaction(work, options);
      };
      proxy.cut('during', 'comments');
      await assert.rejects(transact('a'), { code: 'connection-failed', isTransient: true });
      assert.deepEqual([runs, await stored('a')], [1, NOTHING]);
      proxy.cut('during', 'comments');
      await transact('b', { retry: true });
      assert.deepEqual([runs, await stored('b')], [3, WHOLE]);
      proxy.cut('after', 'COMMIT');
      await assert.rejects(transact('c', { retry: { when: () => true } }), CommitUnknownError);
      assert.deepEqual([runs, await stored('c')], [4, WHOLE]);
    });

    it('a transaction whose COMMIT was cut does not let the work that is pending again be stored twice', async () => {
      const db = open();
      db.blogs.add(graph('a'));
      proxy.cut('after', 'COMMIT');
      await assert.rejects(
        db.transaction(() => db.transaction(() => db.saveChanges())),
        CommitUnknownError,
      );
      await assert.rejects(db.saveChanges(), { code: 'commit-unknown', message: /changeTracker.clear/ });
      db.changeTracker.clear();
      assert.deepEqual([await db.saveChanges(), await stored('a')], [0, WHOLE]);
    });

    it('a statement that commits by itself is not repeated', async () => {
      await direct().blogs.bulkInsert([{ name: 'a' }]);
      proxy.cut('after', 'again');
      const suffix = ' again';
      await assert.rejects(
        open().blogs.executeUpdate(b => ({ name: b.name + suffix })),
        CommitUnknownError,
      );
      assert.equal((await direct().blogs.single()).name, 'a again');
    });

    describe("a query of the user's own that is cut after its statement", () => {
      const MAKE = {
        postgres:
          "CREATE FUNCTION make() RETURNS int LANGUAGE sql AS $$ INSERT INTO blogs (name) VALUES ('made') RETURNING 1 $$",
        mysql:
          "CREATE FUNCTION make() RETURNS int DETERMINISTIC BEGIN INSERT INTO blogs (name) VALUES ('made'); RETURN 1; END",
      };
      const writing = {
        fromSql: db => db.tags.fromSql`SELECT make() AS id, 'marked' AS name`,
        fragment: db => db.tags.select(t => sql<number>`make() + 0 * ${t.id} /* marked */`),
      };
      // MySQL's protocol sends a statement's text only to prepare it, and then runs it by a number.
      const cutAfterRun = () => proxy.cut('after', provider.name === 'mysql' ? EXECUTE_PREPARED : 'marked');

      for (const [kind, query] of Object.entries(writing)) {
        it(`is not stored twice if it writes by a ${kind}`, async () => {
          await direct().tags.bulkInsert([{ name: 'one' }]);
          await provider.raw(MAKE[provider.name]);
          cutAfterRun();
          await assert.rejects(query(open()).toArray(), CommitUnknownError);
          assert.equal(await direct().blogs.count(), 1);
        });
      }

      it('is repeated if it only reads, unless retries are off', async () => {
        const read = db => db.tags.fromSql`SELECT 1 AS id, 'marked' AS name`.toArray();
        cutAfterRun();
        assert.deepEqual([(await read(open())).length, proxy.hasCut], [1, true]);
        cutAfterRun();
        await assert.rejects(read(open({ retry: false })), CommitUnknownError);
      });

      it('keeps what it wrote, when it is streamed and not cut', async () => {
        await provider.raw(MAKE[provider.name]);
        for await (const tag of writing.fromSql(open())) assert.equal(tag.id, 1);
        assert.equal(await direct().blogs.count(), 1);
      });
    });

    it('a transaction whose backend was terminated while it was idle fails, and surely stored nothing', async () => {
      const db = open();
      const transaction = db.transaction(async () => {
        db.blogs.add(graph('a'));
        await db.saveChanges();
        await TERMINATE[provider.name](provider);
        await sleep(200);
      });
      await assert.rejects(transaction, { code: 'connection-failed' });
      assert.deepEqual(await stored('a'), NOTHING);
    });

    it('a stream that loses its connection fails rather than ends', async () => {
      await direct().tags.bulkInsert(
        Array.from({ length: 100_000 }, (_, index) => ({ name: String(index).padEnd(200) })),
      );
      let seen = 0;
      const read = async () => {
        for await (const tag of open().tags.asNoTracking()) {
          if (tag && ++seen === 10) await TERMINATE[provider.name](provider);
        }
      };
      await assert.rejects(read(), { code: 'connection-failed' });
      assert.ok(seen < 100_000);
    });

    it('a timeout holds even when the server has gone silent', async () => {
      await open().blogs.count();
      proxy.silence();
      await assert.rejects(open({ retry: false }).blogs.withTimeout(50).count(), /did not answer/);
      await assert.rejects(open().blogs.count(), { code: 'connection-timeout' });
      proxy.silence(false);
      await sleep(200);
    });

    it('a timeout that the server does not answer is not repeated, and leaves a write in doubt', async () => {
      let tries = 0;
      const db = open({ interceptors: [{ commandFailed: () => void tries++ }] });
      for (const [work, code] of [
        [() => db.blogs.withTimeout(50).count(), 'timeout'],
        [() => db.blogs.withTimeout(50).executeDelete(), 'commit-unknown'],
      ]) {
        await db.blogs.count();
        proxy.silence();
        await assert.rejects(work(), { code });
        proxy.silence(false);
      }
      assert.equal(tries, 2);
    });

    if (provider.name === 'mysql') {
      it('a save to a table that cannot roll back is not repeated', async () => {
        await provider.raw('DROP TABLE PostTag; ALTER TABLE tags DROP INDEX IX_tags_name, ENGINE = MyISAM');
        const db = open();
        db.tags.add({ name: 'kept' });
        proxy.cut('after', 'kept');
        await assert.rejects(db.saveChanges(), { code: 'commit-unknown', message: /tags cannot roll back/ });
        assert.equal(await direct().tags.count(), 1);
      });
    }

    if (provider.name === 'postgres') {
      for (const [moment, text] of [
        ['before', 'COPY "'],
        ['after', 'COPY "'],
        ['during', 'row 300'],
      ]) {
        it(`a save of many rows that is cut ${moment} ${text} is repeated, and stored once`, async () => {
          const db = open();
          db.blogs.addRange(Array.from({ length: 2000 }, (_, index) => ({ name: `row ${index}` })));
          proxy.cut(moment, text);
          assert.equal(await db.saveChanges(), 2000);
          assert.deepEqual([proxy.hasCut, await direct().blogs.count()], [true, 2000]);
        });
      }

      it('a backend that is terminated as its connection opens does not crash the process', async () => {
        proxy.terminateNext();
        assert.equal(await open().blogs.count(), 0);
        assert.ok(proxy.hasCut);
      });
    }

    it('while backends are terminated at random, no save is partial, doubled or falsely reported', async () => {
      const { below } = random(SEED);
      const outcomes = new Map();
      let [isDone, failedStatements] = [false, 0];
      const interceptors = [{ commandFailed: () => void failedStatements++ }];
      async function work(_, worker) {
        for (let round = 0; round < 150; round++) {
          const [db, name] = [open({ interceptors, retry: worker % 4 !== 0 && { delay: 5 } }), `${worker}.${round}`];
          db.blogs.add(graph(name));
          const outcome = await db.saveChanges().catch(error => error);
          assert.ok(outcome === 10 || outcome instanceof DatabaseError, outcome);
          outcomes.set(name, outcome);
        }
      }
      async function terminate() {
        for (;;) {
          await sleep(below(60));
          if (isDone) return;
          await TERMINATE[provider.name](provider);
        }
      }
      const saves = Promise.all(Array.from({ length: 8 }, work)).finally(() => (isDone = true));
      await Promise.all([saves, terminate()]);
      await sleep(200);

      const blogs = await direct().blogs.asNoTracking().include('posts.comments').toArray();
      const names = new Set(blogs.map(blog => blog.name));
      assert.equal(names.size, blogs.length, 'a save was doubled');
      for (const { posts } of blogs)
        assert.deepEqual(
          posts.map(post => post.comments.length),
          [2, 2, 2],
        );
      for (const [name, outcome] of outcomes) {
        if (!(outcome instanceof CommitUnknownError)) assert.equal(names.has(name), outcome === 10, name);
      }
      assert.ok(failedStatements > 0 && names.size > 0, 'no save was hit');
    });
  },
  { only: ['postgres', 'mysql'] },
);
