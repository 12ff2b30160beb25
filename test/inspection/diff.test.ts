import assert from 'node:assert/strict';
import { before, it } from 'node:test';
import { inDialect } from '../scaffold/scaffolded.ts';
import { output, project } from '../support/project.ts';
import { onEachProvider } from '../support/providers.ts';

/** One source for two models. `[[a|b]]` is `a` in the model that made the database, and `b` in the changed one. */
const SOURCE = `
  import { DbContext, DeleteBehavior, type decimal, type int, type Json, type ModelBuilder, type uuid } from 'relata';

  export class Blog { id!: number; name = ''; [[retired = false|motto = '']]; rating[[: int|]] = 0; note[[: string OR null|]] = ''; posts: Post[] = []; }
  export class Post {
    id!: number; title = ''; views: int = 0; doubled!: int; halved!: int; blogId!: number; blog!: Blog;
    editorId: number OR null = null; reviewerId: number OR null = null;
  }
  export class Person { id!: number; code = ''; email = ''; }
  export class Member { id!: number; email = ''; gone = false; }
  export class Draft { id!: number; slug = ''; size: int = 0; deletedAt: Date OR null = null; }
  export class Pair { a!: number; b!: number; }
  export class [[Old|New]] { id!: number; }
  export class Defaults {
    id!: uuid; text = ''; flag = true; price: decimal = 0; ratio = 0; big = 0n; made!: Date; since!: Date;
    tags: string[] = []; data!: Json<{ a: number }>; bytes!: Uint8Array; nothing: string OR null = null;
  }
  export abstract class Animal { id!: number; }
  export class Cat extends Animal { lives: int = 9; }
  export class Dog extends Animal { tricks: int = 0; }
  export class Total { views!: int; [[|missing!: int;]] }

  export class Db extends DbContext {
    protected override onModelCreating(model: ModelBuilder): void {
      model.entity(Blog).property(b => b.name).hasColumnType('[[VARCHAR (20)|integer]]');
      model.entity(Blog).hasIndex(b => b.rating, '[[by_rating|by_stars]]');
      model.entity(Post, post => {
        post.property(p => p.title).hasMaxLength(50).hasDefaultValue('[[Untitled|untitled]]');
        post.property(p => p.views)[[.hasDefaultValueSql('1+1')|]];
        post.property(p => p.doubled).hasComputedColumnSql('"views"*[[2|3]]', true);
        post.property(p => p.halved).hasComputedColumnSql('("views" - 1) * 2', true);
        post.hasIndex(p => p.title, 'by_title')[[|.isUnique()]];
        post.hasIndex(p => p.views, 'popular').isUnique().hasFilter('"views" > [[100|10]]');
        post.hasIndex(p => [p.blogId, p.title], 'titled').hasFilter('"title" != \\'\\'');
        post.hasIndex(p => [[[p.views, p.title|p.title, p.views]]]);
        post.hasCheckConstraint('bounded', '[[("views" >= 0 OR "title" = \\'a\\')|"views" >= 0 OR ("title" = \\'a\\']] AND "views" < 9[[|)]]');
        post.hasCheckConstraint('listed', '"title" NOT IN (\\'x\\', \\'it\\'\\'s\\')');
        post.hasCheckConstraint('[[low|high]]', '"views" [[> -5|< 500]]');
        post.hasOne(p => p.blog).withMany(b => b.posts)[[|.onDelete(DeleteBehavior.Restrict)]];
        post.hasOne(Person).withMany().hasForeignKey(p => p.[[editorId|reviewerId]]);
        post.property(p => p.[[reviewerId|editorId]]).hasConversion('int');
      });
      model.entity(Person).property(p => p.id)[[|.valueGeneratedNever()]];
      model.entity(Person).hasAlternateKey(p => p.[[code|email]]);
      model.entity(Person).property(p => p.code).hasMaxLength(10);
      model.entity(Person).property(p => p.email).hasMaxLength(10);
      model.entity(Pair).hasKey(p => [[[p.a, p.b|p.b, p.a]]]);
      model.entity([[Old|New]]);
      model.entity(Member).hasSoftDelete(m => m.gone).hasIndex(m => m.email).isUnique();
      model.entity(Draft).hasSoftDelete(d => d.deletedAt).hasIndex(d => d.slug).isUnique().hasFilter('"size" > 0');
      model.entity(Defaults, it => {
        it.property(d => d.text).hasDefaultValue('it\\'s \\\\ "here"');
        it.property(d => d.flag).hasDefaultValue(true);
        it.property(d => d.price).hasPrecision(6, 2).hasDefaultValue(-1.5);
        it.property(d => d.ratio).hasDefaultValue(0.25);
        it.property(d => d.big).hasDefaultValue(2n ** 60n);
        it.property(d => d.made).hasDefaultValueSql('current_timestamp');
        it.property(d => d.since).hasDefaultValue(new Date('2024-02-29T12:00:00.120Z'));
        it.property(d => d.tags).hasDefaultValue(['a b', 'c']);
        it.property(d => d.data).hasDefaultValue({ a: 1 });
        it.property(d => d.bytes).hasDefaultValue(new Uint8Array([0, 255]));
        it.property(d => d.nothing).hasDefaultValueSql('NULL');
      });
      model.entity(Animal).useTpcMappingStrategy();
      model.entity(Cat);
      model.entity(Dog);
      model.entity(Total).toView('totals').hasNoKey();
    }
  }`;

const version = side =>
  SOURCE.replace(/\[\[(?!\[)(.*?)\|(.*?)\]\]/g, (_, ...sides) => sides[side]).replace(/ OR null/g, ' | null');

onEachProvider(
  'relata database diff',
  provider => {
    const app = project({ 'package.json': { type: 'module' }, 'made.ts': version(0), 'changed.ts': version(1) });
    const diff = (file, ...args) => app.cli('database', 'diff', '--context', file, '--url', provider.target, ...args);

    before(async () => {
      await provider.empty();
      app.write({
        'create.ts': `
          import { ${provider.name} as open } from 'relata/${provider.name}';
          import { Db } from './made.ts';
          const database = open(process.argv[2]);
          await new Db(database).database.ensureCreated();
          await database.close();`,
      });
      output(app.run('create.ts', provider.target));
      await provider.raw(`CREATE VIEW totals AS SELECT "views" FROM "Post"; CREATE VIEW unmapped AS SELECT 1 AS one;
        CREATE TABLE __relata_migrations (id integer PRIMARY KEY)`);
    });

    it('finds nothing in a database that the model made, however the server respells its SQL', () => {
      assert.equal(output(diff('made.ts', '--notes')), 'The database matches the model.');
    });

    it('reports each kind of difference, and nothing else', () => {
      const { status, stdout } = diff('changed.ts', '--json');
      const { differences } = JSON.parse(stdout);
      const side = ({ model, database }) => (model === null ? '+' : database === null ? '-' : '~');
      const expected = [
        '- column Blog column motto',
        '+ column Blog column retired',
        '~ column-type Blog column name',
        '~ column-type Blog column rating',
        '~ nullability Blog column note',
        '~ name Blog index (rating)',
        '~ default Post column title',
        '~ default Post column views',
        '~ computed Post column doubled',
        '~ on-delete Post foreign key (blogId) → Blog (id)',
        '- foreign-key Post foreign key (reviewerId) → Person (id)',
        '+ foreign-key Post foreign key (editorId) → Person (id)',
        '- index Post index (reviewerId)',
        // MySQL needs this index for as long as it has the foreign key.
        ...(provider.name === 'mysql' ? [] : ['+ index Post index (editorId)']),
        '~ index Post index by_title',
        '~ index Post index popular',
        '- index Post index (title, views)',
        '+ index Post index (views, title)',
        '~ check Post check bounded',
        '- check Post check high',
        '+ check Post check low',
        '~ identity Person column id',
        '- index Person unique index (email)',
        '+ index Person unique index (code)',
        '~ primary-key Pair primary key',
        '- table New table',
        '+ table Old table',
        '- column totals column missing',
      ];
      assert.deepEqual(
        differences.map(it => `${side(it)} ${it.kind} ${it.table} ${it.subject}`).sort(),
        expected.sort(),
      );
      assert.equal(status, 2);
    });

    it('prints them by table', () => {
      const { status, stdout } = diff('changed.ts', '--table', 'Pair', '--table', 'Old');
      assert.equal(
        stdout,
        'Pair\n  ~ primary key: (b, a) in the model, (a, b) in the database\nOld\n  + table is only in the database\n\n' +
          '2 differences between the database and the model.',
      );
      assert.equal(status, 2);
    });
  },
  { shared: true },
);

/** A project whose `db.ts` can be rewritten, with both commands that compare its model with something. */
function comparing(provider) {
  const app = project({ 'package.json': { type: 'module' } });
  const onDatabase = (...args) => app.cli(...args, '--url', provider.target);
  const resultOf = result => JSON.parse(result.stdout || output(result));
  return {
    onDatabase,
    setModel: source => app.write({ 'db.ts': source }),
    migrate(name) {
      output(app.cli('migrations', 'add', name, '--accept-data-loss'));
      output(onDatabase('database', 'update'));
    },
    pendingChanges: () => resultOf(app.cli('migrations', 'check', '--json')).changes,
    differences: () => resultOf(onDatabase('database', 'diff', '--json')).differences,
  };
}

const modelWith = (classes, configuration) => `
  import { DbContext, type ModelBuilder } from 'relata';
  ${classes}
  export class Db extends DbContext {
    protected override onModelCreating(model: ModelBuilder): void { ${configuration} }
  }`;

onEachProvider('relata database diff and relata migrations', provider => {
  it('agree on each kind of difference: a migration leaves none but that of a view', async () => {
    await provider.empty();
    const app = comparing(provider);
    app.setModel(version(0));
    app.migrate('Made');
    await provider.raw('CREATE VIEW totals AS SELECT 1 AS "views"');
    assert.deepEqual(app.differences(), []);
    app.setModel(version(1));
    app.migrate('Changed');
    assert.deepEqual(app.pendingChanges(), []);
    assert.deepEqual(
      app.differences().map(it => `${it.table} ${it.subject}`),
      ['totals column missing'],
    );
  });

  it('both see that a table has to draw its keys from the sequence of a hierarchy', async () => {
    await provider.empty();
    // Only with AUTOINCREMENT does SQLite keep the count that the tables of a hierarchy share.
    await provider.raw(inDialect(provider, 'CREATE TABLE "Cat" (id ID)'));
    const app = comparing(provider);
    app.setModel(modelWith('export class Cat { id!: number; }', 'model.entity(Cat);'));
    output(app.onDatabase('migrations', 'baseline'));
    assert.deepEqual(app.differences(), []);

    const classes = 'export abstract class Animal { id!: number; } export class Cat extends Animal {}';
    app.setModel(modelWith(classes, 'model.entity(Animal).useTpcMappingStrategy(); model.entity(Cat);'));
    assert.deepEqual(app.pendingChanges(), ['alter the column Cat.id']);
    const expected = {
      sqlite: ['identity', 'Cat', 'column id', 'an identity that several tables share', 'an identity of its own'],
      postgres: [
        'default',
        'Cat',
        'column id',
        `default nextval('"AnimalSequence"')`,
        `default nextval('"Cat_id_seq"'::regclass)`,
      ],
      mysql: ['table', 'AnimalSequence', 'sequence', '', null],
    };
    assert.deepEqual(app.differences().map(Object.values), [expected[provider.name]]);
    app.migrate('Hierarchy');
    assert.deepEqual(app.differences(), []);
  });

  it('both see that a key has an SQL default in place of an identity', async () => {
    await provider.empty();
    const app = comparing(provider);
    const ticket = 'export class Ticket { id!: number; }';
    app.setModel(modelWith(ticket, 'model.entity(Ticket);'));
    app.migrate('Identity');
    app.setModel(modelWith(ticket, "model.entity(Ticket).property(t => t.id).hasDefaultValueSql('6 * 7');"));
    assert.deepEqual(app.pendingChanges(), ['alter the column Ticket.id']);
    assert.deepEqual(app.differences().map(Object.values), [
      ['identity', 'Ticket', 'column id', 'no identity', 'an identity'],
      ['default', 'Ticket', 'column id', 'default 6 * 7', 'no default'],
    ]);
  });
});

onEachProvider(
  'relata database diff on a serial column',
  provider => {
    it('takes its own default for it, and not that of another sequence', async () => {
      await provider.empty();
      await provider.raw('CREATE TABLE "Ticket" (id serial PRIMARY KEY); CREATE SEQUENCE other');
      const app = comparing(provider);
      const kindsWith = sequence => {
        const configuration = `model.entity(Ticket).property(t => t.id).hasDefaultValueSql(\`nextval('${sequence}')\`);`;
        app.setModel(modelWith('export class Ticket { id!: number; }', configuration));
        return app.differences().map(it => it.kind);
      };
      assert.deepEqual(kindsWith('"Ticket_id_seq"'), []);
      assert.deepEqual(kindsWith('other'), ['default']);
    });
  },
  { only: ['postgres'] },
);
