import assert from 'node:assert/strict';
import { it } from 'node:test';
import { onEachProvider } from '../support/providers.ts';
import { random, SEED } from '../support/random.ts';
import { ids, seedMusic, storedLinks, upTo } from './music.ts';

const REQUESTS = 32;
const sum = counts => counts.reduce((total, count) => total + count, 0);
const linksOf = async (db, set, id, navigation) => db.entry(await db[set].find(id)).collection(navigation);

/** The set and the navigation of each end. */
const RELATIONSHIPS = [
  ['songs', 'fans', 'fans', 'songs'],
  ['songs', 'artists', 'artists', 'songs'],
  ['songs', 'venues', 'venues', 'songs'],
  ['fans', 'following', 'fans', 'followers'],
];

/** With no unique index on its pairs, a join table keeps different owners apart on MySQL only at this level. */
const levelFor = navigation => (navigation === 'venues' ? 'read committed' : undefined);

for (const isInTransaction of [false, true]) {
  onEachProvider(`32 requests at once, ${isInTransaction ? 'each in a' : 'with no'} transaction`, provider => {
    const seed = count => seedMusic(provider, count, provider.name === 'sqlite' ? {} : { maxConnections: REQUESTS });

    /** In a transaction each reads first, so that where there are snapshots it has one that goes stale. */
    async function race(open, request, isolationLevel = undefined) {
      const outcomes = await Promise.allSettled(
        upTo(REQUESTS).map(number => {
          const db = open();
          if (!isInTransaction) return request(db, number);
          return db.transaction(async () => {
            await db.songs.count();
            return request(db, number);
          }, isolationLevel);
        }),
      );
      assert.deepEqual(
        outcomes.filter(it => it.status === 'rejected').map(it => it.reason),
        [],
      );
      return outcomes.map(it => it.value);
    }

    it('make and remove each link once, from either end', async () => {
      const { open } = await seed(4);
      for (const [set, navigation, otherSet, inverse] of RELATIONSHIPS) {
        for (const call of ['link', 'unlink']) {
          const counts = await race(open, async (db, number) =>
            number % 2
              ? (await linksOf(db, set, 1, navigation))[call](...(number % 4 === 1 ? [1, 2, 3] : [3, 2, 1]))
              : (await linksOf(db, otherSet, 2, inverse))[call](1),
          );
          const stored = await storedLinks(open, set, 1, navigation);
          assert.deepEqual([navigation, sum(counts), stored], [navigation, 3, call === 'link' ? [1, 2, 3] : []]);
        }
      }
    });

    it('count exactly while some link and others unlink', async () => {
      const { open } = await seed(4);
      const source = random(SEED);
      for (const [set, navigation, otherSet, inverse] of RELATIONSHIPS) {
        const request = async db => {
          const [owner, targets] = [source.pick([1, 2]), source.some([1, 2, 3], 0.7)];
          const [from, through] = source.chance(0.5) ? [set, navigation] : [otherSet, inverse];
          const links = await linksOf(db, from, owner, through);
          return source.chance(0.6) ? links.link(...targets) : -(await links.unlink(...targets));
        };
        const changes = await race(open, request, levelFor(navigation));
        const stored = await Promise.all(upTo(3).map(id => storedLinks(open, set, id, navigation)));
        assert.equal(sum(changes), stored.flat().length, navigation);
      }
    });

    it('leave the whole list of one setLinks', async () => {
      const { open } = await seed(REQUESTS + 2);
      for (const [set, navigation] of RELATIONSHIPS) {
        await race(open, async (db, number) =>
          (await linksOf(db, set, 1, navigation)).setLinks([number, number + 1, number + 2]),
        );
        const stored = await storedLinks(open, set, 1, navigation);
        assert.deepEqual(stored, [stored[0], stored[0] + 1, stored[0] + 2], navigation);
      }
    });

    it('set the links of neighbouring rows', async () => {
      const { open } = await seed(REQUESTS);
      for (const [set, navigation] of [...RELATIONSHIPS, ['fans', 'songs']]) {
        for (const list of [
          [1, 2],
          [2, 3],
        ]) {
          const request = async (db, number) => (await linksOf(db, set, number, navigation)).setLinks(list);
          await race(open, request, levelFor(navigation));
          const stored = await open()[set].asNoTracking().include(navigation).toArray();
          assert.deepEqual(
            stored.map(it => ids(it[navigation])),
            upTo(REQUESTS).map(() => list),
          );
        }
      }
    });

    it('keep a counter in step with the links', async () => {
      const { open, db: reader } = await seed(8);
      await race(open, async (db, number) => {
        const added = await (await linksOf(db, 'songs', 1, 'fans')).link((number % 8) + 1);
        await db.songs.where(s => s.id === 1).executeUpdate(s => ({ plays: s.plays + added }));
      });
      assert.equal((await reader.songs.find(1)).plays, 8);
    });

    it('all get the one row that findOrAdd stores, and link it once', async () => {
      const { open, db: reader } = await seed(1);
      const results = await race(open, async (db, number) => {
        const tag = await db.tags.findOrAdd({ name: 'jazz' }, { slug: 'jazz', colour: `colour ${number}` });
        return { tag, count: await (await linksOf(db, 'songs', 1, 'tags')).link(tag) };
      });
      const stored = await reader.tags.single(t => t.name === 'jazz');
      assert.deepEqual(
        results.map(it => it.tag),
        results.map(() => stored),
      );
      assert.equal(sum(results.map(it => it.count)), 1);
    });

    it('findOrAdd several names', async () => {
      const { open, db: reader } = await seed(1);
      const tags = await race(open, (db, number) => db.tags.findOrAdd({ name: `new ${number % 8}` }));
      assert.deepEqual([new Set(ids(tags)).size, await reader.tags.count()], [8, 9]);
    });

    it('insert each missing row once, in whatever order it is given', async () => {
      const { open, db: reader } = await seed(1);
      const results = await race(open, async (db, number) => {
        const rows = ['a', 'b', 'tag 1', 'c'].map(name => ({ name, slug: name }));
        if (number % 2) rows.reverse();
        return { rows, count: await db.tags.bulkUpsert(rows, { on: ['name'], fields: [] }) };
      });
      const stored = new Map((await reader.tags.toArray()).map(tag => [tag.name, tag.id]));
      assert.deepEqual([sum(results.map(it => it.count)), stored.size], [3, 4]);
      for (const row of results.flatMap(it => it.rows)) assert.equal(row.id, stored.get(row.name));
    });
  });
}
