import assert from 'node:assert/strict';
import { before, it } from 'node:test';
import { pathToFileURL } from 'node:url';
import { inspect, isDeepStrictEqual } from 'node:util';
import { build } from 'esbuild';
import { rows } from 'relata';
import relata from 'relata/esbuild';
import { project } from '../../support/project.ts';
import { onEachProvider } from '../../support/providers.ts';
import { random, SEED } from '../../support/random.ts';
import { Context, makeData, Tag, Topic, Trend } from './data.ts';
import { moduleOf, randomQuery } from './generator.ts';
import { comparable, inMemory } from './in-memory.ts';

const source = random(SEED);
const queries = Array.from({ length: Number(process.env.RELATA_TEST_QUERIES ?? 1000) }, () => randomQuery(source));

// The loader leaves node_modules alone, so what is put there runs just as it is written.
const folder = project({
  'captured.ts': moduleOf(queries, false),
  'node_modules/arguments.mjs': moduleOf(queries, true),
});
const outfile = folder.path('node_modules/minified.mjs');
await build({
  entryPoints: [folder.path('captured.ts')],
  outfile,
  bundle: true,
  minify: true,
  format: 'esm',
  packages: 'external',
  plugins: [relata()],
  logLevel: 'error',
});
const load = async name => (await import(pathToFileURL(folder.path(name)))).default;
const toolchains = {
  'under the loader': await load('captured.ts'),
  'in a minified bundle': await load('node_modules/minified.mjs'),
  'with arguments and no transform': await load('node_modules/arguments.mjs'),
};

const CLASSES = [Tag, Topic, Trend];
/** Neither of these has an SQL form. */
const Box = class {
  constructor(value) {
    return { boxed: value };
  }
};
function sizeOf(owner) {
  let size = 0;
  for (const post of owner.posts) size += post.tags.length + (post.author?.name.length ?? 0);
  return size;
}
const TOOLS = { CLASSES, Box, sizeOf };

function normal(result, isOrdered) {
  const value = comparable(result);
  return isOrdered ? value : value.map(row => JSON.stringify(row)).toSorted();
}

onEachProvider(
  'random queries give what they give over arrays',
  provider => {
    const arrays = Object.fromEntries(
      Object.entries(makeData(random(SEED))).map(([name, entities]) => [name, inMemory(entities)]),
    );
    let open;
    before(async () => {
      const setup = await provider.create(Context);
      setup.db.addRange(...Object.values(makeData(random(SEED))));
      await setup.db.saveChanges();
      // PostgreSQL would take the tables for large ones, and spend seconds on compiling a query to machine code.
      if (provider.name === 'postgres') await provider.raw('ANALYZE');
      open = () => new Context(setup.database);
    });

    for (const [toolchain, functions] of Object.entries(toolchains)) {
      it(toolchain, async () => {
        const failures = [];
        let refusals = 0;
        for (const [index, { code, values, isOrdered }] of queries.entries()) {
          const expected = normal(
            toolchains['under the loader'][index](arrays, it => [...it.toArray()], TOOLS, ...values),
            isOrdered,
          );
          const actual = await Promise.resolve(functions[index](open(), rows, TOOLS, ...values)).then(
            result => normal(result, isOrdered),
            error => error,
          );
          // MySQL has no Infinity, and says so where a calculation would go on from one.
          if (provider.name === 'mysql' && actual?.code === 'infinite-value' && ++refusals < queries.length / 50)
            continue;
          const show = value => inspect(value, { breakLength: Infinity, compact: true, depth: 6 }).slice(0, 400);
          if (!isDeepStrictEqual(actual, expected))
            failures.push(
              `${code.replace(/[§¤]/g, '')}\n  values ${show(values)}\n  gave ${show(actual instanceof Error ? actual.message : actual)}\n  not  ${show(expected)}`,
            );
        }
        const shortest = failures.toSorted((left, right) => left.indexOf('\n') - right.indexOf('\n')).slice(0, 4);
        assert.ok(
          failures.length === 0,
          `${failures.length} of ${queries.length} queries disagree with seed ${SEED}. The shortest:\n${shortest.join('\n')}`,
        );
      });
    }
  },
  { shared: true },
);
