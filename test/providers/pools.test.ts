import assert from 'node:assert/strict';
import { it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { sql } from 'relata';
import { mysql } from 'relata/mysql';
import { postgres } from 'relata/postgres';
import { freePort } from '../../scripts/servers/daemon.js';
import { Blogging, seedBlogs } from '../support/blogging.ts';
import { output, project } from '../support/project.ts';
import { IS_POOLED, onEachProvider, onPostgres } from '../support/providers.ts';

const text = statement => sql(Object.assign([statement], { raw: [statement] }));

onEachProvider(
  'a pool',
  provider => {
    const open = { postgres, mysql }[provider.name];

    it('waits a bounded time for a connection, and says why there was none', async () => {
      await provider.create(Blogging);
      const database = provider.connect({ maxConnections: 1, connectionTimeout: 1000 });
      const held = await new Blogging(database).database.beginTransaction();
      await assert.rejects(new Blogging(database).blogs.count(), { code: 'pool-timeout', message: /1 are in use/ });
      await assert.rejects(new Blogging(database).blogs.withSignal(AbortSignal.timeout(20)).count(), {
        name: 'TimeoutError',
      });
      const waiting = new Blogging(database).blogs.count();
      await held.rollback();
      assert.equal(await waiting, 0);
    });

    it('gets its one connection back from every kind of failure', async () => {
      await seedBlogs(provider);
      const database = provider.connect({ maxConnections: 1, connectionTimeout: 5000 });
      const slow = { postgres: 'SELECT pg_sleep(30)', mysql: 'SELECT SLEEP(30) FROM tags' }[provider.name];
      const failures = [
        db => db.database.execute`NONSENSE`,
        db => (db.tags.add({ name: 't1' }), db.saveChanges()),
        db => db.transaction(() => Promise.reject(new Error('stop'))),
        db => db.tags.bulkInsert([{ name: 'new' }, { name: 't1' }]),
        db => db.tags.fromSql`SELECT 1 AS id, NULL AS name`.toArray(),
        () => new Blogging(database, { commandTimeout: 30 }).database.execute(text(slow)),
        async db => {
          for await (const tag of db.tags.fromSql`SELECT * FROM nowhere`) assert.fail(tag);
        },
        async db => {
          for await (const tag of db.tags) throw new Error(tag.name);
        },
      ];
      for (const fail of failures) {
        await assert.rejects(fail(new Blogging(database)), error => error.code !== 'pool-timeout');
        assert.equal(await new Blogging(database).tags.count(), 2, String(fail));
      }
      await new Blogging(database).database.execute`BEGIN`;
      await new Blogging(database).tags.executeDelete();
      assert.deepEqual(await provider.raw('SELECT name FROM tags'), []);
    });

    it('keeps a bounded number of statements prepared', { skip: IS_POOLED && 'a pooler has none' }, async () => {
      await provider.create(Blogging);
      const db = new Blogging(provider.connect({ maxConnections: 1 }));
      async function prepared() {
        if (provider.name === 'postgres')
          return Number((await db.database.sqlQuery`SELECT count(*) FROM pg_prepared_statements`)[0][0]);
        const status = new Map(await db.database.sqlQuery`SHOW SESSION STATUS LIKE 'Com_stmt_%'`);
        return status.get('Com_stmt_prepare') - status.get('Com_stmt_reprepare') - status.get('Com_stmt_close');
      }
      for (let index = 0; index < 700; index++) {
        await db.tags.fromSql(text(`SELECT * FROM tags WHERE id = ${index}`)).count();
        await db.database.sqlQuery`SELECT ${index} AS ${sql.identifier(`once${index}`)}`;
      }
      const count = await prepared();
      assert.ok(count > 0 && count <= 500, `${count} statements`);
    });

    it('lets running work finish when it is closed', async () => {
      const { db, database } = await provider.create(Blogging);
      let closing;
      await db.transaction(async () => {
        closing = database.close();
        await sleep(20);
        db.tags.add({ name: 'last' });
        await db.saveChanges();
      });
      await closing;
      assert.deepEqual(await provider.raw('SELECT name FROM tags'), [['last']]);
    });

    it('keeps the process alive only while it has work', async () => {
      await provider.create(Blogging);
      const program = `import { DbContext } from 'relata';
        import { ${provider.name} as open } from 'relata/${provider.name}';
        const [left, closed] = [1, 2].map(() => open(process.argv[2]));
        for (const database of [left, closed, left]) console.log(await new DbContext(database).database.sqlQuery\`SELECT 1\`);
        await closed.close();
        console.log('done');`;
      assert.match(
        output(project({ 'app.mjs': program }).node(['app.mjs', provider.target], { timeout: 20_000 })),
        /done$/,
      );
    });

    it('repeats a refused connection, but not a missing database', async () => {
      await provider.create(Blogging);
      const triesWith = async (changes, code) => {
        await using database = open(Object.assign(new URL(provider.target), changes).href);
        let tries = 0;
        const options = { retry: { maxRetries: 2, delay: 1 }, interceptors: [{ commandFailed: () => void tries++ }] };
        await assert.rejects(new Blogging(database, options).tags.count(), { code });
        return tries;
      };
      assert.equal(await triesWith({ hostname: '127.0.0.1', port: await freePort() }, 'connection-failed'), 3);
      assert.equal(await triesWith({ pathname: '/relata_test_missing' }, 'connection-rejected'), 1);
    });

    it('refuses options that make no sense', () => {
      assert.throws(() => open(provider.target, { maxConnections: 0 }), { code: 'bad-option' });
      assert.throws(() => open(undefined), { code: 'bad-option' });
    });
  },
  { only: ['postgres', 'mysql'] },
);

onEachProvider(
  'a PostgreSQL server',
  provider => {
    it("is reached through the user's own pool, which stays open", async () => {
      await seedBlogs(provider);
      const pool = new pg.Pool({ connectionString: provider.target });
      const database = postgres(pool);
      assert.equal(await new Blogging(database).posts.count(), 3);
      await database.close();
      assert.deepEqual((await pool.query('SELECT 1 AS one')).rows, [{ one: 1 }]);
      await pool.end();
    });

    it('gives exact values whatever it is set to', { skip: IS_POOLED && 'a pooler keeps its backends' }, async () => {
      await provider.empty();
      const name = new URL(provider.target).pathname.slice(1);
      await onPostgres(
        provider.target,
        `ALTER DATABASE ${name} SET extra_float_digits = 0; ALTER DATABASE ${name} SET bytea_output = 'escape'`,
      );
      const rows = await new Blogging(provider.connect()).database.sqlQuery`SELECT 0.1::float8 + 0.2, 'a'::bytea`;
      await onPostgres(provider.target, `ALTER DATABASE ${name} RESET ALL`);
      assert.deepEqual(rows, [[0.1 + 0.2, '\\x61']]);
    });
  },
  { only: ['postgres'] },
);

onEachProvider(
  'a MySQL transaction',
  provider => {
    it('refuses a statement that would commit it', async () => {
      const { db } = await provider.create(Blogging);
      const transaction = db.transaction(async () => {
        await db.tags.bulkInsert([{ name: 'a' }]);
        await db.database.execute`/* first */ create table other (id int)`;
      });
      await assert.rejects(transaction, { code: 'transaction-misused' });
      assert.equal(await db.tags.count(), 0);
    });
  },
  { only: ['mysql'] },
);
