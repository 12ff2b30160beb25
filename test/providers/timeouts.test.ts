// A limit that the driver or the server keeps is a timeout like Relata's own: the statement stops, and is not repeated.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import pg from 'pg';
import { mysql } from 'relata/mysql';
import { postgres } from 'relata/postgres';
import { Blogging, seedBlogs } from '../support/blogging.ts';
import { IS_POOLED, onEachProvider } from '../support/providers.ts';

const RUNNING = {
  postgres: "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'",
  mysql: "SELECT id FROM information_schema.processlist WHERE db = DATABASE() AND state = 'User sleep'",
};

onEachProvider(
  'a timeout',
  provider => {
    const slow = db =>
      provider.name === 'postgres'
        ? db.tags.fromSql`SELECT tags.* FROM tags, pg_sleep(20)`
        : db.tags.fromSql`SELECT * FROM tags WHERE SLEEP(20 + id) = 0`;

    async function assertStopsOnce(database, prepare = async _db => {}) {
      let tries = 0;
      const db = new Blogging(database, { interceptors: [{ commandFailed: () => void tries++ }] });
      await prepare(db);
      await assert.rejects(slow(db).toArray(), { code: 'timeout', isTransient: false });
      assert.deepEqual([tries, await provider.raw(RUNNING[provider.name]), await db.tags.count()], [1, [], 2]);
    }

    const IN_URL = { postgres: ['query_timeout=300', 'socket_timeout=1'], mysql: ['socket_timeout=1'] };
    for (const setting of IN_URL[provider.name]) {
      it(`from ${setting} in the URL`, async () => {
        await seedBlogs(provider);
        await using database = { postgres, mysql }[provider.name](`${provider.target}?${setting}`);
        await assertStopsOnce(database);
      });
    }

    it("of the server's own", { skip: IS_POOLED && 'a pooler keeps no setting' }, async () => {
      await seedBlogs(provider);
      const limits = {
        postgres: db => db.database.execute`SET statement_timeout = 300`,
        mysql: db => db.database.execute`SET max_execution_time = 300`,
        mariadb: db => db.database.execute`SET max_statement_time = 0.3`,
      };
      await assertStopsOnce(provider.connect({ maxConnections: 1 }), limits[provider.product]);
    });

    if (provider.name !== 'postgres') return;

    it("of the user's own pool, which also undoes a write and ends a wait for a connection", async t => {
      await seedBlogs(provider);
      const pool = new pg.Pool({
        connectionString: provider.target,
        query_timeout: 300,
        max: 1,
        connectionTimeoutMillis: 1000,
      });
      t.after(() => pool.end());
      await using database = postgres(pool);
      await assertStopsOnce(database);
      const db = new Blogging(database);
      await assert.rejects(db.database.execute`UPDATE tags SET name = name || pg_sleep(20)`, { code: 'timeout' });
      assert.deepEqual(await provider.raw(RUNNING.postgres), []);
      await using _holder = await db.database.beginTransaction();
      await assert.rejects(new Blogging(database).tags.count(), { code: 'pool-timeout' });
    });
  },
  { only: ['postgres', 'mysql'] },
);
