// Encryption, against real servers: one with a certificate for its address, and one with no TLS at all.
import assert from 'node:assert/strict';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, it } from 'node:test';
import { inspect } from 'node:util';
import { DbContext } from 'relata';
import { mysql } from 'relata/mysql';
import { postgres } from 'relata/postgres';
import { makeCertificates } from '../../scripts/servers/certificates.js';
import { startMariaDb, startMysql } from '../../scripts/servers/mysql.js';
import { startPostgres } from '../../scripts/servers/postgres.js';
import { onMysql, onPostgres, scratchFolder } from '../support/providers.ts';

const certificatesFor = name => makeCertificates(mkdtempSync(join(scratchFolder, 'tls-')), name);
const [certificates, strangers] = [certificatesFor('IP:127.0.0.1'), certificatesFor('IP:127.0.0.1')];
const [CA, OTHER_CA] = [certificates.path('ca.pem'), strangers.path('ca.pem')];
const [CERT, KEY, BOTH] = ['client.pem', 'client.key', 'client.p12'].map(certificates.path);

const changed = (url, changes) => Object.assign(new URL(url), changes).href;

/** 'encrypted', 'plain' or 'refused'. A refusal must come at once, and keep the password to itself. */
async function outcomeOf(database) {
  await using _closing = database;
  let failures = 0;
  const db = new DbContext(database, { interceptors: [{ commandFailed: () => void failures++ }] });
  try {
    const [row] = await (database.provider === 'postgres'
      ? db.database.sqlQuery`SELECT cipher FROM pg_stat_ssl WHERE pid = pg_backend_pid()`
      : db.database.sqlQuery`SHOW STATUS LIKE 'Ssl_cipher'`);
    return row.at(-1) ? 'encrypted' : 'plain';
  } catch (error) {
    assert.match(error.code, /^(connection-rejected|bad-url)$/, inspect(error));
    assert.doesNotMatch(inspect(error), /s3cret/);
    return failures === 1 ? 'refused' : `tried ${failures} times`;
  }
}

/** Each case is the URL's query, and its outcomes on the server with TLS and on the one without. */
function declare(open, servers, cases) {
  for (const [query, expected] of cases) {
    it(`?${query.replaceAll(/[^=]*\//g, '')} is ${expected.join(' and ')}`, async () => {
      const outcomes = [];
      for (const { url } of servers) outcomes.push(await outcomeOf(open(`${url}?${query}`)));
      assert.deepEqual(outcomes, expected);
    });
  }
}

const ALWAYS = ['encrypted', 'refused'];
const NEVER = ['refused', 'refused'];

describe('TLS to PostgreSQL', () => {
  const servers = [];
  const rules = [
    'hostssl all app 127.0.0.1/32 cert',
    'hostssl all careful 127.0.0.1/32 scram-sha-256',
    'host all careful 127.0.0.1/32 reject',
    'host all trusted 127.0.0.1/32 trust',
    'host all all 127.0.0.1/32 scram-sha-256',
  ];
  before(async () => {
    servers.push(...(await Promise.all([startPostgres({ certificates, rules }), startPostgres()])));
    await onPostgres(
      servers[0].url,
      "CREATE USER app; CREATE USER trusted; CREATE USER careful CREATEDB PASSWORD 's3cret'",
    );
  });
  after(() => Promise.all(servers.map(server => server.stop())));
  const as = (username, search) => changed(servers[0].url, { username, password: 's3cret', search });

  declare(postgres, servers, [
    ['', ['plain', 'plain']],
    ['sslmode=disable', ['plain', 'plain']],
    ['sslmode=prefer', ['encrypted', 'plain']],
    ['sslmode=require', ALWAYS],
    ['sslmode=no-verify', ALWAYS],
    ['ssl=false&sslmode=require', ALWAYS],
    ['requiressl=1', ALWAYS],
    ['sslmode=require&channel_binding=require', ALWAYS],
    [`sslmode=verify-ca&sslrootcert=${CA}`, ALWAYS],
    [`sslmode=verify-full&sslrootcert=${CA}`, ALWAYS],
    [`sslcert=${CA}&sslaccept=strict`, ALWAYS],
    [`sslmode=require&sslrootcert=${OTHER_CA}`, NEVER],
    ['sslmode=verify-full', NEVER],
    ['sslmode=verify-ca', NEVER],
    ['sslmode=require&sslrootcert=system', NEVER],
    ['sslmode=require&sslrootcert=missing.pem', NEVER],
    ['ssl=true', NEVER],
  ]);

  it("checks the server's name only for verify-full", async () => {
    const named = mode =>
      changed(servers[0].url, {
        hostname: 'localhost',
        search: `hostaddr=127.0.0.1&sslmode=${mode}&sslrootcert=${CA}`,
      });
    assert.deepEqual(
      [await outcomeOf(postgres(named('verify-ca'))), await outcomeOf(postgres(named('verify-full')))],
      ALWAYS,
    );
  });

  it('comes on by itself where the server demands it, also to create and drop a database', async () => {
    assert.equal(await outcomeOf(postgres(as('careful', ''))), 'encrypted');
    assert.equal(await outcomeOf(postgres(as('careful', 'sslmode=disable'))), 'refused');
    await using database = postgres(changed(as('careful', ''), { pathname: '/made' }));
    const { database: facade } = new DbContext(database);
    assert.deepEqual([await facade.ensureCreated(), await facade.ensureDeleted()], [true, true]);
  });

  it("shows a client's certificate, as libpq, Prisma or Npgsql names it", async () => {
    const { port } = new URL(servers[0].url);
    for (const text of [
      as('app', `sslmode=verify-full&sslrootcert=${CA}&sslcert=${CERT}&sslkey=${KEY}`),
      as('app', `sslmode=require&sslcert=${CA}&sslidentity=${BOTH}&sslpassword=box`),
      `Host=127.0.0.1;Port=${port};Username=app;Database=postgres;SSL Mode=VerifyFull;Root Certificate=${CA};SSL Certificate=${BOTH};SSL Password=box`,
    ])
      assert.equal(await outcomeOf(postgres(text)), 'encrypted');
    assert.equal(await outcomeOf(postgres(as('app', 'sslmode=require'))), 'refused');
  });

  it('refuses a login that is not bound to the channel, if that is required', async () => {
    assert.equal(await outcomeOf(postgres(as('trusted', 'sslmode=require'))), 'encrypted');
    assert.equal(await outcomeOf(postgres(as('trusted', 'channel_binding=require'))), 'refused');
  });

  it('can begin at once, as PostgreSQL 17 allows', async () => {
    assert.equal(await outcomeOf(postgres(`${servers[0].url}?sslmode=require&sslnegotiation=direct`)), 'encrypted');
  });

  it('follows PGSSLMODE where the URL is silent', async t => {
    process.env.PGSSLMODE = 'require';
    t.after(() => delete process.env.PGSSLMODE);
    assert.deepEqual(await Promise.all(servers.map(({ url }) => outcomeOf(postgres(url)))), ALWAYS);
  });

  it('stops a statement that runs too long', async () => {
    await using database = postgres(as('app', `sslmode=verify-full&sslrootcert=${CA}&sslcert=${CERT}&sslkey=${KEY}`));
    const { database: facade } = new DbContext(database, { commandTimeout: 200 });
    await assert.rejects(facade.sqlQuery`SELECT pg_sleep(30)`, { code: 'timeout', message: /200 ms/ });
  });
});

for (const [product, start, withoutTls] of [
  ['MySQL', startMysql, '--tls-version='],
  ['MariaDB', startMariaDb, '--skip-ssl'],
]) {
  describe(`TLS to ${product}`, () => {
    const servers = [];
    before(async () => {
      for (const server of await Promise.all([start({ certificates }), start({ settings: [withoutTls] })])) {
        await onMysql(server.url, 'CREATE DATABASE shop');
        servers.push({ ...server, url: `${server.url}shop` });
      }
    });
    after(() => Promise.all(servers.map(server => server.stop())));

    async function newUser(username, requirement, { url } = servers[0]) {
      for (const account of [`${username}@'%'`, `${username}@localhost`])
        await onMysql(
          url,
          `CREATE USER ${account} IDENTIFIED BY 's3cret' ${requirement}; GRANT ALL ON *.* TO ${account}`,
        );
      return changed(url, { username, password: 's3cret' });
    }

    declare(mysql, servers, [
      ['', ['plain', 'plain']],
      ['ssl-mode=DISABLED', ['plain', 'plain']],
      ['ssl-mode=PREFERRED', ['encrypted', 'plain']],
      ['ssl-mode=REQUIRED', ALWAYS],
      ['sslmode=require', ALWAYS],
      ['useSSL=true', ALWAYS],
      ['sslaccept=accept_invalid_certs', ALWAYS],
      ['ssl={"rejectUnauthorized":false}', ALWAYS],
      [`ssl-ca=${CA}`, ALWAYS],
      [`ssl-mode=VERIFY_IDENTITY&ssl-ca=${CA}`, ALWAYS],
      [`sslcert=${CA}&sslaccept=strict`, ALWAYS],
      [`ssl-mode=VERIFY_CA&ssl-ca=${OTHER_CA}`, NEVER],
      ['ssl-mode=VERIFY_IDENTITY', NEVER],
      ['sslaccept=strict', NEVER],
      ['ssl={"rejectUnauthorized":true}', NEVER],
      ['ssl=true', NEVER],
    ]);

    it("checks the server's name only for VERIFY_IDENTITY", async () => {
      const named = mode => changed(servers[0].url, { hostname: 'localhost', search: `ssl-mode=${mode}&ssl-ca=${CA}` });
      assert.deepEqual(
        [await outcomeOf(mysql(named('VERIFY_CA'))), await outcomeOf(mysql(named('VERIFY_IDENTITY')))],
        ALWAYS,
      );
    });

    it("is not undone by the driver's options", async () => {
      const url = `${servers[0].url}?ssl-mode=VERIFY_CA`;
      assert.throws(() => mysql(url, { connection: { ssl: false } }), { code: 'bad-option' });
      assert.equal(await outcomeOf(mysql(url, { connection: { ssl: { rejectUnauthorized: false } } })), 'refused');
      assert.equal(await outcomeOf(mysql(url, { connection: { ssl: { ca: certificates.ca } } })), 'encrypted');
    });

    it('comes on by itself where the account demands it, also to create a database and to stop a statement', async () => {
      await using database = mysql(changed(await newUser('careful', 'REQUIRE SSL'), { pathname: '/made' }));
      assert.equal(await new DbContext(database).database.ensureCreated(), true);
      const { database: facade } = new DbContext(database, { commandTimeout: 200 });
      await assert.rejects(facade.sqlQuery`SELECT 1 FROM mysql.user WHERE SLEEP(30)`, {
        code: 'timeout',
        message: /200 ms/,
      });
    });

    it("shows a client's certificate", async () => {
      const url = await newUser('app', 'REQUIRE X509');
      assert.equal(await outcomeOf(mysql(`${url}?ssl-ca=${CA}&ssl-cert=${CERT}&ssl-key=${KEY}`)), 'encrypted');
      assert.equal(await outcomeOf(mysql(`${url}?sslcert=${CA}&sslidentity=${BOTH}&sslpassword=box`)), 'encrypted');
      assert.equal(await outcomeOf(mysql(`${url}?ssl-mode=REQUIRED`)), 'refused');
    });

    it('lets a new account in by its password, and no wrong one', async () => {
      const url = await newUser('fresh', '');
      assert.equal(await outcomeOf(mysql(changed(url, { password: 's3cret!' }))), 'refused');
      assert.equal(await outcomeOf(mysql(url)), product === 'MySQL' ? 'encrypted' : 'plain');
      assert.equal(
        await outcomeOf(mysql(`${await newUser('bare', '', servers[1])}?allowPublicKeyRetrieval=true`)),
        'plain',
      );
    });

    it('is not needed on a socket', async () => {
      assert.equal(await outcomeOf(mysql(`mysql://root@localhost/shop?socket=${servers[0].socket}`)), 'plain');
    });
  });
}
