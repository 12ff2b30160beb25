import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, it } from 'node:test';
import { sqlite } from 'relata/sqlite';
import { onEachProvider, scratchFolder } from '../../test/support/providers.ts';
import { Artist, Chinook } from './model.ts';
import { answerQuestions, copyAll } from './questions.ts';

const file = process.env.RELATA_CHINOOK ?? '../shared/chinook/chinook.sqlite';
const skip = !existsSync(file) && `there is no ${file}; set RELATA_CHINOOK to the path of Chinook's SQLite file`;

const ANSWERS = {
  artistsWithMostTracks: [
    { name: 'Iron Maiden', tracks: 213 },
    { name: 'U2', tracks: 135 },
    { name: 'Led Zeppelin', tracks: 114 },
  ],
  artistsWithNoAlbum: 71,
  emptyPlaylists: 4,
  tracksNotByU2: 3459,
  namesWithLove: 111,
  namesWithPercent: 2,
  reportsOfEdwards: 3,
  playlistLinks: 8715,
  sales: 2328.6,
};

describe('Chinook', { skip }, () => {
  let source;
  before(() => {
    writeFileSync(join(scratchFolder, 'chinook.sqlite'), readFileSync(file));
    source = sqlite(join(scratchFolder, 'chinook.sqlite'));
  });
  after(() => source.close());

  it('answers from the SQLite file', async () => {
    assert.equal(new Chinook(source).model.entityTypes.length, 11);
    assert.deepEqual(await answerQuestions(new Chinook(source)), ANSWERS);
  });

  onEachProvider('a copy of the whole graph', provider => {
    it('gives the same answers', async () => {
      const { database: target } = await provider.create(Chinook);
      assert.equal(await copyAll(new Chinook(source), new Chinook(target)), 15_607);
      assert.deepEqual(await answerQuestions(new Chinook(target)), ANSWERS);
      assert.deepEqual((await provider.raw('SELECT count(*) FROM "PlaylistTrack"')).flat().map(Number), [8715]);

      const invoices = database =>
        new Chinook(database).invoices
          .asNoTracking()
          .orderBy(i => i.invoiceId)
          .toArray();
      assert.deepEqual(await invoices(target), await invoices(source));

      const db = new Chinook(target);
      const added = db.add(new Artist());
      await db.saveChanges();
      assert.equal(added.artistId, 276);
    });
  });
});
