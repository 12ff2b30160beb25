import assert from 'node:assert/strict';
import { it } from 'node:test';
import { sqlite } from 'relata/sqlite';
import { onEachProvider } from '../support/providers.ts';
import { addingColumn, facadeOf, initial, migrate } from './handwritten.ts';

const rebuild = addingColumn('2_Rebuild', 'stars');

onEachProvider(
  'rebuilding a table',
  provider => {
    async function prepared(sql) {
      const database = await provider.empty();
      await migrate(database, [initial]);
      await provider.raw(sql);
      return database;
    }

    it('keeps children, indexes, triggers, views and the key sequence', async () => {
      const database = await prepared(`
        CREATE TABLE log (what);
        CREATE INDEX lowered ON blogs (lower(url) DESC) WHERE url <> '';
        CREATE VIEW urls AS SELECT url FROM blogs;
        INSERT INTO blogs (id, url) VALUES (50, 'gone'); DELETE FROM blogs WHERE id = 50;
        CREATE TRIGGER added AFTER INSERT ON Blogs BEGIN INSERT INTO log VALUES (new.id); END;
        CREATE TRIGGER removed AFTER DELETE ON blogs BEGIN INSERT INTO log VALUES ('removed'); END;
        CREATE TRIGGER elsewhere AFTER UPDATE ON posts BEGIN UPDATE blogs SET url = url || '*'; END;`);
      const others = () => provider.raw("SELECT name, sql FROM sqlite_master WHERE name <> 'blogs' ORDER BY name");
      const before = await others();
      await migrate(database, [initial, rebuild]);
      assert.deepEqual(await others(), before);
      assert.deepEqual(await provider.raw('SELECT count(*) FROM posts'), [[2]]);
      await provider.raw("INSERT INTO blogs (url, stars) VALUES ('c', 1)");
      assert.deepEqual(await provider.raw('SELECT * FROM log'), [[51]]);
      assert.deepEqual(await provider.raw('SELECT * FROM urls'), [['a'], ['b'], ['c']]);
    });

    it('keeps the sequence of a key that is declared with an ON CONFLICT clause', async () => {
      const database = await prepared(`
        CREATE TABLE tickets (id INTEGER, PRIMARY KEY (id AUTOINCREMENT) ON CONFLICT FAIL);
        INSERT INTO tickets VALUES (50); DELETE FROM tickets`);
      const change = {
        id: '2_Change',
        up: migration => migration.addColumn('tickets', 'stars', { type: 'int' }, { fill: 1 }),
      };
      await migrate(database, [initial, change]);
      await provider.raw('INSERT INTO tickets (stars) VALUES (2)');
      assert.deepEqual(await provider.raw('SELECT id FROM tickets'), [[51]]);
    });

    it('keeps what only the table itself says', async () => {
      const database = await prepared(`CREATE TABLE [odd, table] ( -- a comment, with (brackets
        'code' TEXT COLLATE NOCASE CONSTRAINT one PRIMARY KEY ON CONFLICT REPLACE,
        size INT DEFAULT NULL CHECK (size > 0 OR "code" = 'a, (b'), /* another */
        blog INT REFERENCES blogs ON DELETE SET NULL ON UPDATE SET DEFAULT NOT DEFERRABLE DEFAULT 1,
        twice INT AS (size * 2) STORED, \`when\` ANY DEFAULT (1 + 1),
        UNIQUE (size, blog)
      ) STRICT;
      INSERT INTO [odd, table] (rowid, code, size) VALUES (10, 'x', 3), (20, 'y', NULL)`);
      const change = {
        id: '2_Change',
        up(migration) {
          migration.sql('', m => m.createTable('odd, table', { columns: { size: { type: 'int', nullable: true } } }));
          migration.alterColumn('odd, table', 'size', { type: 'int' }, { fill: 1 });
        },
      };
      await migrate(database, [initial, change]);
      assert.deepEqual(await provider.raw('SELECT rowid, * FROM [odd, table]'), [
        [10, 'x', 3, 1, 6, 2],
        [20, 'y', 1, 1, 2, 2],
      ]);
      assert.equal(
        (await provider.raw("SELECT sql FROM sqlite_master WHERE name = 'odd, table'"))[0][0],
        `CREATE TABLE "odd, table" (
  "code" TEXT COLLATE NOCASE CONSTRAINT "one" PRIMARY KEY ON CONFLICT REPLACE,
  "size" INT DEFAULT NULL CHECK (size > 0 OR "code" = 'a, (b') NOT NULL,
  "blog" INT REFERENCES blogs ON DELETE SET NULL ON UPDATE SET DEFAULT NOT DEFERRABLE DEFAULT 1,
  "twice" INT AS (size * 2) STORED,
  "when" ANY DEFAULT (1 + 1),
  UNIQUE (size, blog)
) STRICT`,
      );
    });

    it('refuses to leave orphans, but not because of those that were there', async () => {
      const database = await prepared('; PRAGMA foreign_keys = OFF; INSERT INTO posts (blog) VALUES (99)');
      await migrate(database, [initial, rebuild]);
      const orphaning = { id: '3_Orphan', up: migration => migration.sql('DELETE FROM blogs WHERE id = 1') };
      await assert.rejects(migrate(database, [initial, rebuild, orphaning]), {
        message: /Rows of posts would refer.*\(1 row\)/,
      });
      assert.deepEqual(await provider.raw('SELECT count(*) FROM blogs'), [[2]]);
    });

    it('refuses to break a view', async () => {
      const database = await prepared('CREATE VIEW titles AS SELECT title FROM posts');
      for (const up of [migration => migration.dropTable('posts'), migration => migration.dropColumn('posts', 'title')])
        await assert.rejects(migrate(database, [initial, { id: '2_Drop', up }]), { message: /view titles/ });
    });

    it('copies a table once for all its changes', async () => {
      const changes = {
        id: '2_Changes',
        up(migration) {
          migration.dropForeignKey('posts', 'FK_posts');
          migration.alterColumn('posts', 'title', { type: 'text' }, { fill: '' });
          migration.addColumn('posts', 'views', { type: 'int' }, { fill: 0 });
          migration.createIndex('posts', { name: 'IX_views', columns: ['views'] });
          migration.addCheckConstraint('posts', { name: 'CK', sql: 'views >= 0' });
        },
      };
      const logged = [];
      await facadeOf(await provider.empty(), { log: line => logged.push(line) }).migrate([initial, changes]);
      assert.equal(logged.filter(line => line.includes('INSERT OR ABORT')).length, 1);
    });

    it('turns foreign keys on again, also after a failure', async () => {
      const database = sqlite(':memory:', { engine: process.env.RELATA_TEST_SQLITE_ENGINE });
      const failing = {
        id: '3_Fail',
        up: migration => migration.addCheckConstraint('blogs', { name: 'CK', sql: 'id > 1' }),
      };
      await assert.rejects(migrate(database, [initial, rebuild, failing]), { message: /check constraint "CK"/ });
      await facadeOf(database).execute`DELETE FROM blogs WHERE stars = 7`;
      assert.deepEqual(await facadeOf(database).sqlQuery`SELECT count(*) FROM posts`, [[0]]);
      await database.close();
    });
  },
  { only: ['sqlite'] },
);
