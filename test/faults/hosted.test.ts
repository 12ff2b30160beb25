// A database as a host hands it out: behind a pooler that demands TLS and whose sessions others have changed, in a
// schema beside the host's own, and for a role that owns nothing.
import assert from 'node:assert/strict';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, it } from 'node:test';
import { DbContext } from 'relata';
import { postgres } from 'relata/postgres';
import { POSTGRES_VERSIONS } from '../../scripts/platforms.js';
import { makeCertificates } from '../../scripts/servers/certificates.js';
import { startPgBouncer } from '../../scripts/servers/pgbouncer.js';
import { startPostgres } from '../../scripts/servers/postgres.js';
import { output, project } from '../support/project.ts';
import { onPostgres, scratchFolder } from '../support/providers.ts';

class Reading {
  id!: number;
  value = 0;
  at = new Date(0);
  data = new Uint8Array();
}
class Meter extends DbContext {
  readings = this.set(Reading);
}

const MODEL = `import { DbContext } from 'relata';
  export class Reading { id!: number; value = 0; at = new Date(0); data = new Uint8Array(); }
  export class Meter extends DbContext { readings = this.set(Reading); }`;

const certificates = makeCertificates(mkdtempSync(join(scratchFolder, 'hosted-')), 'IP:127.0.0.1');
const SAMPLE = { value: 0.1 + 0.2, at: new Date('2024-02-03T04:05:06.007Z'), data: Buffer.from([0, 92, 255]) };
const valuesOf = ({ value, at, data }) => ({ value, at, data: Buffer.from(data) });

for (const version of POSTGRES_VERSIONS) {
  describe(`a hosted PostgreSQL ${version}`, () => {
    let server, admin, owner, user, database;
    const app = project({ 'package.json': { type: 'module' }, 'db.ts': MODEL });
    const urlOf = ({ url }) => `${url}?sslmode=require&schema=app&pgbouncer=true&connection_limit=1`;
    const relata = (pooler, ...args) => output(app.cli(...args, '--url', urlOf(pooler)));

    before(async () => {
      server = await startPostgres({ version, settings: { extra_float_digits: 0, bytea_output: 'escape' } });
      await onPostgres(server.url, "CREATE USER migrator PASSWORD 'm'; CREATE USER app PASSWORD 'a'");
      await onPostgres(server.url, 'CREATE DATABASE hosted');
      admin = Object.assign(new URL(server.url), { pathname: '/hosted' }).href;
      await onPostgres(
        admin,
        `REVOKE ALL ON DATABASE postgres, hosted FROM PUBLIC; GRANT CONNECT ON DATABASE hosted TO migrator, app;
        CREATE TABLE readings (id int); GRANT ALL ON readings TO PUBLIC;
        CREATE SCHEMA auth; CREATE TABLE auth.users (id int PRIMARY KEY);
        CREATE SCHEMA app; GRANT USAGE, CREATE ON SCHEMA app TO migrator; GRANT USAGE ON SCHEMA app TO app;
        ALTER DEFAULT PRIVILEGES FOR ROLE migrator GRANT SELECT, INSERT, UPDATE, DELETE ON TABLES TO app;
        ALTER DEFAULT PRIVILEGES FOR ROLE migrator GRANT USAGE, SELECT ON SEQUENCES TO app;
        ALTER ROLE app SET DateStyle = 'German'`,
      );
      const pooled = (username, password) =>
        startPgBouncer(Object.assign(new URL(admin), { username, password }).href, {
          certificates,
          settings: ['query_timeout = 2', 'server_idle_timeout = 600'],
        });
      [owner, user] = await Promise.all([pooled('migrator', 'm'), pooled('app', 'a')]);
      output(app.cli('migrations', 'add', 'Initial'));
      assert.match(relata(owner, 'database', 'update'), /1 applied/);
      database = postgres(urlOf(user), { maxConnections: 4 });
    });
    after(async () => {
      await database.close();
      await Promise.all([owner, user, server].map(it => it.stop()));
    });

    it('has the tables and the history in its schema alone', async () => {
      const tables =
        "SELECT schemaname || '.' || tablename FROM pg_tables WHERE schemaname IN ('app', 'public') ORDER BY 1";
      assert.deepEqual((await onPostgres(admin, tables)).flat(), [
        'app.__relata_migrations',
        'app.readings',
        'public.readings',
      ]);
    });

    it('needs no right to find that there is nothing to create or migrate, or to compare and scaffold', async () => {
      assert.equal(await new Meter(database).database.ensureCreated(), false);
      assert.match(relata(user, 'database', 'update'), /already up to date/);
      relata(user, 'database', 'diff');
      assert.match(relata(user, 'scaffold', '--out', '.found'), /Wrote 1 class /);
    });

    it('runs a migration outside a transaction on a pool of one connection', async () => {
      await using single = postgres(urlOf(owner));
      const change = {
        id: '9_Loose',
        transaction: false,
        up: migration => migration.sql('UPDATE readings SET value = value'),
      };
      const { default: known } = await import(app.path('migrations/index.ts'));
      assert.deepEqual((await new Meter(single).database.migrate([...known, change])).applied, ['9_Loose']);
      await onPostgres(admin, "DELETE FROM app.__relata_migrations WHERE id = '9_Loose'");
    });

    it('gives exact values by every route, and leaves the sessions as they were', async () => {
      const other = `${user.url}?sslmode=no-verify`;
      await onPostgres(other, 'SET extra_float_digits = -5');
      const db = new Meter(database);
      const added = db.readings.add({ ...SAMPLE });
      await db.saveChanges();
      await db.readings.bulkInsert(Array.from({ length: 400 }, () => ({ ...SAMPLE })));
      const rows = new Meter(database).readings.asNoTracking();
      const found = [
        await rows.first(),
        await rows.first(r => r.id !== added.id),
        await db.transaction(() => db.readings.asNoTracking().first()),
      ];
      for await (const row of rows.take(1)) found.push(row);
      assert.deepEqual(found.map(valuesOf), [SAMPLE, SAMPLE, SAMPLE, SAMPLE]);
      assert.deepEqual(await db.database.sqlQuery`SELECT max(value) FROM readings`, [[SAMPLE.value]]);
      const [[path, digits]] = await onPostgres(
        other,
        "SELECT current_setting('search_path'), current_setting('extra_float_digits')::int",
      );
      assert.deepEqual(
        [path, digits < 1, await onPostgres(admin, 'SELECT * FROM public.readings')],
        ['"$user", public', true, []],
      );
    });

    it('moves a sequence that it may only draw from, and warns where it cannot', async () => {
      const warnings = [];
      async function save(reading) {
        const db = new Meter(database, { onWarning: warning => warnings.push(warning.code) });
        const added = db.readings.add(reading);
        await db.saveChanges();
        return added.id;
      }
      await save({ id: 20_000 });
      assert.deepEqual([await save({}), warnings], [20_001, []]);
      await save({ id: 2_000_000_000 });
      assert.deepEqual(warnings, ['sequence-behind']);
      await onPostgres(admin, 'REVOKE ALL ON ALL SEQUENCES IN SCHEMA app FROM app');
      await save({ id: 30_000 });
      assert.deepEqual([await save({}), warnings.length], [20_002, 2]);
    });

    it("stops a statement through the pooler, and takes the pooler's own limit for a timeout", async () => {
      let tries = 0;
      const db = new Meter(database, { interceptors: [{ commandFailed: () => void tries++ }] });
      await assert.rejects(db.readings.fromSql`SELECT readings.* FROM readings, pg_sleep(5)`.withTimeout(200).count(), {
        code: 'timeout',
        message: /200 ms/,
      });
      await onPostgres(
        admin,
        'CREATE OR REPLACE VIEW app.slow AS SELECT r.* FROM app.readings r, pg_sleep(5); GRANT SELECT ON app.slow TO app',
      );
      const slow = db.transaction(() => db.readings.fromSql`SELECT * FROM slow`.count(), { retry: true });
      await assert.rejects(slow, { code: 'timeout', message: /query.timeout/ });
      assert.equal(tries, 2);
    });
  });
}
