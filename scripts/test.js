// Runs the tests on SQLite, and on each server whose URL is given or whose programs are installed.
// Arguments are files or folders to run, and options for Node's test runner. --random stands for the random suite.
import { findProgram, installCommand, titleOf } from './programs.js';
import { runTests, testsIn } from './run-tests.js';
import { SERVERS, urlVariable } from './servers/index.js';
import { RANDOM_SUITE } from './suites.js';

// These install packages, start servers or run the command hundreds of times, and have npm scripts of their own.
const SLOW = /^test[\\/](package|faults|integrations|inspection|scaffold)[\\/]/;
const DATABASES = ['sqlite', ...Object.keys(SERVERS)];

const args = process.argv.slice(2).flatMap(arg => (arg === '--random' ? RANDOM_SUITE : arg));
const options = args.filter(arg => arg.startsWith('-'));
const paths = args.filter(arg => !arg.startsWith('-'));
const files =
  paths.length > 0 ? paths.flatMap(testsIn) : ['test', 'examples'].flatMap(testsIn).filter(file => !SLOW.test(file));

const wanted = process.env.RELATA_TEST_PROVIDERS?.split(',') ?? DATABASES;
const unknown = wanted.find(name => !DATABASES.includes(name));
if (unknown !== undefined) throw new Error(`RELATA_TEST_PROVIDERS names "${unknown}". It takes ${DATABASES.join()}.`);

const isAvailable = name => name === 'sqlite' || process.env[urlVariable(name)] || findProgram(name);
const needsBrowser = files.some(file => file.endsWith('diagram.test.ts'));
const missing = [...wanted, ...(needsBrowser ? ['chromium'] : [])].filter(name => !isAvailable(name));

function reportMissing() {
  console.log('\nSkipped, because their programs were not found:');
  for (const name of missing) console.log(`  ${titleOf(name)}. Install it with: ${installCommand(name)}`);
  console.log('For a server that is running already, set RELATA_TEST_POSTGRES_URL, _MYSQL_URL or _MARIADB_URL.');
}

// What was asked for by name must not be skipped, and in CI nothing may be.
const isRequired = name => process.env.RELATA_TEST_NO_SKIPS || (process.env.RELATA_TEST_PROVIDERS && name in SERVERS);
if (missing.some(isRequired)) {
  reportMissing();
  process.exit(1);
}

const started = [];
async function urlOf(name) {
  if (name === 'sqlite') return true;
  if (process.env[urlVariable(name)]) return process.env[urlVariable(name)];
  const server = await SERVERS[name]();
  started.push(server);
  return server.url;
}

try {
  const tested = wanted.filter(name => !missing.includes(name));
  const databases = Object.fromEntries(await Promise.all(tested.map(async name => [name, await urlOf(name)])));
  const onSqliteAlone =
    paths.length === 0 && databases.sqlite && tested.length > 1 ? RANDOM_SUITE.flatMap(testsIn) : [];
  const onAll = files.filter(file => !onSqliteAlone.includes(file));
  const randomPassed = onSqliteAlone.length === 0 || (await runTests(onSqliteAlone, { sqlite: true }, { options }));
  process.exitCode = (await runTests(onAll, databases, { options })) && randomPassed ? 0 : 1;
} finally {
  await Promise.all(started.map(server => server.stop()));
}
if (missing.length > 0) reportMissing();
