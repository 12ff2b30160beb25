// Random intents on random models, by every route. What is stored must be what a reference that has no tables says.
import { it } from 'node:test';
import { onEachProvider } from '../../support/providers.ts';
import { random, SEED } from '../../support/random.ts';
import { contextFor } from './context.ts';
import { drawModel } from './model.ts';
import { Trial } from './trial.ts';

const INTENTS = Number(process.env.RELATA_TEST_INTENTS ?? 15);

/** Any twelve seeds in a row have every pair of these, and any four have each. */
const layoutFor = seed => ({
  hierarchy: ['Tph', 'Tpt', 'Tpc'][seed % 3],
  tenancy: ['none', 'field', 'shadow', 'key'][seed % 4],
});

onEachProvider('random writes by every route', provider => {
  const runs = Number(process.env.RELATA_TEST_RUNS ?? (provider.name === 'sqlite' ? 12 : 4));
  for (let seed = SEED; seed < SEED + runs; seed++) {
    it(`store what the reference does, with seed ${seed}`, async () => {
      const chance = random(seed);
      const model = drawModel(chance, layoutFor(seed));
      const { open } = await provider.create(contextFor(model));
      const trial = new Trial(model, open, chance);
      await trial.run(INTENTS).catch(cause => {
        const story = [`RELATA_TEST_SEED=${seed} RELATA_TEST_RUNS=1`, model, ...trial.log, cause.message];
        throw new Error(story.join('\n'), { cause });
      });
    });
  }
});
