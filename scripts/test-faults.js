// Runs the fault tests on every database, and then the provider suite through PgBouncer.
import { POSTGRES_VERSIONS } from './platforms.js';
import { runTests, testsIn } from './run-tests.js';
import { SERVERS } from './servers/index.js';
import { startPgBouncer } from './servers/pgbouncer.js';
import { startPostgres } from './servers/postgres.js';
import { PROVIDER_SUITE, SHORT_RANDOM_RUNS } from './suites.js';

async function faults() {
  const started = await Promise.all(Object.entries(SERVERS).map(async ([name, start]) => [name, await start()]));
  const urls = Object.fromEntries(started.map(([name, server]) => [name, server.url]));
  const passed = await runTests(testsIn('test/faults'), { sqlite: true, ...urls });
  await Promise.all(started.map(([, server]) => server.stop()));
  return passed;
}

async function throughPooler() {
  // Defaults under which values would be rounded or unreadable, and which no client can change for good.
  const settings = { extra_float_digits: 0, bytea_output: 'escape', DateStyle: 'SQL, DMY' };
  const postgres = await startPostgres({ version: POSTGRES_VERSIONS[0], settings });
  const pooler = await startPgBouncer(postgres.url);
  const env = { ...SHORT_RANDOM_RUNS, RELATA_TEST_POOLER: '1' };
  const passed = await runTests(PROVIDER_SUITE.flatMap(testsIn), { postgres: pooler.url }, { env });
  await Promise.all([pooler.stop(), postgres.stop()]);
  return passed;
}

const outcomes = [await faults(), await throughPooler()];
process.exitCode = outcomes.every(Boolean) ? 0 : 1;
