import assert from 'node:assert/strict';
import { it } from 'node:test';
import { onEachProvider } from '../../support/providers.ts';
import { measure } from './measure.ts';

onEachProvider('memory', provider => {
  it('streams 1,000,000 rows in a heap of 128 MB', async () => {
    assert.deepEqual(await measure(provider, 'stream'), { rows: 1_000_000, characters: 200_000_000 });
  });
});
