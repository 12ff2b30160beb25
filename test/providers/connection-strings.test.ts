import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { mkdtempSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, it } from 'node:test';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { DbContext, type decimal, sql } from 'relata';
import { connect } from 'relata/connect';
import { mysql } from 'relata/mysql';
import { postgres } from 'relata/postgres';
import { sqlite } from 'relata/sqlite';
import { IS_POOLED, onEachProvider, scratchFolder, WITHOUT_SERVER } from '../support/providers.ts';
import { random, SEED } from '../support/random.ts';

class Item {
  id!: number;
  price: decimal = 0;
}
class Shop extends DbContext {
  items = this.set(Item);
}

async function create(opening) {
  await using database = await opening;
  return await new Shop(database).database.ensureCreated();
}

/** The warnings that some work emits, which are kept from being printed. */
async function warningsOf(t, work) {
  const emit = t.mock.method(process, 'emitWarning', () => {});
  await work();
  return emit.mock.calls.map(call => call.arguments[0]).filter(text => !text.includes('experimental'));
}

describe('a connection string', WITHOUT_SERVER, () => {
  beforeEach(() => process.chdir(mkdtempSync(join(scratchFolder, 'strings-'))));

  it('names the same SQLite file in every spelling, for sqlite() and connect() alike', async () => {
    const path = join(process.cwd(), 'my app.db');
    assert.equal(await create(sqlite('my app.db')), true);
    for (const text of [
      'file:my app.db',
      'file:./my app.db?connection_limit=1&socket_timeout=10',
      'sqlite:my app.db',
      'jdbc:sqlite:my app.db',
      `sqlite://${path}`,
      `${pathToFileURL(path)}?mode=rw`,
      '"my app.db"',
      'Data Source=my app.db',
      'DataSource="my app.db"; Cache=Shared; Foreign Keys=True;',
      'filename = my app.db;Mode=ReadWrite',
    ])
      assert.deepEqual([await create(sqlite(text)), await create(connect(text))], [false, false], text);
    for (const text of [
      'file::memory:',
      'sqlite:///:memory:',
      'file:x?mode=memory&cache=shared',
      'Data Source=:memory:',
    ])
      assert.equal(await create(sqlite(text)), true, text);
    assert.deepEqual(readdirSync('.'), ['my app.db']);
  });

  it('leaves an odd file name a file name', async () => {
    const names = ['./tenant=1.db', 'backup-10:30.db', 'a$b.db', '100%.db', 'me@home.db', 'mysql copy.db'];
    for (const name of names) await create(sqlite(name));
    assert.deepEqual(readdirSync('.'), names.map(name => name.replace('./', '')).toSorted());
  });

  it('opens a file that has the whole string for its name, and says so', async t => {
    await create(sqlite('plain.db'));
    renameSync('plain.db', 'file:dev.db');
    const warnings = await warningsOf(t, async () => assert.equal(await create(sqlite('file:dev.db')), false));
    assert.match(warnings.join(), /Rename it/);
    assert.deepEqual(readdirSync('.'), ['file:dev.db']);
  });

  it("keeps to an SQLite file's mode", async () => {
    for (const text of ['file:none.db?mode=rw', 'Data Source=none.db;Mode=ReadOnly'])
      await assert.rejects(create(sqlite(text)), /none\.db cannot be opened: it does not exist/);
    await assert.rejects(create(sqlite('file:./missing/a.db')), /missing.a\.db cannot be opened: its directory/);
    await create(sqlite('a.db'));
    await using database = sqlite('file:a.db?mode=ro');
    await assert.rejects(new Shop(database).items.bulkInsert([{}]), /readonly/);
  });

  const REFUSED = [
    ['$PG_URL', /variable PG_URL/],
    ['${NAME:-dev}.db', /variable NAME/],
    ['%DATABASE_URL%', /variable DATABASE_URL/],
    ['{{ secrets.url }}', /placeholder/],
    ['postgres://app:s3cret@localhost/$DB', /variable DB/],
    ['undefined', /missing/],
    ['a\nb.db', /line break/],
    [':memory', /neither/],
    ['app.db;Version=3', /neither/],
    ['Datasorce=app.db', /no Data Source/],
    ['DATABASE_URL=postgres://app:s3cret@localhost/blog', /name of a variable/],
    ["psql 'postgres://app:s3cret@localhost/blog'", /command line for psql/],
    ['mysql -h localhost -ps3cret blog', /command line for mysql/],
    ['localhost:5432/blog', /no scheme/],
    ['127.0.0.1:5432', /no scheme/],
    ['app:s3cret@tcp(localhost:3306)/blog', /no scheme/],
    ['//app:s3cret@localhost/blog', /no scheme/],
    ['mongodb://app:s3cret@localhost/blog', /"mongodb:"/],
    ['prisma+postgres://localhost/?api_key=s3cret', /"prisma\+postgres:"/],
    ['Data Source=.;Initial Catalog=blog;Password=s3cret', /SQL Server/],
    ['Server=localhost;Database=blog;User Id=app;Password=s3cret', /which kind of server/],
    ['Data Source=app.db;Password=s3cret', /"Password".*encrypted/s],
    ['file:app.db?mode=append', /"mode"/],
    ['Host=localhost;Password=s3;cret', /in quotes/],
    ['Host=localhost;Password=s3;cret1234=x', /in quotes/],
    ['Host=localhost;Password=s3cret;Frobnicate=1', /"Frobnicate"/],
    ["host=localhost password='s3cret", /in quotes/],
    ['service=blog password=s3cret', /"service"/],
    ['postgres://app:s3cret#1@localhost/blog', /malformed/],
    ['postgres://app:12/s3cret@localhost/blog', /malformed/],
    ['postgres://app:12?s3cret@localhost/blog', /malformed/],
    ['mysql://app:s3cret%@localhost/blog', /% as %25/],
    ['postgres://app:s3cret@one,two/blog', /several hosts/],
    ['postgres://app:s3cret@localhost/blog?dbname=other', /two databases/],
    ['postgres://app:s3cret@localhost/blog?schema=a&search_path=b', /two different schemas/],
    ['postgres://app:s3cret@localhost/blog?sslmod=require', /"sslmod"/],
    ['postgres://app:s3cret@localhost/blog?sslmode=requir', /"sslmode".*verifyfull/s],
    ['postgres://app:s3cret@localhost/blog?gssencmode=require', /"gssencmode"/],
    ['mysql://app:s3cret@localhost/blog?tlsMode=on', /"tlsMode"/],
    ['mysql://app:s3cret@localhost/blog?connection_limit=many', /"connection_limit".*whole number/s],
    [`postgres://localhost/${'x'.repeat(40_000)}`, /longer than/],
  ];

  it('that is not understood is refused by name, without its password and without making a file', async () => {
    for (const [text, message] of REFUSED) {
      const error = await create(connect(text)).catch(it => it);
      assert.equal(error.code, 'bad-url', text);
      assert.match(error.message, message, text);
      assert.doesNotMatch(inspect(error), /cret/, text);
      assert.throws(() => sqlite(text), { code: 'bad-url' }, text);
    }
    assert.deepEqual(readdirSync('.'), []);
  });

  it("is refused by another provider's function", () => {
    assert.throws(() => sqlite('postgres://localhost/blog'), /is for postgres, and was given to sqlite/);
    assert.throws(() => postgres('mysql://localhost/blog'), /is for mysql/);
    assert.throws(() => postgres('blog.db'), /names no server/);
    assert.throws(() => mysql('host=localhost dbname=blog'), /is for postgres/);
    for (const text of ['blog.db', 'mysql://localhost', 'Server=localhost'])
      assert.throws(() => mysql(text), { code: 'bad-option' });
  });

  it("warns of a URL's harmless setting that it does not know", async t => {
    const warnings = await warningsOf(t, () => postgres('postgres://localhost/blog?supa=x&colour=red&pgbouncer=true'));
    assert.deepEqual(
      warnings.map(text => /"(\w+)"/.exec(text)[1]),
      ['colour'],
    );
  });
});

onEachProvider(
  "a server's connection string",
  provider => {
    const open = { postgres, mysql }[provider.name];
    const text = statement => sql(Object.assign([statement], { raw: [statement] }));
    const ado = value => `"${value.replaceAll('"', '""')}"`;
    const libpq = value => `'${value.replace(/['\\]/g, '\\$&')}'`;

    function spellings({ hostname: host, port, pathname }, user, password) {
      const [database, escaped] = [pathname.slice(1), encodeURIComponent(password)];
      const common = [
        `${provider.name}://${user}:${escaped}@${host}:${port}/${database}?connection_limit=2&pool_timeout=0&connect_timeout=9`,
        `jdbc:${provider.name}://${host}:${port}/${database}?user=${user}&password=${escaped}`,
      ];
      if (provider.name === 'mysql')
        return [
          ...common,
          `Server=${host};Port=${port};Database=${database};Uid=${user};Pwd=${ado(password)};SslMode=Preferred;`,
        ];
      return [
        ...common,
        `postgresql+psycopg2://${user}:${escaped}@/${database}?host=${host}&port=${port}`,
        `host=${host} port = ${port} dbname=${database} password=${libpq(password)} user=${user} sslmode=prefer`,
        `Host=${host}:${port}; Database=${database}; Username=${user}; Password=${ado(password)}; Include Error Detail=true`,
      ];
    }

    it('carries any password, in every spelling', { skip: IS_POOLED && 'the pooler asks for none' }, async () => {
      await provider.create(Shop);
      const { pick } = random(SEED);
      const [url, user] = [new URL(provider.target), `relata_${randomUUID().slice(0, 8)}`];
      const isPostgres = provider.name === 'postgres';
      const accounts = isPostgres ? user : `${user}@'%', ${user}@localhost`;
      await provider.raw(`CREATE USER ${accounts}`);
      try {
        if (!isPostgres) await provider.raw(`GRANT SELECT ON ${url.pathname.slice(1)}.* TO ${accounts}`);
        for (let round = 0; round < 5; round++) {
          const password = Array.from({ length: 12 }, () => pick([...`ab1 ;='"\\/?#@:%&+$,[]{}é`])).join('');
          const literal = `'${(isPostgres ? password : password.replaceAll('\\', '\\\\')).replaceAll("'", "''")}'`;
          for (const account of accounts.split(', '))
            await provider.raw(`ALTER USER ${account} ${isPostgres ? 'PASSWORD' : 'IDENTIFIED BY'} ${literal}`);
          for (const spelling of spellings(url, user, password)) {
            await using database = round % 2 ? open(spelling) : await connect(spelling);
            const [[name]] = await new Shop(database).database.sqlQuery`SELECT current_user`;
            assert.equal(name.split('@')[0], user, spelling);
          }
        }
      } finally {
        await provider.raw(`DROP USER ${accounts}`);
      }
    });

    it('sizes the pool, unless an option does', async () => {
      await provider.create(Shop);
      const url = `${provider.target}?connection_limit=1&pool_timeout=1`;
      await using one = open(url);
      await using two = open(url, { maxConnections: 2 });
      await using _first = await new Shop(one).database.beginTransaction();
      await using _second = await new Shop(two).database.beginTransaction();
      await assert.rejects(new Shop(one).items.count(), { code: 'pool-timeout', message: /1000 ms/ });
      assert.equal(await new Shop(two).items.count(), 0);
    });

    if (provider.name === 'mysql') {
      it('cannot change how values are read, or let two statements run', async () => {
        await provider.create(Shop);
        const options =
          'decimalNumbers=true&multipleStatements=true&nestTables=true&namedPlaceholders=true&resetOnRelease=true';
        await using database = mysql(`${provider.target}?${options}`, { maxConnections: 1 });
        const db = new Shop(database);
        await db.database.execute`INSERT INTO items (price) VALUES (1234567890.12345678901234)`;
        await assert.rejects(db.items.first(), { name: 'ValueError' });
        await assert.rejects(db.database.sqlQuery`SELECT 1; SELECT 2`, /syntax/);
        assert.deepEqual(await db.database.sqlQuery`SELECT @@time_zone`, [['+00:00']]);
      });
      return;
    }

    for (const setting of [
      'schema=My%20App',
      'options=-c%20search_path%3D"My%5C%20App"',
      'search_path="My App",public',
    ]) {
      it(`puts the tables into the schema of ${setting}`, async () => {
        await provider.empty();
        await provider.raw('CREATE TABLE items (id int, price numeric); INSERT INTO items VALUES (7, 7)');
        if (setting.includes('public')) await provider.raw('CREATE SCHEMA "My App"');
        await using database = postgres(`${provider.target}?${setting}`);
        const db = new Shop(database);
        assert.equal(await db.database.ensureCreated(), true);
        await db.items.bulkInsert([{ price: 1 }, { price: 2 }]);
        await db.items.where(i => i.price === 2).executeDelete();
        await db.database.execute(text('UPDATE items SET price = price + 10'));
        assert.deepEqual(await db.items.select(i => i.price).toArray(), [11]);
        const all = 'SELECT price::int FROM "My App".items UNION ALL SELECT price::int FROM public.items';
        assert.deepEqual(await provider.raw(all), [[11], [7]]);
      });
    }
  },
  { only: ['postgres', 'mysql'] },
);
