import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { MYSQL_VERSIONS, NODE_VERSIONS, POSTGRES_VERSIONS } from '../../scripts/platforms.js';
import { textOf } from './pages.ts';

describe("the manual's table of platforms", () => {
  for (const [platform, versions] of Object.entries({
    Node: NODE_VERSIONS,
    PostgreSQL: POSTGRES_VERSIONS,
    MySQL: MYSQL_VERSIONS,
  })) {
    it(`lists the versions of ${platform} that CI runs`, () => {
      const [row] = new RegExp(`^\\| ${platform} +\\|.*`, 'm').exec(textOf('docs/databases.md'));
      const run = row.split('|').slice(3).join();
      assert.deepEqual(run.match(/\d+(\.\d+)+/g).toSorted(), versions.toSorted());
    });
  }
});
