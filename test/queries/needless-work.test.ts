// What a statement leaves out must make no difference, and what would make one must stay.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { DbContext, type int, type ModelBuilder, sql } from 'relata';
import { onEachProvider } from '../support/providers.ts';

class Song {
  id!: number;
  rank: int = 0;
  isHidden = false;
  labels: Label[] = [];
  notes: Note[] = [];
}
class Label {
  id!: string;
  songs: Song[] = [];
}
class Note {
  id!: number;
  song!: Song;
  size = 0n;
}

class Music extends DbContext {
  songs = this.set(Song);
  labels = this.set(Label);
  notes = this.set(Note);
}

class Filtered extends Music {
  protected override onModelCreating(model: ModelBuilder) {
    model.entity(Song).hasQueryFilter(s => !s.isHidden);
  }
}

onEachProvider('a statement', provider => {
  async function seeded(Context) {
    const { db, open } = await provider.create(Context);
    const label = db.labels.add({ id: 'jazz' });
    for (const rank of [3, 1, 2])
      db.songs.add({ id: rank, rank, isHidden: rank === 2, labels: [label], notes: [{ size: BigInt(rank) }] });
    await db.saveChanges();
    return open();
  }
  const joins = query => query.toSql().split(' JOIN ').length - 1;

  it('reads only the join table to count a many-to-many, or to test its keys', async () => {
    const db = await seeded(Music);
    const cases = [
      [db.labels.select(l => l.songs.length), [3]],
      [db.labels.select(l => l.songs.some(s => s.id === 2)), [true]],
      [db.labels.select(l => l.songs.filter(s => [1, 2].includes(s.id)).length), [2]],
      [
        db.labels
          .selectMany(l => l.songs)
          .select(s => s.id)
          .orderBy(id => id),
        [1, 2, 3],
      ],
      [
        db.songs
          .where(s => s.labels.some(l => l.id === 'jazz'))
          .orderBy('id')
          .select(s => s.id),
        [1, 2, 3],
      ],
      [db.notes.where(n => n.song.id === 2).select(n => n.size), [2n]],
    ];
    for (const [query, expected] of cases) assert.deepEqual(await query.toArray(), expected);
    assert.deepEqual(
      cases.map(([query]) => joins(query)),
      [0, 0, 0, 1, 0, 0],
    );
  });

  it('joins the far table where it has a filter, or more than its key is read', async () => {
    const db = await seeded(Filtered);
    const sizes = db.labels.select(l => l.songs.length);
    assert.deepEqual([await sizes.single(), await sizes.ignoreQueryFilters().single()], [2, 3]);
    assert.deepEqual([joins(sizes), joins(sizes.ignoreQueryFilters())], [1, 0]);
    assert.equal(await db.labels.count(l => l.songs.some(s => s.id === 2)), 0);
    assert.equal(await db.notes.count(n => n.song.id === 2), 0);
    assert.equal(await db.labels.ignoreQueryFilters().count(l => l.songs.some(s => s.rank === 2)), 1);
  });

  it("runs its projection's subqueries only for the rows of its page", async () => {
    const db = await seeded(Music);
    // The product overflows for every song but the first.
    const huge = 2n ** 62n;
    const risky = s => s.notes.filter(n => n.size * huge > 0n).length;
    await assert.rejects(db.songs.select(risky).toArray());
    assert.deepEqual(await db.songs.orderByDescending('rank').skip(2).take(5).select(risky).toArray(), [1]);
    assert.equal(
      await db.songs
        .orderBy(s => (s.rank % 3 === 1 ? 0 : 5 - s.id))
        .select(risky)
        .first(),
      1,
    );
  });

  it("gives its tables no name that the user's own SQL is likely to have", async () => {
    const db = await seeded(Music);
    const below = db.songs.orderBy('id').select(s => sql.number`(SELECT count(*) FROM songs s WHERE s.id < ${s.id})`);
    assert.deepEqual(await below.toArray(), [0, 1, 2]);
  });
});
