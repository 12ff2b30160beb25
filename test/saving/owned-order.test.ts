import assert from 'node:assert/strict';
import { it } from 'node:test';
import { DbContext } from 'relata';
import { make } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';

class Step {
  id!: number;
  text = '';
}
class Recipe {
  id!: number;
  steps: Step[] = [];
}
class Unordered extends DbContext {
  recipes = this.set(Recipe);

  onModelCreating(model) {
    model.entity(Recipe).ownsMany('steps').hasKey('id');
  }
}
class Ordered extends Unordered {
  onModelCreating(model) {
    super.onModelCreating(model);
    model.entity(Recipe).ownsMany('steps').hasOrderColumn();
  }
}

const textsOf = recipe => recipe.steps.map(step => step.text).join('');

onEachProvider('an array of owned objects that have keys', provider => {
  async function seed(Context) {
    const { open } = await provider.create(Context);
    const warnings = [];
    const db = open({ onWarning: warning => warnings.push(warning.code) });
    const recipe = db.recipes.add({ steps: [{ text: 'a' }, { text: 'b' }, { text: 'c' }] });
    await db.saveChanges();
    return { db, open, recipe, warnings, stored: async () => textsOf(await open().recipes.single()) };
  }

  it('gets one warning, and only when its order would be lost', async () => {
    const { db, recipe, warnings } = await seed(Unordered);
    recipe.steps.shift();
    recipe.steps.push(make(Step, { text: 'd' }));
    await db.saveChanges();
    assert.deepEqual(warnings, []);
    recipe.steps.reverse();
    await db.saveChanges();
    await db.saveChanges();
    assert.deepEqual(warnings, ['order-not-stored']);
  });

  it('keeps its order, and its keys, with an order column', async () => {
    const { db, open, recipe, warnings, stored } = await seed(Ordered);
    recipe.steps.reverse().unshift(make(Step, { text: 'd' }));
    await db.saveChanges();
    assert.deepEqual([await stored(), recipe.steps.map(step => step.id), warnings], ['dcba', [4, 3, 2, 1], []]);
    assert.equal(textsOf(await open().recipes.asSingleQuery().single()), 'dcba');
    assert.equal(await db.recipes.count(r => r.steps[0].text === 'd'), 1);
  });

  it('writes no order after an attach or a sorted include, until it is changed', async () => {
    const { open, stored } = await seed(Ordered);
    const [attaching, sorting] = [open(), open()];
    await sorting.recipes.include(r => r.steps.toSorted((a, b) => b.id - a.id)).single();
    const recipe = attaching.attach(await open().recipes.asNoTracking().single());
    assert.deepEqual([await sorting.saveChanges(), await attaching.saveChanges()], [0, 0]);
    recipe.steps.reverse();
    await attaching.saveChanges();
    assert.equal(await stored(), 'cba');
  });

  it('takes the stored order under a lock', async () => {
    const { db, open, recipe } = await seed(Ordered);
    const other = open();
    (await other.recipes.single()).steps.reverse();
    await other.saveChanges();
    await db.transaction(() => db.recipes.forUpdate().single());
    assert.deepEqual([textsOf(recipe), await db.saveChanges()], ['cba', 0]);
  });

  it('keeps the order of seed data, and of rows that a migration gave one position', async () => {
    class Seeded extends Ordered {
      onModelCreating(model) {
        super.onModelCreating(model);
        model.entity(Recipe).hasData({
          id: 1,
          steps: [
            { id: 2, text: 'b' },
            { id: 1, text: 'a' },
          ],
        });
      }
    }
    const { db, open } = await provider.create(Seeded);
    assert.equal(textsOf(await open().recipes.single()), 'ba');
    await provider.raw('UPDATE "Step" SET "position" = 0');
    const recipe = await db.recipes.single();
    assert.deepEqual([textsOf(recipe), await db.saveChanges()], ['ab', 0]);
    recipe.steps.reverse();
    await db.saveChanges();
    assert.equal(textsOf(await open().recipes.single()), 'ba');
  });
});
