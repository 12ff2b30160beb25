// What a new user does, each in a project of its own and so with a cold cache. It runs on every version of Node and of
// each server, and nothing in it may print a warning.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { blocksOf } from '../docs/pages.ts';
import { CHECKOUT, output, project } from '../support/project.ts';
import { onEachProvider } from '../support/providers.ts';

const { code: README } = blocksOf(readFileSync(join(CHECKOUT, 'README.md'), 'utf8')).find(it => it.language === 'ts');

/** Node itself says that its SQLite is experimental, and the command reports its progress. */
function quietly(result) {
  assert.doesNotMatch(result.stderr.replace(/.*Warning: SQLite.*/, ''), /Warning:/);
  return output(result);
}

onEachProvider('a new user', provider => {
  const { name } = provider;
  const program = () =>
    README.replace("sqlite('blog.db')", `${name}(${JSON.stringify(provider.target)})`).replace(
      "{ sqlite } from 'relata/sqlite'",
      `{ ${name} } from 'relata/${name}'`,
    );

  it("runs the README's program", async () => {
    await provider.empty();
    const app = project({ 'package.json': { type: 'module' }, 'app.ts': program() });
    assert.equal(quietly(app.run('app.ts')), 'a.example intro');
    assert.deepEqual(await provider.raw('SELECT title FROM posts'), [['Hello again']]);
  });

  it('migrates, changes the model, migrates again, and scaffolds what came of it', async () => {
    await provider.empty();
    const app = project({
      'package.json': { type: 'module' },
      '.env': `DATABASE_URL=${provider.target}`,
      'app.ts': program().replace('ensureCreated()', 'migrate()'),
    });
    const relata = (...args) =>
      quietly(app.node([join(CHECKOUT, 'dist/esm/cli.js'), ...args], { env: { DATABASE_URL: '' } }));
    relata('migrations', 'add', 'Initial');
    assert.equal(quietly(app.run('app.ts')), 'a.example intro');

    app.write({ 'app.ts': program().replace("title = '';", "title = ''; stars: number | null = null;") });
    relata('migrations', 'add', 'Stars');
    assert.match(relata('database', 'update'), /1 applied/);
    assert.deepEqual(await provider.raw('SELECT title, stars FROM posts'), [['Hello again', null]]);
    relata('database', 'diff');
    assert.match(relata('generate'), /3 classes/);
    relata('scaffold', '--out', 'found');
    assert.match(relata('explain', '--context', 'found'), /Post\.tags/);
  });
});
