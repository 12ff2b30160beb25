import assert from 'node:assert/strict';
import { it } from 'node:test';
import { ForeignKeyConstraintError } from 'relata';
import { make } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';
import { random, SEED } from '../support/random.ts';
import { Fan, ids, Music, seedMusic, Song, storedLinks, Tag, upTo } from './music.ts';

onEachProvider('link, unlink and setLinks', provider => {
  it('take entities and keys, count what they changed, and load nothing', async () => {
    const { db, open } = await seedMusic(provider);
    const [song, ann] = [await db.songs.find(1), await db.fans.find(1)];
    const fans = db.entry(song).collection(s => s.fans);
    assert.deepEqual([await fans.link(ann, 2, 2, { id: 3 }), await fans.link(1, make(Fan, { id: 4 }))], [3, 1]);
    assert.deepEqual([await fans.unlink(2, 99), await fans.unlink(2), await fans.link()], [1, 0, 0]);
    assert.deepEqual(await storedLinks(open, 'songs', 1, 'fans'), [1, 3, 4]);
    assert.deepEqual([song.fans, ann.songs, db.fans.local, fans.isLoaded], [[ann], [song], [ann], false]);

    await fans.setLinks(new Set([2, 3]));
    assert.deepEqual([await storedLinks(open, 'songs', 1, 'fans'), song.fans, ann.songs], [[2, 3], [], []]);
    await fans.setLinks([]);
    assert.deepEqual([await storedLinks(open, 'songs', 1, 'fans'), await db.saveChanges()], [[], 0]);
  });

  it('write more links than one statement holds', async () => {
    const { db, open } = await seedMusic(provider, 1200);
    const fans = db.entry(await db.songs.find(1)).collection('fans');
    assert.deepEqual([await fans.link(...upTo(5)), await fans.link(...upTo(1200))], [5, 1195]);
    await fans.setLinks([7]);
    assert.deepEqual(await storedLinks(open, 'songs', 1, 'fans'), [7]);
  });

  it('work for an owner that is not tracked, and fill the loaded collections of the other end', async () => {
    const { db } = await seedMusic(provider);
    const ann = await db.fans.include('songs').single(f => f.id === 1);
    const fans = db.entry(make(Song, { id: 2 })).collection('fans');
    await fans.link(1, 2);
    assert.deepEqual([ids(ann.songs), db.entry(ann.songs[0]).state], [[2], 'Unchanged']);
    await fans.unlink(1);
    assert.deepEqual([ann.songs, await db.saveChanges()], [[], 0]);
  });

  it('leave optional and lazy collections unloaded, and keep them up to date once they are loaded', async () => {
    const { db } = await seedMusic(provider);
    const [song, ann] = [await db.songs.find(1), await db.fans.find(1)];
    const collections = [song, ann].map(owner => db.entry(owner).collection('tags'));
    for (const tags of collections) await tags.link(await db.tags.find(1), 2);
    assert.deepEqual([song.tags, ids(await ann.tags)], [undefined, [1, 2]]);
    await collections[0].load();
    for (const tags of collections) await tags.setLinks([2, 3]);
    assert.deepEqual([ids(song.tags), ids(ann.tags), await db.saveChanges()], [[2, 3], [2, 3], 0]);
  });

  it("give a join class its defaults and stamps, and keep an existing link's payload", async () => {
    const { db, open } = await seedMusic(provider);
    const song = await db.songs.include('credits').single(s => s.id === 1);
    await open().credits.bulkInsert([{ songId: 1, artistId: 1, role: 'drummer' }]);
    const artists = db.entry(song).collection('artists');
    assert.equal(await artists.link(1, 2), 1);
    assert.deepEqual(
      song.credits.map(it => `${it.artistId} ${it.role} ${it.version}`),
      ['1 drummer 1', '2 singer 1'],
    );

    const [first, second] = song.credits;
    first.role = 'edited';
    await artists.setLinks([1]);
    assert.deepEqual([song.credits, db.entry(second).state, await db.saveChanges()], [[first], 'Detached', 1]);
    assert.equal((await open().credits.single()).role, 'edited');
  });

  it('store a pending join with its payload, and not a second time', async () => {
    const { db, open } = await seedMusic(provider);
    const song = await db.songs.find(1);
    const credit = db.credits.add({ songId: 1, artistId: 2, role: 'writer' });
    const gig = db.gigs.add({ songId: 1, venueId: 3 });
    await db.entry(song).collection('artists').link(2);
    await db.entry(song).collection('venues').link(3);
    assert.deepEqual([db.entry(credit).state, await db.gigs.find(1), await db.saveChanges()], ['Unchanged', gig, 0]);
    assert.equal((await open().credits.single()).role, 'writer');
  });

  it('remove every row of a pair that is stored twice', async () => {
    const { db } = await seedMusic(provider);
    await db.gigs.bulkInsert([1, 1].map(venueId => ({ songId: 1, venueId })));
    const song = await db.songs.include('venues').single(s => s.id === 1);
    const venues = db.entry(song).collection('venues');
    assert.deepEqual([await venues.link(1), await venues.unlink(1), song.venues], [0, 2, []]);
  });

  it('are undone by a rollback, in the context too', async () => {
    const { db, open } = await seedMusic(provider);
    const song = await db.songs.include('fans').single(s => s.id === 1);
    const [ann, bob] = [await db.fans.find(1), await db.fans.find(2)];
    const fans = db.entry(song).collection('fans');
    await fans.link(ann);
    let tag;
    const failing = db.transaction(async () => {
      await fans.setLinks([bob, 3]);
      tag = await db.tags.findOrAdd({ name: 'jazz' });
      throw new Error('undo');
    });
    await assert.rejects(failing, /undo/);
    assert.deepEqual([await storedLinks(open, 'songs', 1, 'fans'), await open().tags.count()], [[1], 4]);
    assert.deepEqual([song.fans, ann.songs, bob.songs, db.entry(tag).state], [[ann], [song], [], 'Detached']);
    assert.equal(await db.saveChanges(), 0);
  });

  it('leave pending edits of the same links pending when their savepoint rolls back', async () => {
    const { db, open } = await seedMusic(provider);
    const song = await db.songs.include('artists').single(s => s.id === 1);
    const credit = db.credits.add({ songId: 1, artistId: 2, role: 'writer' });
    const artists = db.entry(song).collection('artists');
    await db.transaction(async () => {
      await artists.link(1);
      const failing = db.transaction(async () => {
        await artists.setLinks([2, 3]);
        throw new Error('undo');
      });
      await assert.rejects(failing, /undo/);
      assert.deepEqual([db.entry(credit).state, ids(song.artists), await db.saveChanges()], ['Added', [1], 1]);
    });
    assert.deepEqual(await storedLinks(open, 'songs', 1, 'artists'), [1, 2]);
  });

  it('run in the order of their calls when one context starts several at once', async () => {
    const { db } = await seedMusic(provider);
    const song = await db.songs.include('fans').single(s => s.id === 1);
    const fans = db.entry(song).collection('fans');
    const counts = await Promise.all([fans.link(1, 2), fans.unlink(1), db.saveChanges(), fans.link(2, 3)]);
    assert.deepEqual(
      [counts, ids(song.fans)],
      [
        [2, 1, 0, 1],
        [2, 3],
      ],
    );
    const tags = await Promise.all(['a', 'b', 'a'].map(name => db.tags.findOrAdd({ name })));
    assert.equal(new Set(tags).size, 2);
  });

  it('refuse what they cannot write, change nothing, and leave the transaction usable', async () => {
    const { db, open } = await seedMusic(provider);
    const song = await db.songs.find(1);
    const fans = db.entry(song).collection('fans');
    const refused = message => ({ code: 'link-refused', message });
    await db.transaction(async () => {
      await fans.link(1);
      const missing = { constructor: ForeignKeyConstraintError, message: /Song\.fans names a Fan that is not stored/ };
      await assert.rejects(fans.link(2, 99), missing);
      await assert.rejects(fans.setLinks([99]), missing);
      const ofMissing = db.entry(make(Song, { id: 99 })).collection('fans');
      await assert.rejects(ofMissing.link(1), /names a Song/);
      assert.equal(await ofMissing.unlink(1), 0);

      await assert.rejects(db.entry(song).collection('credits').link(1), refused(/Song\.credits[^]*saveChanges/));
      await assert.rejects(fans.link(db.fans.add({ id: 50 })), refused(/Song\.fans.*Fan is not stored[^]*saveChanges/));
      await assert.rejects(
        db
          .entry(db.songs.add({ id: 50 }))
          .collection('fans')
          .link(1),
        refused(/Song is not/),
      );
      for (const wrong of [null, undefined, [1, 2], {}, make(Tag, { id: 1 })])
        await assert.rejects(fans.link(wrong), refused(/Song\.fans takes each Fan/));
      await assert.rejects(fans.setLinks(undefined), refused(/in place of a list/));
      await assert.rejects(fans.link(new Fan()), { code: 'key-not-set' });
      await assert.rejects(fans.link('2'), { code: 'wrong-type', field: 'Fan.id' });
      assert.deepEqual([await fans.link(3), await db.saveChanges()], [1, 2]);
    });
    assert.deepEqual(await storedLinks(open, 'songs', 1, 'fans'), [1, 3]);
  });

  it('are named by the errors of a save that lost a race', async () => {
    const { open } = await seedMusic(provider);
    for (const [isLinked, code, message] of [
      [true, 'unique-violation', /collection\('\w+'\)\.link\(/],
      [false, 'concurrency-conflict', /collection\('\w+'\)\.unlink\(/],
    ]) {
      const [first, second] = [open(), open()];
      for (const db of [first, second]) {
        const song = await db.songs.include('fans').single(s => s.id === 1);
        song.fans = isLinked ? [await db.fans.find(1)] : [];
      }
      await first.saveChanges();
      await assert.rejects(second.saveChanges(), { code, message });
    }
  });

  it('keep the links that a query filter hides', async () => {
    class Filtered extends Music {
      onModelCreating(model) {
        super.onModelCreating(model);
        model.entity(Fan).hasQueryFilter(f => f.id !== 2);
      }
    }
    const { database, open } = await seedMusic(provider);
    const db = new Filtered(database);
    const song = await db.songs.include('fans').single(s => s.id === 1);
    const fans = db.entry(song).collection('fans');
    await fans.link(1, 2);
    await fans.setLinks([3]);
    assert.deepEqual([ids(song.fans), await storedLinks(open, 'songs', 1, 'fans')], [[3], [2, 3]]);
  });

  it('agree with a reference, among random pending edits of the same links', async () => {
    const { open } = await seedMusic(provider, 3);
    const source = random(SEED);
    for (const [sets, navigations] of [
      [
        ['songs', 'fans'],
        ['fans', 'songs'],
      ],
      [
        ['songs', 'artists'],
        ['artists', 'songs'],
      ],
      [
        ['songs', 'venues'],
        ['venues', 'songs'],
      ],
      [
        ['fans', 'fans'],
        ['following', 'followers'],
      ],
    ]) {
      const db = open();
      const ends = [];
      for (const end of [0, 1]) ends.push(await db[sets[end]].include(navigations[end]).orderBy('id').toArray());
      const pairOf = (end, owner, target) => (end ? `${target.id}+${owner.id}` : `${owner.id}+${target.id}`);
      const pairsIn = (end, owners) =>
        owners.flatMap(owner => owner[navigations[end]].map(target => pairOf(end, owner, target))).toSorted();
      let stored = new Set();
      const shown = new Set();
      const log = [`seed ${SEED}, ${navigations[0]}`];

      for (let step = 0; step < Number(process.env.RELATA_TEST_RUNS ?? 25); step++) {
        const end = source.below(2);
        const [owner, others] = [source.pick(ends[end]), ends[1 - end]];
        const call = source.pick(['link', 'unlink', 'setLinks', 'toggle', 'toggle', 'toggle', 'save']);
        const targets = source.some(others, 0.5);
        log.push(`${call} ${targets.map(target => pairOf(end, owner, target))} from end ${end} of ${owner.id}`);
        const history = log.join('; ');
        const links = db.entry(owner).collection(navigations[end]);
        if (call === 'toggle') {
          for (const target of targets) {
            const [pair, list] = [pairOf(end, owner, target), owner[navigations[end]]];
            if (shown.delete(pair)) list.splice(list.indexOf(target), 1);
            else list.push(shown.add(pair) && target);
          }
          db.changeTracker.detectChanges();
        } else if (call === 'save') {
          await db.saveChanges();
          stored = new Set(shown);
        } else {
          const before = stored.size;
          for (const target of call === 'setLinks' ? others : targets) {
            const isLinked = call !== 'unlink' && targets.includes(target);
            for (const pairs of [stored, shown]) pairs[isLinked ? 'add' : 'delete'](pairOf(end, owner, target));
          }
          const given = targets.map(target => source.pick([target, target.id]));
          if (call === 'setLinks') await links.setLinks(given);
          else assert.equal(await links[call](...given), Math.abs(stored.size - before), history);
        }
        const inDatabase = await open()[sets[0]].asNoTracking().include(navigations[0]).toArray();
        assert.deepEqual(pairsIn(0, inDatabase), [...stored].toSorted(), history);
        for (const side of [0, 1]) assert.deepEqual(pairsIn(side, ends[side]), [...shown].toSorted(), history);
      }
    }
  });

  it('see edits that have not been detected yet', async () => {
    const { db, open } = await seedMusic(provider);
    const song = await db.songs.include('fans').single(s => s.id === 1);
    const [ann, bob, cy] = await db.fans.orderBy('id').toArray();
    const fans = db.entry(song).collection('fans');
    await fans.link(ann);
    song.fans = [cy];
    bob.songs.push(song);
    assert.deepEqual([await fans.link(ann), await fans.unlink(bob), await db.saveChanges()], [0, 0, 1]);
    assert.deepEqual(
      [ids(song.fans), await storedLinks(open, 'songs', 1, 'fans')],
      [
        [1, 3],
        [1, 3],
      ],
    );
  });
});

onEachProvider('assigning to a collection', provider => {
  async function listening() {
    const { open } = await seedMusic(provider);
    const warnings = [];
    return { db: open({ onWarning: warning => warnings.push(warning) }), warnings };
  }

  it('warns once if it was not loaded', async () => {
    const { db, warnings } = await listening();
    const [song, ann] = [await db.songs.find(1), await db.fans.find(1)];
    song.tags = [await db.tags.find(1)];
    ann.tags = [];
    await db.saveChanges();
    await db.saveChanges();
    assert.deepEqual(
      warnings.map(({ code, message }) => [code, message.split(' ')[0], message.includes('setLinks')]),
      ['Song.tags', 'Fan.tags'].map(name => ['unloaded-collection', name, true]),
    );
  });

  it('does not warn if it was loaded, or came with its entity', async () => {
    const { db, warnings } = await listening();
    const loaded = await db.songs.include('tags').single(s => s.id === 1);
    const attached = db.songs.attach({ id: 2, tags: [] });
    const added = db.songs.add({});
    const merged = await db.songs.merge({ id: 3, tags: [{ id: 1 }] }, { link: ['tags'] });
    await db.saveChanges();
    for (const song of [loaded, attached, added, merged]) song.tags = [await db.tags.find(2)];
    db.entry(loaded).collection('tags').isLoaded = false;
    assert.deepEqual([await db.saveChanges(), warnings], [5, []]);
  });
});
