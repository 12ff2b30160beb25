import assert from 'node:assert/strict';
import { it } from 'node:test';
import { pathToFileURL } from 'node:url';
import { inspect, isDeepStrictEqual } from 'node:util';
import { project } from '../../support/project.ts';
import { onEachProvider } from '../../support/providers.ts';
import { random, SEED } from '../../support/random.ts';
import { Context, makeData } from './data.ts';
import { comparable } from './in-memory.ts';
import { pipelineOver } from './pipelines-in-memory.ts';
import { randomPipeline } from './pipelines.ts';

const source = random(SEED);
const queries = Array.from({ length: Number(process.env.RELATA_TEST_PIPELINES ?? 250) }, () => randomPipeline(source));
const folder = project({
  'pipelines.ts': `export default [\n${queries.map(it => `db => ${it.code}`).join(',\n')}\n];\n`,
});
const { default: functions } = await import(pathToFileURL(folder.path('pipelines.ts')));

function normal(result, isOrdered) {
  const value = comparable(result);
  return isOrdered ? value : value.map(row => JSON.stringify(row)).toSorted();
}

const show = value => inspect(value, { breakLength: Infinity, compact: true, depth: 6 }).slice(0, 400);

onEachProvider('random chains of operators', provider => {
  it('give what they give over arrays', async () => {
    const sets = Object.entries(makeData(random(SEED)));
    const arrays = Object.fromEntries(sets.map(([name, rows]) => [name, pipelineOver(rows)]));
    const { db, database } = await provider.create(Context);
    db.addRange(...Object.values(makeData(random(SEED))));
    await db.saveChanges();

    const failures = [];
    for (const [index, { code, isOrdered }] of queries.entries()) {
      const expected = normal(functions[index](arrays), isOrdered);
      const actual = await functions[index](new Context(database)).then(
        result => normal(result, isOrdered),
        error => error.message,
      );
      if (!isDeepStrictEqual(actual, expected))
        failures.push(`${code}\n  gave ${show(actual)}\n  not  ${show(expected)}`);
    }
    const shortest = failures.toSorted((left, right) => left.indexOf('\n') - right.indexOf('\n')).slice(0, 6);
    assert.ok(
      failures.length === 0,
      `${failures.length} of ${queries.length} chains disagree with seed ${SEED}. The shortest:\n${shortest.join('\n')}`,
    );
  });
});
