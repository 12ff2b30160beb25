// One workload of memory.test.ts, in a process of its own. It prints its findings as JSON.
import { Blogging } from '../../support/blogging.ts';

const [workload, provider, target] = process.argv.slice(2);
const database = (await import(`relata/${provider}`))[provider](target);
const open = () => new Blogging(database);

function heap() {
  // The engine lets go of generated code only after several collections.
  for (let round = 0; round < 8; round++) globalThis.gc();
  return process.memoryUsage().heapUsed;
}

/** The heap after a fifth of the steps, by when the caches are full, and after all. */
async function growthOver(count, step) {
  let next = 0;
  const upTo = end =>
    Promise.all(
      [1, 2, 3, 4].map(async () => {
        while (next < end) await step(next++);
      }),
    );
  await upTo(count / 5);
  const early = heap();
  await upTo(count);
  return { early, late: heap() };
}

const WORKLOADS = {
  async contexts() {
    await open().tags.bulkInsert([{ name: 'a' }]);
    return growthOver(200_000, async index => {
      const db = open();
      const tag = await db.tags.single(t => t.id !== -index);
      if (index % 100 !== 0) return;
      tag.name = `a${index}`;
      await db.transaction(() => db.saveChanges());
    });
  },

  async shapes() {
    const growth = await growthOver(50_000, index => {
      // Each has its own lambda text, plan, generated row reader and SQL.
      const sql = Object.assign([`SELECT * FROM tags WHERE id > ${index}`], { raw: [] });
      const selector = new Function('t', `return { name${index}: t.name }`);
      return open().tags.fromSql(sql).select(selector).toArray();
    });
    return { ...growth, ...open().planCacheStatistics };
  },

  async stream() {
    const blog = { name: 'b' };
    await open().blogs.bulkInsert([blog]);
    function* posts() {
      for (let index = 0; index < 1_000_000; index++) yield { name: String(index).padEnd(200, '.'), blogId: blog.id };
    }
    await open().posts.bulkInsert(posts());
    const seen = { rows: 0, characters: 0 };
    for await (const post of open().posts.asNoTracking()) {
      seen.rows++;
      seen.characters += post.name.length;
    }
    return seen;
  },
};

console.log(JSON.stringify(await WORKLOADS[workload]()));
await database.close();
