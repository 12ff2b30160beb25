import assert from 'node:assert/strict';
import { it } from 'node:test';
import { onEachProvider } from '../../support/providers.ts';
import { measure, MOST_GROWTH } from './measure.ts';

onEachProvider('memory', provider => {
  it('stays flat over 50,000 distinct query shapes', async t => {
    const { early, late, misses } = await measure(provider, 'shapes');
    t.diagnostic(`heap ${early} → ${late}`);
    assert.ok(misses >= 50_000 && late - early < MOST_GROWTH);
  });
});
