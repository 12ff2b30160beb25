import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Blogging } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';
import { random, SEED } from '../support/random.ts';
import { linesOf, loadAll, randomEdit, Reference } from './random-edits.ts';

onEachProvider('random edits', provider => {
  it('leave the database and the objects as an in-memory reference says', async () => {
    for (let run = 0; run < Number(process.env.RELATA_TEST_RUNS ?? 25); run++) {
      const source = random(SEED * 1000 + run);
      const { open, db: first } = await provider.create(Blogging);
      const reference = new Reference();
      const log = [];
      let [db, objects] = [first, new Map()];

      for (let save = 0; save < 12; save++) {
        const touched = new Set();
        for (let edits = 1 + source.below(15); edits > 0; edits--)
          randomEdit(db, objects, reference, touched, source, log);
        log.push('save');
        const history = `seed ${SEED}, run ${run}: ${log
          .filter(it => it !== 'nothing')
          .slice(-25)
          .join('; ')}`;
        await assert.doesNotReject(db.saveChanges(), history);

        const expected = reference.settle();
        assert.deepEqual([history, ...linesOf(await loadAll(open(), source))], [history, ...expected]);
        assert.deepEqual(
          [history, ...linesOf([...objects.values()].filter(it => reference.rows.has(it.name)))],
          [history, ...expected],
        );
        assert.equal(db.changeTracker.hasChanges(), false, history);
        if (source.chance(0.3))
          objects = new Map((await loadAll((db = open()), source)).map(entity => [entity.name, entity]));
      }
    }
  });
});
