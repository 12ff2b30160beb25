import assert from 'node:assert/strict';
import { it } from 'node:test';
import { onEachProvider } from '../../support/providers.ts';
import { random, SEED } from '../../support/random.ts';
import { createdSchemaOf, Versions } from '../authoring.ts';
import { exactSchemaOf } from '../exact-schema.ts';
import { Changer } from './changes.ts';
import { contextOf, entityOf, fieldsOf, kindsOf, rowOf, seedsOf } from './models.ts';

/** Set RELATA_TEST_PAIRS to try more. */
const PAIRS = Number(process.env.RELATA_TEST_PAIRS ?? 12);
const ROWS = [1, 2, 3, 4, 5, 6];

function randomPair(seed) {
  const source = random(seed);
  const changer = new Changer(source);
  for (let count = 1 + source.below(3); count > 0; count--) changer.addEntity();
  for (let count = source.below(25); count > 0; count--) changer.change();
  const before = changer.keep();
  for (let count = 1 + source.below(20); count > 0; count--) changer.change();
  return [before, changer.model];
}

const partsOf = model =>
  model.entities.flatMap(entity => [...kindsOf(entity).flatMap(it => [it, ...it.fields]), ...entity.links]);

/** Answers as the author of the change would: two names are one thing if they are those of one part. */
function answering(before, after) {
  const idOf = (model, names) => partsOf(model).find(part => names.includes(part.name))?.id;
  return async ({ gone, candidates }) => {
    const at = candidates.findIndex(
      names => idOf(after, names) !== undefined && idOf(after, names) === idOf(before, gone),
    );
    return at < 0 ? undefined : at;
  };
}

const kindOfRow = (entity, row) => kindsOf(entity)[row % kindsOf(entity).length];

async function populate(database, model) {
  const { Context, classes } = contextOf(model);
  const db = new Context(database);
  for (const entity of model.entities) {
    for (const row of ROWS) {
      const kind = kindOfRow(entity, row);
      db.set(classes.get(kind.id)).add(rowOf(model, entity, kind, row, () => 1 + (row % 5)));
    }
  }
  await db.saveChanges();
}

/** Checks, through a model, its seed rows and every value that the database has had since it was populated. */
async function checkRows(database, model, original, between) {
  const { Context, classes } = contextOf(model);
  const hasLasted = part => [original, between].every(it => partsOf(it).some(({ id }) => id === part.id));
  for (const entity of model.entities) {
    const found = await new Context(database).set(classes.get(entity.id)).asNoTracking().toArray();
    const check = (row, kind, values) => {
      const stored = found.find(it => Number(it.id) === row);
      assert.equal(stored?.constructor, classes.get(kind.id), `the class of row ${row} of ${entity.name}`);
      for (const [name, value] of Object.entries(values))
        assert.deepEqual(stored[name], value, `${entity.name}.${name} of row ${row}`);
    };
    const seeds = seedsOf(model, entity);
    assert.equal(found.length, seeds.length + (hasLasted(entity) ? ROWS.length : 0), `the rows of ${entity.name}`);
    for (const { row, kind, values } of seeds) check(row, kind, values);

    const old = entityOf(original, entity.id);
    for (const row of hasLasted(entity) ? ROWS : []) {
      const kind = kindsOf(entity).find(it => it.id === kindOfRow(old, row).id);
      const wasNull = field => partsOf(original).find(it => it.id === field.id).hasNulls && row % 3 === 0;
      const isFilled = field => wasNull(field) && !partsOf(between).find(it => it.id === field.id).isNullable;
      const all = rowOf(model, entity, kind, row, () => 1 + (row % 5));
      const kept = [
        ...fieldsOf(entity, kind).filter(it => hasLasted(it) && !isFilled(it)),
        ...entity.links.filter(hasLasted),
      ];
      const valueOf = part => (part.family && wasNull(part) ? null : all[part.name]);
      check(row, kind, { id: all.id, part: all.part, ...Object.fromEntries(kept.map(it => [it.name, valueOf(it)])) });
    }
  }
}

/** A key that the database generates afterwards must be one that no row has had. */
async function checkNewKeys(database, model) {
  const { Context, classes } = contextOf(model);
  for (const entity of model.entities.filter(it => it.isGenerated && !it.isComposite && it.keyType !== 'string')) {
    const db = new Context(database);
    const set = db.set(classes.get(entity.id));
    const highest = Math.max(...(await set.asNoTracking().toArray()).map(it => Number(it.id)));
    const added = set.add({ ...rowOf(model, entity, entity, 9001, () => 100), id: undefined });
    await db.saveChanges();
    assert.ok(Number(added.id) > highest, `the new key of ${entity.name}`);
    set.remove(added);
    await db.saveChanges();
  }
}

onEachProvider('migrating between random models', provider => {
  for (let number = 0; number < PAIRS; number++) {
    const seed = SEED * 10_000 + number;
    it(`reaches the target's schema, keeps every value, and goes back (seed ${seed})`, async test => {
      const [before, after] = randomPair(seed);
      const versions = new Versions();
      await versions.add(contextOf(before).Context);
      const wanted = [];
      for (const model of [before, after]) wanted.push(await createdSchemaOf(provider, contextOf(model).Context));

      const database = await provider.empty();
      await versions.migrate(database);
      assert.deepEqual(await exactSchemaOf(provider), wanted[0]);
      await populate(database, before);
      const { source } = await versions.add(contextOf(after).Context, answering(before, after));
      try {
        await versions.migrate(database);
        assert.deepEqual(await exactSchemaOf(provider), wanted[1]);
        await checkRows(database, after, before, after);
        await checkNewKeys(database, after);

        await versions.revertLast(database);
        assert.deepEqual(await exactSchemaOf(provider), wanted[0]);
        await checkRows(database, before, before, after);
      } catch (error) {
        test.diagnostic(source);
        throw error;
      }
      assert.equal((await versions.add(contextOf(after).Context)).steps, 0);
    });
  }
});
