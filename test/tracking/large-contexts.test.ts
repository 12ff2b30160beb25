// The tracker changes how it keeps its entries as their number grows.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { DbContext, type int } from 'relata';
import { Blogging } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';

class ByNumber {
  id: int = 0;
}
class ByText {
  id = '';
}
class ByBigInt {
  id = 0n;
}
class ByPair {
  row: int = 0;
  seat: int = 0;
}
class Keys extends DbContext {
  byNumber = this.set(ByNumber);
  byText = this.set(ByText);
  byBigInt = this.set(ByBigInt);
  byPair = this.set(ByPair);

  onModelCreating(model) {
    model.entity(ByPair).hasKey(it => [it.row, it.seat]);
  }
}

const KEYS = {
  byNumber: n => ({ id: n % 2 ? n * 1024 : -n }),
  byText: n => ({ id: n % 2 ? `${n}` : `${n}-same-ending` }),
  byBigInt: n => ({ id: 2n ** 60n - BigInt(n) }),
  byPair: n => ({ row: n >> 4, seat: n & 15 }),
};
const upTo = (count, make) => Array.from({ length: count }, (_, index) => make(index + 1));

onEachProvider('a context with many entities', provider => {
  for (const [set, keyOf] of Object.entries(KEYS)) {
    it(`has one object for each row: ${set}`, async () => {
      const { db, sql } = await provider.create(Keys);
      await db[set].bulkInsert(upTo(30_000, keyOf));
      const loaded = await db[set].toArray();
      sql.length = 0;
      for (const entity of loaded) assert.equal(await db[set].find(...Object.values(entity)), entity);
      assert.deepEqual(sql, []);

      const detached = [loaded[0], loaded.at(-1)];
      for (const entity of detached) db.entry(entity).state = 'Detached';
      const known = new Set(loaded);
      const fresh = (await db[set].toArray()).filter(entity => !known.has(entity));
      assert.deepEqual(new Set(fresh), new Set(detached));
      assert.throws(() => db[set].attach({ ...loaded[5] }), { code: 'duplicate-key' });
    });
  }

  it('knows every many-to-many link that it has loaded', async () => {
    const { db, open } = await provider.create(Blogging);
    const tags = upTo(50, n => ({ name: `t${n}` }));
    db.blogs.add({ posts: upTo(100, () => ({ tags })) });
    await db.saveChanges();

    const other = open();
    const posts = await other.posts.include(p => p.tags).toArray();
    for (const post of posts) post.tags.shift();
    assert.equal(await other.saveChanges(), 100);
    assert.deepEqual(
      await open()
        .posts.select(p => p.tags.length)
        .toArray(),
      upTo(100, () => 49),
    );
  });
});
