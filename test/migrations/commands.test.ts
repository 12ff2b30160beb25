import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { CHECKOUT, output } from '../support/project.ts';
import { IS_POOLED, onEachProvider, WITHOUT_SERVER } from '../support/providers.ts';
import { blogProject } from './blog-project.ts';

function failure({ status, stdout, stderr }) {
  assert.equal(status, 1);
  return stdout + stderr;
}

/** Runs the command as at a terminal, and types an answer to each question. */
async function atTerminal(app, args, answers) {
  const pretend = 'data:text/javascript,process.stdin.isTTY=process.stderr.isTTY=true';
  const child = spawn(process.execPath, ['--import', pretend, join(CHECKOUT, 'dist/esm/cli.js'), ...args], {
    cwd: app.root,
    env: { ...process.env, CI: '', NODE_TEST_CONTEXT: undefined },
  });
  let asked = '';
  child.stderr.on('data', text => {
    asked += text;
    if (/(\[y\/n]|Number:) /i.test(text)) child.stdin.write(`${answers.shift()}\n`);
  });
  const [status] = await once(child, 'close');
  return { status, asked };
}

onEachProvider('the commands', provider => {
  it('baseline an existing database, if it has the tables', async () => {
    await provider.empty();
    await provider.raw(
      "CREATE TABLE posts (id integer PRIMARY KEY, title text NOT NULL); INSERT INTO posts VALUES (1, 'Old')",
    );
    const app = blogProject({ '.env': `DATABASE_URL=${provider.target}` });
    app.setFields("title = ''; stars = 3;");
    assert.match(failure(app.cli('migrations', 'baseline')), /lacks[^]*the column posts.stars/);
    assert.deepEqual(app.migrationFiles(), []);
    app.setFields("title = '';");
    assert.match(output(app.cli('migrations', 'baseline')), /Recorded as applied[^]*_Initial/);
    app.setFields("title = ''; stars = 3;");
    output(app.cli('migrations', 'add', 'Stars'));
    output(app.cli('database', 'update'));
    assert.deepEqual(await provider.raw('SELECT title, stars FROM posts'), [['Old', 3]]);
  });

  it('take a database from nothing through two migrations, and back', async () => {
    await provider.empty();
    const app = blogProject({ '.env': `DATABASE_URL=${provider.target}` });
    const statuses = () => JSON.parse(output(app.cli('migrations', 'list', '--json'))).map(it => it.status);
    const { id } = JSON.parse(output(app.cli('migrations', 'add', "it's the first/one", '--json')));
    assert.match(id, /^\d{14}_ItSTheFirstOne$/);
    assert.match(app.cli('database', 'update').stderr, /Applying \d+_ItSTheFirstOne/);
    await provider.raw("INSERT INTO posts (title) VALUES ('Hello')");

    app.setFields("heading = '';");
    output(app.cli('migrations', 'add', 'Rename', '--rename', 'posts.title=heading'));
    assert.deepEqual(statuses(), ['applied', 'pending']);
    await provider.raw(output(app.cli('migrations', 'script', id)));
    assert.deepEqual(await provider.raw('SELECT heading FROM posts'), [['Hello']]);

    assert.match(failure(app.cli('migrations', 'remove')), /has been applied[^]*database update \d+_ItS/);
    output(app.cli('database', 'update', id));
    output(app.cli('migrations', 'remove'));
    assert.deepEqual(await provider.raw('SELECT title FROM posts'), [['Hello']]);

    assert.match(failure(app.cli('database', 'drop')), /--force/);
    assert.deepEqual(JSON.parse(output(app.cli('database', 'drop', '--force', '--json'))), { dropped: true });
    if (!IS_POOLED) assert.deepEqual(statuses(), ['pending']);
  });
});

describe('writing migrations', WITHOUT_SERVER, () => {
  it('needs consent to lose data, and a flag for a rename', () => {
    const app = blogProject();
    assert.match(failure(app.cli('migrations', 'check')), /create the table posts/);
    output(app.cli('migrations', 'add', 'Initial'));
    app.setFields("heading = '';");
    assert.match(
      failure(app.cli('migrations', 'add', 'Next')),
      /drops the column posts.title[^]*--rename posts.title=heading/,
    );
    const mistyped = ['--rename', 'posts.titel=heading', '--accept-data-loss'];
    assert.match(failure(app.cli('migrations', 'add', 'Next', ...mistyped)), /bad-rename/);
    assert.match(failure(app.cli('migrations', 'add', 'initial')), /has that name already/);
    assert.equal(app.migrationFiles().length, 1);
    output(app.cli('migrations', 'add', 'Next', '--accept-data-loss'));
    output(app.cli('migrations', 'check'));
  });

  it('asks at a terminal', async () => {
    const app = blogProject();
    app.setFields("title = ''; body = '';");
    output(app.cli('migrations', 'add', 'Initial'));
    app.setFields("heading = ''; stars = 0;");
    const declined = await atTerminal(app, ['migrations', 'add', 'Next'], ['0', '0', '']);
    assert.deepEqual([declined.status, app.migrationFiles().length], [1, 1]);

    const { status, asked } = await atTerminal(app, ['migrations', 'add', 'Next'], ['1', 'what?', 'n', 'y']);
    assert.equal(status, 0);
    assert.match(
      asked,
      /became of the column posts.title[^]*posts.body renamed to stars[^]*drops the column posts.body/,
    );
    assert.match(
      readFileSync(app.path(`src/migrations/${app.migrationFiles()[1]}`), 'utf8'),
      /renameColumn\('posts', 'title', 'heading'\)/,
    );
  });

  it('takes account of migrations that were merged from a branch', () => {
    const app = blogProject();
    output(app.cli('migrations', 'add', 'Initial'));
    const branch = blogProject();
    cpSync(app.path('src/migrations'), branch.path('src/migrations'), { recursive: true });
    branch.setFields('title: string | null = null; likes = 0;');
    output(branch.cli('migrations', 'add', 'Likes'));
    app.setFields("title = ''; stars = 0;");
    output(app.cli('migrations', 'add', 'Stars'));
    cpSync(branch.path('src/migrations'), app.path('src/migrations'), { recursive: true });

    app.setFields('title: string | null = null; likes = 0; stars = 0;');
    const checked = JSON.parse(app.cli('migrations', 'check', '--json').stdout);
    assert.deepEqual(checked, { isUpToDate: false, changes: [], isIndexCurrent: false });
    assert.equal(JSON.parse(output(app.cli('database', 'update', '--url', 'app.db', '--json'))).applied.length, 3);
    output(app.cli('migrations', 'index'));
    rmSync(app.path('src/migrations/snapshots'), { recursive: true });
    output(app.cli('migrations', 'check'));
  });
});

describe('a program that migrates', WITHOUT_SERVER, () => {
  const programWith = (head, argument) => `${head}
    import { sqlite } from 'relata/sqlite';
    import { Blogging } from './db.js';
    const db = new Blogging(sqlite(':memory:'));
    db.database.migrate(${argument}).then(async () => console.log(await db.posts.count()));`;

  it('finds its migrations on disk, as source or compiled to CommonJS', () => {
    const compilerOptions = {
      module: 'nodenext',
      strict: true,
      noUnusedParameters: true,
      outDir: 'dist',
      rootDir: 'src',
      types: ['node'],
      skipLibCheck: true,
    };
    const app = blogProject({
      'package.json': {},
      'tsconfig.json': { compilerOptions },
      'src/main.ts': programWith("import './relata.shapes.js';", ''),
    });
    output(app.cli('generate'));
    assert.match(failure(app.run('src/main.ts')), /No migrations[^]*migrations add Initial/);
    for (const name of ['Initial', 'Empty']) output(app.cli('migrations', 'add', name));
    assert.equal(output(app.run('src/main.ts')), '0');
    output(app.tsc());
    assert.equal(output(app.node(['dist/main.js'])), '0');
    assert.equal(output(app.node(['--no-experimental-require-module', 'dist/main.js'])), '0');

    // The compiler leaves the output of a removed migration behind.
    output(app.cli('migrations', 'remove'));
    output(app.tsc());
    assert.match(failure(app.node(['dist/main.js'])), /_Empty[^]*not in its index/);
  });

  it('works minified in a bundle, with no files on disk', async () => {
    const app = blogProject({
      'src/main.ts': programWith("import migrations from './migrations/index.js';", 'migrations'),
    });
    output(app.cli('migrations', 'add', 'Initial'));
    const [{ build }, { default: relata }] = await Promise.all([import('esbuild'), import('relata/esbuild')]);
    const outfile = app.path('node_modules/relata-bundle/app.mjs');
    const sqlitePath = import.meta.resolve('better-sqlite3');
    const external = {
      name: 'driver',
      setup: it => it.onResolve({ filter: /^better-sqlite3$/ }, () => ({ path: sqlitePath, external: true })),
    };
    await build({
      entryPoints: [app.path('src/main.ts')],
      outfile,
      bundle: true,
      minify: true,
      platform: 'node',
      format: 'esm',
      plugins: [external, relata()],
    });
    rmSync(app.path('src'), { recursive: true });
    assert.equal(output(app.node([outfile])), '0');
  });
});
