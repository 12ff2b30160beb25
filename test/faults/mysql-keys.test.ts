import assert from 'node:assert/strict';
import { it } from 'node:test';
import { mysql } from 'relata/mysql';
import { startMariaDb, startMysql } from '../../scripts/servers/mysql.js';
import { Blogging } from '../support/blogging.ts';
import { onMysql } from '../support/providers.ts';

const SERVERS = [
  ['MariaDB', startMariaDb, '--auto-increment-increment=7', 1],
  // In this mode, which is MySQL's default, concurrent inserts may take their keys in turns.
  ['MariaDB', startMariaDb, '--innodb-autoinc-lock-mode=2', 200],
  ['MySQL', startMysql, '--auto-increment-increment=7', 1],
];

for (const [product, start, setting, insertsPerSave] of SERVERS) {
  it(`each new row gets its own key on ${product} under ${setting}, beside inserts of unknown size`, async t => {
    const server = await start({ settings: [setting] });
    const database = mysql(`${server.url}keys`);
    t.after(() => database.close().then(server.stop));
    await new Blogging(database).database.ensureCreated();

    let inserts = 0;
    const interceptors = [{ commandExecuting: ({ sql }) => void (inserts += Number(sql.startsWith('INSERT'))) }];
    async function save(_, worker) {
      const db = new Blogging(database, { interceptors });
      const tags = db.tags.addRange(Array.from({ length: 200 }, (__, index) => ({ name: `${worker}.${index}` })));
      await db.saveChanges();
      return tags.map(tag => [tag.id, tag.name]);
    }
    let isDone = false;
    async function insertSelected(_, worker) {
      const { database: raw } = new Blogging(database);
      for (let round = 0; round === 0 || !isDone; round++) {
        await raw.execute`INSERT INTO tags (name) WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 300)
          SELECT CONCAT('other ', ${worker}, ' ', ${round}, ' ', i) FROM n`;
      }
    }
    const saves = Promise.all(Array.from({ length: 24 }, save)).finally(() => (isDone = true));
    const [lists] = await Promise.all([saves, ...Array.from({ length: 2 }, insertSelected)]);
    const stored = await onMysql(
      `${server.url}keys`,
      "SELECT id, name FROM tags WHERE name NOT LIKE 'other%' ORDER BY id",
    );
    assert.deepEqual(
      lists.flat().toSorted((a, b) => a[0] - b[0]),
      stored,
    );
    assert.equal(inserts, 24 * insertsPerSave);
  });
}
