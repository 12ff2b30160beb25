import type { Page } from 'relata';
import { type Blog, db, type Post, type Tag, typeOf } from './model.js';

typeOf(await db.blogs.selectMany(() => db.tags).toArray()).is<Tag[]>();
const withPosts = db.blogs.selectMany(
  b => db.posts.where(p => p.blogId === b.id).defaultIfEmpty(),
  (blog, post) => ({ blog, post }),
);
typeOf(await withPosts.first()).is<{ blog: Blog; post: Post | null }>();
typeOf(
  await db.posts
    .select(p => p.title)
    .defaultIfEmpty(0)
    .first(),
).is<string | number>();

const urls = db.blogs.select(b => b.url);
typeOf(await urls.intersect(urls).except(urls).toArray()).is<string[]>();
// @ts-expect-error the rows are of another type
urls.except(db.blogs.select(b => b.id));

const right = db.blogs.rightJoin(
  db.tags,
  b => b.url,
  t => t.label,
  (b, t) => [b, t] as const,
);
typeOf(await right.first()).is<readonly [Blog | null, Tag]>();
export const grouped = db.blogs.groupJoin(
  db.posts,
  b => b.id,
  p => p.blogId,
  (b, posts) => ({ url: b.url, views: posts.sum(p => p.views), titles: posts.map(p => p.title), posts }),
);
typeOf((await grouped.first()).views).is<number>();
export const asArray: Post[] = (await grouped.first()).posts;

const sorted = db.tags.orderBy(t => t.id);
typeOf(await sorted.reverse().last(t => t.id > 0)).is<Tag>();
typeOf(await sorted.lastOrNull()).is<Tag | null>();
typeOf(await sorted.toMap(t => t.id)).is<Map<number, Tag>>();
typeOf(
  await sorted.toMap(
    t => t.id,
    t => t.label,
  ),
).is<Map<number, string>>();
typeOf(await sorted.toPage({ page: 1, size: 10 })).is<Page<Tag>>();
// @ts-expect-error a page is a number
void sorted.toPage({ page: '1', size: 10 });
