import type { Query } from 'relata';
import { type Blog, db, type Post, typeOf } from './model.js';

type PlainBlog = { id: number; url: string; rating: number | null; ownerId?: number };
type PlainTag = { id: number; label: string };

// An entity has its columns, and neither methods nor navigations.
typeOf(await db.blogs.asPlain().first()).is<PlainBlog>();
typeOf(await db.tags.asPlain().toArray()).is<PlainTag[]>();

// What is included is there, even where the entity's own type says nothing of loading.
export const tagged = db.tags.include(t => t.posts).thenInclude(p => p.blog);
const tag = await tagged
  .where(t => t.id > 0)
  .orderBy(t => t.id)
  .take(1)
  .asPlain()
  .first();
typeOf(tag.posts[0].blog).is<PlainBlog>();
typeOf(tag.posts[0].createdAt).is<Date>();
typeOf(tag.posts[0].meta).is<Post['meta']>();
// @ts-expect-error it was not included
void tag.posts[0].tags;
// @ts-expect-error nor was the way back
void tag.posts[0].blog.posts;

export const posts = db.posts
  .include(p => p.tags)
  .include(p => p.comments)
  .thenInclude(c => c.author)
  .asPlain();
const [post] = (await posts.where(p => p.blog?.url === 'a').toPage({ page: 1, size: 2 })).items;
typeOf(post.tags).is<PlainTag[]>();
typeOf(post.comments[0].author?.name).is<string | undefined>();
// @ts-expect-error a lazy navigation is no different
void post.comments[0].post;

// Where the types cannot follow an include, or tell an owned object from an entity, a member may be there.
typeOf((await db.tags.include('posts').asPlain().first()).posts?.[0].title).is<string | undefined>();
typeOf((await db.people.asPlain().first()).home?.city).is<string | undefined>();
typeOf(
  (
    await db.people
      .include(p => p.home)
      .asPlain()
      .first()
  ).home.city,
).is<string>();
const boss = await db.people
  .includeRecursive(p => p.reports)
  .asPlain()
  .first();
typeOf(boss.reports[0].reports?.[0].name).is<string | undefined>();

// What select makes keeps its members.
typeOf(
  await db.tags
    .select(t => ({ tag: t, labels: [t.label], more: { id: t.id } }))
    .asPlain()
    .first(),
).is<{
  tag: PlainTag;
  labels: string[];
  more: { id: number };
}>();
typeOf(await db.tags.defaultIfEmpty().asPlain().first()).is<PlainTag | null>();
typeOf(
  (
    await db.tags
      .groupBy(t => t.label)
      .asPlain()
      .first()
  ).key,
).is<string>();

// Queries with different includes are still of one type.
let query = db.tags.include(t => t.posts).where(t => t.id > 0);
query = db.tags.where(t => t.id > 1);
export const either: Query<Blog> = query ? db.blogs.include(b => b.owner) : db.blogs.include(b => b.posts);
