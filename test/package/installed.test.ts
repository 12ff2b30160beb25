import assert from 'node:assert/strict';
import { readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, it } from 'node:test';
import { pathToFileURL } from 'node:url';
import { newestNode } from '../../scripts/platforms.js';
import { programPath } from '../../scripts/programs.js';
import { BETTER_SQLITE_13 } from '../../scripts/sqlite-driver.js';
import { toolPath } from '../../scripts/toolbox.js';
import { folder, install, pack, SQLITE_DRIVER } from '../support/installing.ts';
import { CHECKOUT, output } from '../support/project.ts';
import { scratchFolder } from '../support/providers.ts';

const FIRST = readFileSync(new URL('programs/first.ts', import.meta.url), 'utf8');
const PRINT = 'console.log(blog.id, blogs.map(b => [b.url, b.posts[0].title, b.posts[0].tags[0].name]).join());';
const PRINTED = '1 a.example,Hello,intro';
const WITH_ARGUMENT = `import './relata.shapes.js';\n${FIRST}${PRINT}`.replace(
  'b => b.posts.some(p => p.title.startsWith(word))',
  '(b, start) => b.posts.some(p => p.title.startsWith(start)), word',
);
const NODE_24 = programPath('node', newestNode(24));
const LOADER = ['--import', 'relata/register'];
const tarball = pack();

const emptyFolder = name => folder(join(scratchFolder, name));

/** Runs a program on a new database. */
function run(app, args, node = process.execPath) {
  for (const ending of ['', '-wal', '-shm']) rmSync(app.path(`blog.db${ending}`), { force: true });
  return app.exec(node, args);
}

function assertFirstProgramRuns(app, node?) {
  app.write({ 'app.ts': FIRST, 'printing.ts': FIRST + PRINT });
  const { status, stderr } = run(app, [...LOADER, 'app.ts'], node);
  assert.deepEqual({ status, stderr }, { status: 0, stderr: '' });
  assert.equal(output(run(app, [...LOADER, 'printing.ts'], node)), PRINTED);
}

describe('The packed package, in an empty folder', () => {
  const app = emptyFolder('packed');
  before(() => install(app, tarball));

  it('names the driver that is missing, and how to install it', () => {
    const programs = [
      ['better-sqlite3', FIRST.replace("'blog.db'", "'blog.db', { engine: 'better-sqlite3' }")],
      ...[
        ['pg', 'postgres'],
        ['mysql2', 'mysql'],
      ].map(([driver, name]) => [
        driver,
        FIRST.replace("sqlite('blog.db')", `${name}('${name}://127.0.0.1/blog')`).replaceAll('sqlite', name),
      ]),
    ];
    for (const [driver, program] of programs) {
      app.write({ 'no-driver.ts': program });
      const { stderr } = run(app, [...LOADER, 'no-driver.ts']);
      assert.match(stderr, new RegExp(`is not installed.*npm install ${driver}.*missing-driver`, 's'));
    }
  });

  it('runs the first program under Node 24 with no driver installed', () => assertFirstProgramRuns(app, NODE_24));

  it('runs the first program once the driver is installed', () => {
    install(app, SQLITE_DRIVER);
    assertFirstProgramRuns(app);
  });

  it('says to rebuild a driver that was not built, or does without it where Node can', () => {
    const binary = app.path('node_modules/better-sqlite3/build');
    renameSync(binary, `${binary}-away`);
    try {
      app.write({ 'unbuilt.ts': FIRST.replace("'blog.db'", "'blog.db', { engine: 'better-sqlite3' }") });
      assert.match(run(app, [...LOADER, 'unbuilt.ts']).stderr, /could not be loaded.*npm rebuild better-sqlite3/s);
      assertFirstProgramRuns(app, NODE_24);
    } finally {
      renameSync(`${binary}-away`, binary);
    }
  });

  it('refuses a driver that would crash an older Node', () => {
    const driver = app.path('node_modules/better-sqlite3');
    renameSync(driver, `${driver}-away`);
    symlinkSync(BETTER_SQLITE_13, driver);
    try {
      for (const version of ['20.20.2', '22.12.0'])
        assert.match(
          run(app, [...LOADER, 'app.ts'], programPath('node', version)).stderr,
          /npm install better-sqlite3@12/,
        );
    } finally {
      rmSync(driver);
      renameSync(`${driver}-away`, driver);
    }
  });

  it('runs the first program compiled by plain tsc, with relata generate and arguments', () => {
    const compilerOptions = { strict: true, target: 'es2022', module: 'nodenext', outDir: 'dist', types: [] };
    const compiled = folder(app.path('compiled'), {
      'package.json': { type: 'module' },
      'tsconfig.json': { compilerOptions },
      'app.ts': WITH_ARGUMENT,
    });
    output(compiled.exec(app.path('node_modules/.bin/relata'), ['generate']));
    output(compiled.exec(app.path('node_modules/.bin/tsc'), []));
    assert.equal(output(run(compiled, ['dist/app.js'])), PRINTED);
  });

  it('serves CommonJS, with the classes that ES modules get, and also where `require` cannot load those', () => {
    app.write({
      'same.cjs': `import('relata').then(({ DbContext }) => console.log(DbContext === require('relata').DbContext));`,
      'plain.cjs': `const { DbContext, defineShapes } = require('relata');
        const { sqlite } = require('relata/sqlite');
        class Blog { url = ''; }
        defineShapes({ format: 1, classes: [{ class: () => Blog, name: 'Blog', fields: { id: 'number', url: 'string' } }] });
        const db = new (class extends DbContext { blogs = this.set(Blog); })(sqlite('blog.db'));
        db.blogs.addRange({ url: 'a' }, { url: 'b' });
        db.database.ensureCreated().then(() => db.saveChanges())
          .then(() => db.blogs.single((b, url) => b.url === url, 'b')).then(blog => console.log(blog.id));`,
    });
    assert.equal(output(run(app, ['same.cjs'])), 'true');
    assert.equal(output(run(app, ['plain.cjs'])), '2');
    assert.equal(output(run(app, ['--no-experimental-require-module', 'plain.cjs'])), '2');
  });

  it('loads no tooling and no driver when it is imported', () => {
    const subpaths = ['', '/sqlite', '/postgres', '/mysql', '/scope', '/testing', '/runtime'];
    app.write({
      'loaded.mjs': `import { registerHooks } from 'node:module';
        registerHooks({ load: (url, context, next) => (console.log(url), next(url, context)) });
        ${subpaths.map(subpath => `await import('relata${subpath}');`).join('\n')}`,
    });
    const files = output(run(app, ['loaded.mjs'], NODE_24))
      .split('\n')
      .filter(url => url.startsWith('file:'));
    const packages = new Set(files.map(url => /node_modules\/([^/]+)/.exec(url)[1]));
    assert.deepEqual([...packages].toSorted(), ['acorn', 'relata']);
    const tooling = files.filter(url => readFileSync(new URL(url), 'utf8').includes('// src/tooling/'));
    assert.deepEqual(tooling, []);
  });

  it('runs the first program, and the one from relata init, where package.json is what npm init writes', () => {
    rmSync(app.path('package.json'));
    output(app.exec('npm', ['init', '-y']));
    assert.notEqual(JSON.parse(readFileSync(app.path('package.json'), 'utf8')).type, 'module');
    assertFirstProgramRuns(app);
    assertFirstProgramRuns(app, NODE_24);
    assert.doesNotMatch(output(app.exec('npx', ['--no', 'relata', 'init'])), /npm install/);
    assert.equal(output(run(app, [...LOADER, 'db-example.ts'])), 'a.example: Hello');
  });
});

describe('The package from git', () => {
  it('builds itself on install, and runs the first program', () => {
    // A repository of the files as they are now, so that uncommitted work is tested too.
    const repository = emptyFolder('repository');
    const git = (...args) => output(repository.exec('git', args));
    git('init', '--quiet');
    git('--work-tree', CHECKOUT, 'add', '--all');
    git(
      '-c',
      'user.name=Test',
      '-c',
      'user.email=test@example.com',
      '-c',
      'commit.gpgsign=false',
      'commit',
      '-qm',
      'All',
    );
    const app = emptyFolder('from-git');
    output(app.exec('npm', ['init', '-y']));
    install(app, `git+${pathToFileURL(repository.root)}`, SQLITE_DRIVER);
    assertFirstProgramRuns(app);
  });
});

describe("The package's manifest", () => {
  const tool = (...args) => output(folder(scratchFolder).node(...args));
  const attw = (...args) => tool(toolPath('.bin/attw'), tarball, '--no-definitely-typed', ...args);
  const FOR_TOOLS = ['register', 'vite', 'esbuild', 'rollup', 'webpack'];

  it('passes publint', () => assert.match(tool(toolPath('.bin/publint'), 'run', tarball, '--strict'), /publint/));

  it('passes attw', () => {
    assert.match(attw('--exclude-entrypoints', ...FOR_TOOLS), /No problems found/);
    assert.match(attw('--profile', 'esm-only', '--entrypoints', ...FOR_TOOLS), /relata\/webpack/);
  });
});
