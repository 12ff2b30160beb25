import assert from 'node:assert/strict';
import { existsSync, readdirSync } from 'node:fs';
import { describe, it } from 'node:test';
import { output } from '../support/project.ts';
import { WITHOUT_SERVER } from '../support/providers.ts';
import { blogProject, modelWith } from './blog-project.ts';

const changesOf = (app, ...args) => {
  const { stdout, stderr } = app.cli('migrations', 'check', '--json', ...args);
  assert.equal(stderr, '');
  return JSON.parse(stdout).changes;
};

describe('finding the context', WITHOUT_SERVER, () => {
  it('runs no program, in its own file or in one that it imports', () => {
    const app = blogProject({
      'src/entities.ts': `import { Table } from 'relata';
        @Table('articles') export class Post { id!: number; }
        console.log('ran');`,
      'src/server.ts': "export const server = setInterval(() => console.log('ran'));",
      'src/index.ts': "export * from './entities'; export * from './server';",
      'src/db.ts': `import { DbContext } from 'relata';
        import { sqlite } from 'relata/sqlite';
        import { Post } from './index';
        const database = sqlite('own.db');
        const seeds = [];
        for (const id of [1, 2]) seeds.push({ id });
        class Blogging extends DbContext {
          posts = this.set(Post);
          constructor(readonly tenant: string) { super(); }
          onConfiguring(options) { options.useDatabase(database); }
          onModelCreating(model) { model.entity(Post).hasData(seeds); }
        }
        await new Blogging('a').database.ensureCreated();
        await database.close();`,
    });
    assert.deepEqual(changesOf(app), ['create the table articles', 'insert seed data into articles']);
    output(app.cli('migrations', 'add', 'Initial'));
    output(app.cli('database', 'update', '--url', 'other.db'));
    assert.ok(!existsSync(app.path('own.db')));
    assert.equal(output(app.cli('database', 'update')), 'the sqlite database of Blogging: 1 applied.');
  });

  it('stops code that the context needs from using a database', () => {
    const source = `import { sqlite } from 'relata/sqlite';
      const isNew = await new DbContext(sqlite('own.db')).database.execute\`CREATE TABLE t (c)\`;
      export class Other extends Blogging { isNew = isNew; }`;
    const app = blogProject({ 'src/db.ts': modelWith('', source) });
    assert.match(app.cli('migrations', 'check', '--context', 'Other').stderr, /used-while-loading/);
    assert.ok(!existsSync(app.path('own.db')));
  });

  it('loads CommonJS, and writes JavaScript for it', () => {
    const app = blogProject({
      'package.json': {},
      'src/db.ts': '',
      'db.js': `const { DbContext, defineShapes } = require('relata');
        class Note {}
        defineShapes({ format: 1, classes: [{ class: () => Note, name: 'Note', fields: { id: 'number' } }] });
        class Notes extends DbContext { notes = this.set(Note); }
        async function main() { console.log('ran'); }
        main();
        module.exports = { Notes };`,
    });
    assert.match(output(app.cli('migrations', 'add', 'Initial')), /^Wrote migrations.\d+_Initial\.mjs/);
    assert.equal(output(app.cli('database', 'update', '--url', 'sqlite:app.db')), 'sqlite:app.db: 1 applied.');
  });

  it('lists several to choose from, and keeps their migrations apart', () => {
    const second =
      'export class Item { id!: number; }\nexport class Shop extends DbContext { items = this.set(Item); }';
    const program = `import { sqlite } from 'relata/sqlite'; import { Shop } from './db.js';
      console.log(...(await new Shop(sqlite(':memory:')).database.migrate()).applied);`;
    const app = blogProject({ 'src/db.ts': modelWith('', second), 'src/main.ts': program });
    assert.match(app.cli('migrations', 'list').stderr, /--context src.db.ts#Blogging\n.*--context src.db.ts#Shop/);
    output(app.cli('migrations', 'add', 'Posts', '--context', 'src/db.ts#Blogging'));
    output(app.cli('migrations', 'add', 'Items', '--context', 'Shop'));
    assert.deepEqual(
      readdirSync(app.path('src')).filter(it => !it.endsWith('.ts')),
      ['migrations', 'migrations-Shop'],
    );
    assert.match(output(app.run('src/main.ts')), /^\d+_Items$/);
  });

  it('says how to make a context whose constructor needs more', () => {
    const withBody = body =>
      modelWith(
        '',
        `export class Own extends Blogging { constructor(config) { super(config.database.self); } ${body} }`,
      );
    const app = blogProject({ 'src/db.ts': withBody('') });
    assert.match(app.cli('migrations', 'check', '-c', 'Own').stderr, /construction-failed[^]*static createDbContext/);
    app.write({ 'src/db.ts': withBody('static createDbContext(self) { return new Own({ database: { self } }); }') });
    assert.deepEqual(changesOf(app, '-c', 'Own'), ['create the table posts']);
  });
});

describe('finding the database', WITHOUT_SERVER, () => {
  const app = blogProject();
  const drop = (...args) => app.cli('database', 'drop', ...args).stderr;

  it('reads .env as people save it', () => {
    const text = '# The database\r\nNAME=blóg\r\nexport DATABASE_URL = "my ${NAME}.db" # local\r\n';
    for (const bytes of [`\uFEFF${text}`, Buffer.from(`\uFEFF${text}`, 'utf16le')]) {
      app.write({ '.env': bytes });
      assert.match(drop(), /would delete my blóg\.db,/);
    }
    assert.match(drop('--url', 'given.db'), /would delete given\.db,/);
    assert.match(drop('--url', ''), /is empty/);
    app.write({ '.env': Buffer.from(text, 'latin1') });
    assert.match(drop(), /Save it as UTF-8/);
    app.write({ '.env': '' });
    assert.match(drop(), /no-database[^]*--url/);
  });

  it('drops no file that is not a database', () => {
    assert.match(drop('--url', 'package.json', '--force'), /not a database/);
    assert.ok(existsSync(app.path('package.json')));
  });

  it('never prints a password', () => {
    for (const args of [
      ['--url', 'postgres://app:s3cret@localhost/blog'],
      ['--url', 'mysql://app:p@ss s3cret@localhost/blog'],
      ['--url', 'postgres://app:12/s3cret@localhost/blog'],
      ['--url', 'postgres://localhost/blog?password=s3cret'],
      ['--url', 'Host=localhost;Password=s3cret'],
      ['--url', 'app:s3cret@localhost/blog'],
      ['--ulr=postgres://app:s3cret@localhost/blog'],
    ]) {
      const printed = drop(...args);
      assert.match(printed, /^error/);
      assert.doesNotMatch(printed, /s3cret/);
    }
  });
});
