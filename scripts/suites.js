// The parts of the suite that run again on other versions, or behind a pooler.

/** All that talks to a database. */
export const PROVIDER_SUITE = [
  'efcore',
  'frameworks',
  'links',
  'migrations',
  'model',
  'platforms',
  'providers',
  'queries',
  'saving',
  'scaffold',
  'tracking',
  'inspection/diff.test.ts',
].map(path => `test/${path}`);

/** Something of every subsystem, with most weight on what servers do differently. */
export const SHORT_ON_SERVER = [
  'test/platforms',
  'test/model/values.test.ts',
  'test/model/owned.test.ts',
  'test/queries/lambdas.test.ts',
  'test/queries/loading.test.ts',
  'test/queries/indexes',
  'test/queries/random',
  'test/saving/bulk.test.ts',
  'test/saving/transactions.test.ts',
  'test/tracking/new-graphs.test.ts',
  'test/migrations/random',
  'test/migrations/scripts.test.ts',
  'test/scaffold/column-types.test.ts',
  'test/providers/databases.test.ts',
  'test/providers/values.test.ts',
  'examples/chinook',
];

/** What versions of Node do differently: loading modules, and their own SQLite. */
export const SHORT_ON_NODE = ['test/platforms', 'test/tooling/loader.test.ts'];

/** What is run on each SQLite engine that a version of Node has. */
export const SHORT_ON_ENGINE = [
  'test/providers/sqlite.test.ts',
  'test/providers/values.test.ts',
  'test/model/values.test.ts',
  'test/queries/random',
];

/** Every kind of value, to and from a driver. */
export const SHORT_ON_DRIVER = ['test/providers/values.test.ts', 'test/model/values.test.ts'];

export const SHORT_RANDOM_RUNS = {
  RELATA_TEST_QUERIES: '300',
  RELATA_TEST_PIPELINES: '50',
  RELATA_TEST_PAIRS: '5',
  RELATA_TEST_RUNS: '4',
};

/** The random cases and the races. `npm test` runs them on SQLite alone, and `test:random` on the servers too. */
export const RANDOM_SUITE = [
  'links/races.test.ts',
  'migrations/random',
  'queries/random',
  'saving/random',
  'tracking/random-edits.test.ts',
  'tracking/random-rollbacks.test.ts',
].map(path => `test/${path}`);
