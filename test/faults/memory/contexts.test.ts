import assert from 'node:assert/strict';
import { it } from 'node:test';
import { onEachProvider } from '../../support/providers.ts';
import { measure, MOST_GROWTH } from './measure.ts';

onEachProvider('memory', provider => {
  it('stays flat over 200,000 short-lived contexts', async t => {
    const { early, late } = await measure(provider, 'contexts');
    t.diagnostic(`heap ${early} → ${late}`);
    assert.ok(late - early < MOST_GROWTH);
  });
});
