import assert from 'node:assert/strict';
import { it } from 'node:test';
import { mysql } from 'relata/mysql';
import { startMariaDb } from '../../scripts/servers/mysql.js';
import { Blogging } from '../support/blogging.ts';
import { onMysql } from '../support/providers.ts';

const SERVERS = [
  ['--auto-increment-increment=7', 1],
  // MySQL's default, in which concurrent inserts may take their keys in turns.
  ['--innodb-autoinc-lock-mode=2', 200],
];

for (const [setting, insertsPerSave] of SERVERS) {
  it(`each new row gets its own key under ${setting}`, async t => {
    const server = await startMariaDb({ settings: [setting] });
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
    const saved = (await Promise.all(Array.from({ length: 8 }, save))).flat().toSorted((a, b) => a[0] - b[0]);
    assert.deepEqual(saved, await onMysql(`${server.url}keys`, 'SELECT id, name FROM tags ORDER BY id'));
    assert.equal(inserts, 8 * insertsPerSave);
  });
}
