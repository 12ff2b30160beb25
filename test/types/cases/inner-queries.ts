import { rows, sql } from 'relata';
import { type Blog, db, type Post, typeOf } from './model.js';

db.blogs.where(b => {
  typeOf(rows(db.posts)).is<Post[]>();
  typeOf(rows(db.posts.where(p => p.id === b.id).select(p => p.title))).is<string[]>();
  return db.posts.any(p => p.id === b.id);
});
// @ts-expect-error An array is not a query.
db.blogs.where(b => rows(b.posts).length > 0);

// A selected terminal is its result.
typeOf(await db.blogs.select(b => db.posts.count(p => p.id === b.id)).toArray()).is<number[]>();
const selected = await db.blogs
  .select(b => ({
    b,
    first: db.posts.firstOrNull(),
    each: (b.posts ?? []).map(p => ({ has: db.blogs.any(it => it.id > p.id) })),
  }))
  .first();
typeOf(selected).is<{ b: Blog; first: Post | null; each: { has: boolean }[] }>();

typeOf(await db.blogs.select(b => new Set([b.url])).first()).is<Set<string>>();
typeOf(sql.random()).is<number>();
