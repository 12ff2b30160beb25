import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { it } from 'node:test';
import { output, project } from '../support/project.ts';
import { onEachProvider } from '../support/providers.ts';

/** The code that compares, describes, reads or changes schemas. */
const SCHEMA_CODE = [
  /^(schema|tooling)\//,
  /^errors\/(migration|inspection|authoring)/,
  /^providers\/\w+\/(migrations|schema-editor|inspector|catalogue|field-choices|live-tables|rebuild|table-text|stored-)/,
];

/** `generateCreateScript` cannot wait for an import, saving needs the model's tables, and `MigrationError` is exported. */
const ALWAYS_LOADED = [
  'errors/migration-error',
  'schema/companion-indexes',
  'schema/create-schema',
  'schema/data-statements',
  'schema/ddl',
  'schema/model-tables',
  'schema/seed-rows',
  'schema/stored-table',
  'schema/tables',
];

const SUBPATHS = ['sqlite', 'postgres', 'mysql', 'scope', 'testing', 'runtime'];

const HOOKS = `
  import { appendFileSync } from 'node:fs';
  export function load(url, context, next) {
    appendFileSync('loaded.txt', url + '\\n');
    return next(url, context);
  }`;

/** Saves a row and reads it, after `prepare` has made its table. `load` gives a module. */
const programWith = (provider, prepare) => `
  const { DbContext, defineShapes } = await load('');
  const modules = {};
  for (const name of ${JSON.stringify(SUBPATHS)}) modules[name] = await load(name);
  class Post { title = ''; }
  defineShapes({ format: 1, classes: [{ class: () => Post, name: 'Post', fields: { id: 'number', title: 'string' } }] });
  const database = modules.${provider.name}.${provider.name}(process.argv[2]);
  const db = new (class extends DbContext { posts = this.set(Post); })(database);
  await ${prepare};
  db.posts.add({ title: 'Hello' });
  await db.saveChanges();
  if ((await db.posts.count()) !== 1) throw new Error('The post was not saved.');
  await database.close();`;

const MIGRATE = `db.database.migrate([{ id: '1_Posts', up: migration => migration.createTable('posts', {
  columns: { id: { type: 'int', identity: true }, title: { type: 'text' } },
  primaryKey: { name: 'PK_posts', columns: ['id'] },
}) }])`;

const schemaCodeAmong = sources =>
  [...new Set(sources)].filter(source => SCHEMA_CODE.some(pattern => pattern.test(source))).toSorted();

onEachProvider('what an application loads', provider => {
  /** A bundle names each of its sources in a comment. */
  async function loadedAsEsModules(prepare) {
    await provider.empty();
    const app = project({
      'hooks.mjs': HOOKS,
      'main.mjs': `import { register } from 'node:module';
        register('./hooks.mjs', import.meta.url);
        const load = name => import(name ? 'relata/' + name : 'relata');
        ${programWith(provider, prepare)}`,
    });
    output(app.node(['main.mjs', provider.target]));
    const urls = readFileSync(app.path('loaded.txt'), 'utf8').split('\n');
    const bundles = urls.filter(url => url.includes('/dist/esm/')).map(url => readFileSync(new URL(url), 'utf8'));
    return schemaCodeAmong(Array.from(bundles.join('\n').matchAll(/^\/\/ src\/(.+)\.ts$/gm), match => match[1]));
  }

  it('is only what makes tables, if it never migrates', async () => {
    assert.deepEqual(await loadedAsEsModules('db.database.ensureCreated()'), ALWAYS_LOADED);
  });

  it('is no more than that as CommonJS', async () => {
    await provider.empty();
    const app = project({
      'main.cjs': `const load = name => require(name ? 'relata/' + name : 'relata');
        (async () => {
          ${programWith(provider, 'db.database.ensureCreated()')}
          console.log(JSON.stringify(Object.keys(require.cache)));
        })();`,
    });
    const files = JSON.parse(output(app.node(['--no-experimental-require-module', 'main.cjs', provider.target])));
    const sources = files.flatMap(file => /\/dist\/cjs\/(.+)\.js$/.exec(file.replaceAll('\\', '/'))?.[1] ?? []);
    assert.deepEqual(schemaCodeAmong(sources), ALWAYS_LOADED);
  });

  it("is the migrator and its own database's editor if it migrates, and nothing that compares or inspects", async () => {
    const sources = await loadedAsEsModules(MIGRATE);
    assert.ok(sources.includes('schema/migrations/migrator'));
    assert.deepEqual(
      sources.filter(source => source.startsWith('providers/') && source.endsWith('/schema-editor')),
      [`providers/${provider.name}/schema-editor`],
    );
    assert.deepEqual(
      sources.filter(source => /^tooling|comparison|introspection|inspector|field-choices/.test(source)),
      [],
    );
  });
});
