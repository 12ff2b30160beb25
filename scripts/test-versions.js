// Runs the tests on the other versions of Node and of the servers, and where code may not be generated.
// Arguments choose some: `node-22 mysql-9.6.0`.
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { MYSQL_VERSIONS, newestNode, NODE_VERSIONS, POSTGRES_VERSIONS } from './platforms.js';
import { programPath } from './programs.js';
import { CHECKOUT, runTests, testsIn } from './run-tests.js';
import { SERVERS } from './servers/index.js';
import { betterSqliteFor, isAtLeast } from './sqlite-driver.js';
import {
  PROVIDER_SUITE,
  SHORT_ON_DRIVER,
  SHORT_ON_ENGINE,
  SHORT_ON_NODE,
  SHORT_ON_SERVER,
  SHORT_RANDOM_RUNS,
} from './suites.js';

const env = {
  ...SHORT_RANDOM_RUNS,
  RELATA_CHINOOK: resolve(CHECKOUT, process.env.RELATA_CHINOOK ?? '../shared/chinook/chinook.sqlite'),
};

/** Runs work in a copy of the built checkout, whose cache is cold and whose better-sqlite3 loads under that Node. */
async function inCopyFor(version, work) {
  const root = mkdtempSync(join(tmpdir(), 'relata-copy-'));
  for (const name of [
    'package.json',
    'tsconfig.json',
    'README.md',
    'docs',
    'dist',
    'src',
    'test',
    'examples',
    'scripts',
  ]) {
    const filter = path => path !== join(CHECKOUT, 'scripts', 'toolbox');
    cpSync(join(CHECKOUT, name), join(root, name), { recursive: true, filter });
  }
  mkdirSync(join(root, 'node_modules'));
  for (const name of readdirSync(join(CHECKOUT, 'node_modules')).filter(it => it !== '.cache')) {
    const target = name === 'better-sqlite3' ? betterSqliteFor(version) : join(CHECKOUT, 'node_modules', name);
    symlinkSync(target, join(root, 'node_modules', name));
  }
  try {
    return await work({ node: programPath('node', version), cwd: root, env });
  } finally {
    rmSync(root, { recursive: true });
  }
}

const onNode = version =>
  inCopyFor(version, async options => {
    const onEngine = (engine, paths) =>
      runTests(
        paths.flatMap(testsIn),
        { sqlite: true },
        { ...options, env: { ...env, RELATA_TEST_SQLITE_ENGINE: engine } },
      );
    const outcomes = [await onEngine('better-sqlite3', [...SHORT_ON_NODE, 'test/providers/values.test.ts'])];
    if (isAtLeast(version, '22.16')) outcomes.push(await onEngine('node:sqlite', SHORT_ON_ENGINE));
    return outcomes.every(Boolean);
  });

/** The provider suite on `node:sqlite`. Node 22's is the one whose values need repairing. */
const onBuiltInSqlite = version =>
  inCopyFor(version, options =>
    runTests(
      PROVIDER_SUITE.flatMap(testsIn),
      { sqlite: true },
      { ...options, env: { ...env, RELATA_TEST_SQLITE_ENGINE: 'node:sqlite' } },
    ),
  );

async function onServer(name, version, paths, options = { env }) {
  const server = await SERVERS[name]({ version });
  try {
    return await runTests(paths.flatMap(testsIn), { [name]: server.url }, options);
  } finally {
    await server.stop();
  }
}

/** Relata's general code, which it runs where it may not generate any. mysql2 must be told of that too. */
async function withoutGeneratedCode() {
  const options = { env: { ...env, NODE_OPTIONS: '--disallow-code-generation-from-strings' } };
  const outcomes = [
    await runTests(PROVIDER_SUITE.flatMap(testsIn), { sqlite: true }, options),
    await onServer('postgres', POSTGRES_VERSIONS[0], SHORT_ON_DRIVER, options),
    await onServer('mysql', MYSQL_VERSIONS[0], SHORT_ON_DRIVER, options),
  ];
  return outcomes.every(Boolean);
}

const RUNS = new Map([
  ['without-generated-code', withoutGeneratedCode],
  ...NODE_VERSIONS.map(version => [`node-${version}`, () => onNode(version)]),
  [`node-${newestNode(22)}-sqlite`, () => onBuiltInSqlite(newestNode(22))],
  [
    `node-${newestNode(22)}-mysql`,
    () =>
      inCopyFor(newestNode(22), it => onServer('mysql', MYSQL_VERSIONS[0], ['test/platforms', 'examples/chinook'], it)),
  ],
  ...POSTGRES_VERSIONS.slice(1).map(it => [`postgres-${it}`, () => onServer('postgres', it, PROVIDER_SUITE)]),
  ...MYSQL_VERSIONS.slice(1).map(it => [`mysql-${it}`, () => onServer('mysql', it, SHORT_ON_SERVER)]),
]);

const wanted = process.argv.slice(2);
const chosen = [...RUNS].filter(([name]) => wanted.length === 0 || wanted.some(start => name.startsWith(start)));
if (chosen.length === 0) throw new Error(`There is no such run. There are: ${[...RUNS.keys()].join(', ')}`);

const report = [];
for (const [name, run] of chosen) {
  console.log(`\n=== ${name}`);
  const start = performance.now();
  const passed = await run();
  report.push(`${passed ? 'ok    ' : 'FAILED'} ${name} (${Math.round((performance.now() - start) / 1000)} s)`);
  if (!passed) process.exitCode = 1;
}
console.log(`\n${report.join('\n')}`);
